from libc.stdint cimport int64_t

# A view of a ragged table. Whoever holds one keeps the table alive.
cdef struct Rows:
    const int64_t* offsets
    const int* values
    Py_ssize_t count


cdef Rows rows_of(table) except *:
    cdef const int64_t[::1] offsets = table.offsets
    cdef const int[::1] values = table.values
    return Rows(&offsets[0], &values[0], len(offsets) - 1)


cdef inline const int* first(Rows table, Py_ssize_t row) noexcept:
    return table.values + table.offsets[row]


cdef inline Py_ssize_t size(Rows table, Py_ssize_t row) noexcept:
    return table.offsets[row + 1] - table.offsets[row]


cdef inline Py_ssize_t lower_bound(Rows table, Py_ssize_t row, int value) noexcept:
    """The offset of the first value in a sorted row that is not less than `value`."""
    cdef Py_ssize_t low = table.offsets[row], high = table.offsets[row + 1], middle
    while low < high:
        middle = (low + high) >> 1
        if table.values[middle] < value:
            low = middle + 1
        else:
            high = middle
    return low


cdef inline bint holds(Rows table, Py_ssize_t row, int value) noexcept:
    cdef Py_ssize_t at = lower_bound(table, row, value)
    return at < table.offsets[row + 1] and table.values[at] == value
