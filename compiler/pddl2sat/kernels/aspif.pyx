"""Read shown atoms from clingo's aspif output, which is far quicker than asking for each symbol."""

import numpy as np

from libc.stdint cimport int64_t
from libc.stdlib cimport strtol
from libc.string cimport strchr


def read_shown_atoms(bytes text, int action_count, arities):
    cdef const int[::1] arity = np.array(arities, dtype=np.int32)
    counts = np.zeros(len(arities), dtype=np.int64)
    cursors = np.zeros(len(arities), dtype=np.int64)
    scan(text, action_count, arity, counts, cursors, None)
    sizes = counts * np.array(arities, dtype=np.int64)
    starts = np.cumsum(sizes) - sizes
    values = np.empty(sizes.sum(), dtype=np.int32)
    scan(text, action_count, arity, np.zeros_like(counts), starts.copy(), values)
    return [
        values[start : start + size].reshape(count, width)
        for start, size, count, width in zip(starts, sizes, counts, arities)
    ]


cdef scan(char* at, int action_count, const int[::1] arity, int64_t[::1] counts, int64_t[::1] cursors,
          int[::1] values):
    """Visit each line of the form `4 LENGTH action_a7(1,2) 0` or `4 LENGTH atom_p7(1,2) 0`."""
    cdef int table, column
    cdef bint is_action, storing = values is not None
    while at[0]:
        if at[0] == b"4":
            at = strchr(at, b"_")
            is_action = at[1] == b"a"
            table = strtol(at + 2, &at, 10) + (0 if is_action else action_count)
            counts[table] += 1
            if storing:
                for column in range(arity[table]):
                    values[cursors[table]] = strtol(at + 1, &at, 10)
                    cursors[table] += 1
        at = strchr(at, b"\n") + 1
