"""Handing zero-ended clauses to a solver in this process."""

from cpython.exc cimport PyErr_CheckSignals
from cpython.pycapsule cimport PyCapsule_GetPointer
from libc.stdint cimport int32_t, uintptr_t

ctypedef void (*AddLiteral)(void* solver, int literal) noexcept


def feed_lists(const int32_t[::1] literals, add_clause):
    """Call a Python function with each clause as a list."""
    cdef list clause = []
    cdef Py_ssize_t index
    for index in range(literals.shape[0]):
        if literals[index]:
            clause.append(literals[index])
        else:
            add_clause(clause)
            clause = []
            PyErr_CheckSignals()


def feed_native(const int32_t[::1] literals, uintptr_t add_literal, capsule):
    """Call the C function at an address with the pointer in a capsule and each literal, zeros included."""
    cdef void* solver = PyCapsule_GetPointer(capsule, NULL)
    cdef Py_ssize_t index
    for index in range(literals.shape[0]):
        (<AddLiteral>add_literal)(solver, literals[index])
        if literals[index] == 0:
            PyErr_CheckSignals()
