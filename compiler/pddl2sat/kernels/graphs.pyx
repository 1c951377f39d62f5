"""Searches over a graph whose node v has the successors targets[offsets[v]:offsets[v + 1]]."""

import numpy as np

from libc.stdint cimport int64_t, uint8_t


def reachable(const int64_t[::1] offsets, const int[::1] targets, const int[::1] seeds):
    cdef Py_ssize_t count = len(offsets) - 1, size = 0, at
    result = np.zeros(count, dtype=np.uint8)
    cdef uint8_t[::1] seen = result
    cdef int[::1] stack = np.empty(count, dtype=np.int32)
    cdef int node
    for at in range(len(seeds)):
        if not seen[seeds[at]]:
            seen[seeds[at]] = 1
            stack[size] = seeds[at]
            size += 1
    while size:
        size -= 1
        node = stack[size]
        for at in range(offsets[node], offsets[node + 1]):
            if not seen[targets[at]]:
                seen[targets[at]] = 1
                stack[size] = targets[at]
                size += 1
    return result.view(np.bool_)


def reachable_sets(const int64_t[::1] offsets, const int[::1] targets, const int[::1] seeds, int bound):
    cdef Py_ssize_t count = len(offsets) - 1, size, at, seed, total = 0
    cdef int[::1] seen_by = np.full(count, -1, dtype=np.int32)
    cdef int[::1] stack = np.empty(count, dtype=np.int32)
    sizes = np.zeros(len(seeds), dtype=np.int64)
    cdef int64_t[::1] found = sizes
    values = np.empty(count, dtype=np.int32)
    cdef int[::1] output = values
    cdef int node
    for seed in range(len(seeds)):
        if total + count > len(output):
            output = values = np.concatenate((values, values))
        stack[0] = seeds[seed]
        seen_by[seeds[seed]] = seed
        size = 1
        while size:
            size -= 1
            node = stack[size]
            if node < bound:
                output[total] = node
                total += 1
                found[seed] += 1
            for at in range(offsets[node], offsets[node + 1]):
                if seen_by[targets[at]] != seed:
                    seen_by[targets[at]] = seed
                    stack[size] = targets[at]
                    size += 1
    return sizes, values[:total]


def strong_components(const int64_t[::1] offsets, const int[::1] targets):
    """Tarjan's algorithm."""
    cdef Py_ssize_t count = len(offsets) - 1, root, depth, top = 0
    cdef int[::1] index, low, component, path, stack
    index, low, component, path, stack = np.zeros((5, count), dtype=np.int32)
    cdef int64_t[::1] cursor = np.array(offsets)
    cdef int visited = 0, components = 0, node, other, done = 0x7FFFFFFF
    for root in range(count):
        depth = -1 if index[root] else 0
        path[0] = root
        while depth >= 0:
            node = path[depth]
            if not index[node]:
                visited += 1
                index[node] = low[node] = visited
                stack[top] = node
                top += 1
            if cursor[node] < offsets[node + 1]:
                other = targets[cursor[node]]
                cursor[node] += 1
                if index[other]:
                    low[node] = min(low[node], index[other])
                else:
                    depth += 1
                    path[depth] = other
                continue
            depth -= 1
            if low[node] < index[node]:
                low[path[depth]] = min(low[path[depth]], low[node])
                continue
            while index[node] != done:
                top -= 1
                component[stack[top]], index[stack[top]] = components, done
            components += 1
    return np.asarray(component)
