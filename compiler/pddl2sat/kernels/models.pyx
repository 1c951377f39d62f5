"""Models: reading their literals from text, and checking them against clauses."""

from libc.stdint cimport INT32_MAX, int32_t, int64_t, uint8_t


def scan_literals(const uint8_t[::1] text, int32_t[::1] literals):
    """Read words such as `-3` and `-x3`, separated by white space and by the `v` that starts a line.

    Returns the number of literals, and the offset of the first word that is not one, or -1.
    """
    cdef Py_ssize_t at = 0, size = text.shape[0], count = 0, word, digits
    cdef int64_t value
    cdef bint negative
    while at < size:
        if text[at] <= c' ' or text[at] == c'v':
            at += 1
            continue
        word = at
        negative = text[at] == c'-'
        at += negative
        at += at < size and text[at] == c'x'
        digits = at
        value = 0
        while at < size and c'0' <= text[at] <= c'9' and value <= INT32_MAX:
            value = value * 10 + text[at] - c'0'
            at += 1
        if at == digits or value > INT32_MAX or (at < size and text[at] > c' ') or count == literals.shape[0]:
            return count, word
        literals[count] = -value if negative else value
        count += 1
    return count, -1


def first_false_clause(const int32_t[::1] literals, int64_t shift, const uint8_t[::1] model):
    """Where the first shifted clause that the model falsifies starts and ends, or None."""
    cdef Py_ssize_t index, start = 0
    cdef int64_t literal, variable
    cdef bint satisfied = False
    for index in range(literals.shape[0]):
        literal = literals[index]
        if literal == 0:
            if not satisfied:
                return start, index
            start = index + 1
            satisfied = False
        else:
            variable = (-literal if literal < 0 else literal) + shift
            if not 0 < variable < model.shape[0]:
                raise IndexError(f"the model has no variable {variable}")
            satisfied |= (model[variable] != 0) == (literal > 0)
    return None
