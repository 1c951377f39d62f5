"""Cover a graph's edges greedily with cliques, then with bicliques, where that saves clauses."""

import numpy as np

from array import array

from cpython.exc cimport PyErr_CheckSignals

include "bits.pxi"
include "rows.pxi"


cdef class EdgeCover:
    cdef Py_ssize_t count, words
    cdef uint64_t[:, ::1] edges, uncovered
    cdef uint64_t[::1] candidates, untried
    cdef int[::1] members

    def __init__(self, graph):
        cdef Rows rows = rows_of(graph)
        cdef Py_ssize_t node
        cdef int other
        self.count = rows.count
        self.words = rows.count // 64 + 1
        self.edges = np.zeros((rows.count + 1, self.words), dtype=np.uint64)
        for node in range(rows.count):
            for other in first(rows, node)[: size(rows, node)]:
                set_bit(&self.edges[node, 0], other)
        self.uncovered = np.array(self.edges)
        self.candidates, self.untried = np.zeros((2, self.words), dtype=np.uint64)
        self.members = np.empty(rows.count + 1, dtype=np.int32)

    def take_cliques(self):
        cdef Py_ssize_t node, count, at, other, gain
        cliques = []
        for node in range(self.count):
            PyErr_CheckSignals()
            self.untried[:] = self.uncovered[node]
            while (count := self.grow_clique(node)) > 1:
                gain = 0
                for at in range(count):
                    for other in range(at):
                        gain += has_bit(&self.uncovered[self.members[at], 0], self.members[other])
                # At-most-one takes about three clauses a member; a narrow win would only spoil bicliques.
                if gain >= 4 * count:
                    for at in range(count):
                        for other in range(count):
                            clear_bit(&self.uncovered[self.members[at], 0], self.members[other])
                    cliques.append(np.sort(self.members[:count]).tolist())
        return cliques

    cdef Py_ssize_t grow_clique(self, Py_ssize_t node) noexcept:
        cdef Py_ssize_t count = 1, word, later
        cdef int member
        self.members[0] = node
        for word in range(self.words):
            self.candidates[word] = self.untried[word]
        for word in range(self.words):
            while self.candidates[word]:
                member = 64 * word + lowest_bit(self.candidates[word])
                self.members[count] = member
                count += 1
                clear_bit(&self.untried[0], member)
                for later in range(word, self.words):
                    self.candidates[later] &= self.edges[member, later]
        return count

    def take_bicliques(self):
        cdef int[::1] shared = np.zeros(self.count + 1, dtype=np.int32)
        cdef Py_ssize_t node
        bicliques = []
        for node in range(self.count):
            PyErr_CheckSignals()
            while biclique := self.grow_biclique(node, shared):
                bicliques.append(biclique)
        return bicliques

    cdef object grow_biclique(self, Py_ssize_t node, int[::1] shared):
        """Add nodes to one side, those that share most neighbours with `node` first, while the saving grows."""
        cdef uint64_t* side = &self.candidates[0]
        cdef Py_ssize_t word, at, width, narrowed, height = 1
        cdef uint64_t bits
        self.candidates[:] = self.uncovered[node]
        width = self.list_bits(side)
        if width < 3:
            return None
        shared[:] = 0
        for at in range(width):
            for word in range(self.words):
                bits = self.uncovered[self.members[at], word]
                while bits:
                    shared[64 * word + lowest_bit(bits)] += 1
                    bits &= bits - 1
        shared[node] = 0
        counts = np.asarray(shared)
        rivals = np.flatnonzero(counts >= 3)
        cdef const int64_t[::1] order = rivals[np.argsort(-counts[rivals], kind="stable")]
        left = [node]
        for at in range(len(order)):
            if (shared[order[at]] - 1) * height <= (width - 1) * (height - 1):
                break
            narrowed = 0
            for word in range(self.words):
                narrowed += count_bits(side[word] & self.uncovered[order[at], word])
            if (narrowed - 1) * height > (width - 1) * (height - 1):
                for word in range(self.words):
                    side[word] &= self.uncovered[order[at], word]
                width, height = narrowed, height + 1
                left.append(order[at])
        if width * height < 2 * (width + height):
            return None
        self.list_bits(side)
        for node in left:
            for at in range(width):
                clear_bit(&self.uncovered[node, 0], self.members[at])
                clear_bit(&self.uncovered[self.members[at], 0], node)
        return left, np.asarray(self.members[:width]).tolist()

    cdef Py_ssize_t list_bits(self, const uint64_t* row) noexcept:
        cdef Py_ssize_t word, count = 0
        cdef uint64_t bits
        for word in range(self.words):
            bits = row[word]
            while bits:
                self.members[count] = 64 * word + lowest_bit(bits)
                count += 1
                bits &= bits - 1
        return count

    def remaining_edges(self):
        cdef Py_ssize_t node, at
        ends = array("i")
        for node in range(self.count):
            for at in range(self.list_bits(&self.uncovered[node, 0])):
                if node < self.members[at]:
                    ends.append(node)
                    ends.append(self.members[at])
        return np.array(ends, dtype=np.int32).reshape(-1, 2)
