"""Bring zero-ended clauses into the form that competitions ask for."""

import numpy as np

from libc.stdint cimport int64_t


def tidy_clauses(int[::1] literals, int truth, int variable_count):
    cdef int64_t[::1] seen_in = np.full(2 * <int64_t>variable_count + 2, -1, dtype=np.int64)
    cdef Py_ssize_t at, clause = 0, start = 0, end = 0, code
    cdef bint satisfied = False, has_empty = False
    cdef int literal
    for at in range(len(literals)):
        literal = literals[at]
        if literal == 0:
            if satisfied or end == start:
                has_empty |= not satisfied
                end = start
            else:
                literals[end] = 0
                start = end = end + 1
            satisfied = False
            clause += 1
        elif literal == truth:
            satisfied = True
        elif literal != -truth:
            code = 2 * <Py_ssize_t>abs(literal) + (literal < 0)
            satisfied |= seen_in[code ^ 1] == clause
            if seen_in[code] != clause:
                seen_in[code] = clause
                literals[end] = literal
                end += 1
    return end, has_empty
