from libc.stdint cimport int64_t, uint8_t, uint64_t

cdef extern from *:
    int lowest_bit "__builtin_ctzll"(uint64_t) noexcept nogil
    int count_bits "__builtin_popcountll"(uint64_t) noexcept nogil


cdef inline bint has_bit(const uint64_t* bits, Py_ssize_t index) noexcept:
    return (bits[index >> 6] >> (index & 63)) & 1


cdef inline void set_bit(uint64_t* bits, Py_ssize_t index) noexcept:
    bits[index >> 6] |= <uint64_t>1 << (index & 63)


cdef inline void clear_bit(uint64_t* bits, Py_ssize_t index) noexcept:
    bits[index >> 6] &= ~(<uint64_t>1 << (index & 63))
