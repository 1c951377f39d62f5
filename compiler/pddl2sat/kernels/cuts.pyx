"""One round of LM-cut over a delete-free task whose goal is reachable."""

from heapq import heappop, heappush

import numpy as np

from libc.stdint cimport INT64_MAX, int64_t, uint8_t


def landmark_cut(needs, consumers, adds, achievers, const int64_t[::1] costs, const int[::1] goal):
    cdef const int64_t[::1] use_at = consumers.offsets, add_at = adds.offsets, give_at = achievers.offsets
    cdef const int[::1] users = consumers.values, added = adds.values, givers = achievers.values
    cdef Py_ssize_t atoms = len(use_at) - 1, count = len(costs), at, other, top = 0
    cdef int[::1] missing = np.diff(needs.offsets).astype(np.int32)
    cdef int[::1] dearest = np.full(count, -1, dtype=np.int32)  # each operator's costliest precondition
    cdef int[::1] starters = np.flatnonzero(np.asarray(missing) == 0).astype(np.int32)
    cdef int64_t[::1] distance = np.full(atoms, INT64_MAX)
    cdef int[::1] stack = np.empty(atoms + count + 1, dtype=np.int32)
    cdef uint8_t[::1] near_goal = np.zeros(atoms, dtype=np.uint8), seen = np.zeros(atoms, dtype=np.uint8)
    cdef uint8_t[::1] cut = np.zeros(count, dtype=np.uint8)
    cdef int operator, atom, hardest = -1
    cdef int64_t reached, through
    cdef list queue = []

    # h^max, by Dijkstra's algorithm.
    for operator in starters:
        for other in range(add_at[operator], add_at[operator + 1]):
            if costs[operator] < distance[added[other]]:
                distance[added[other]] = costs[operator]
                heappush(queue, (costs[operator], added[other]))
    while queue:
        reached, atom = heappop(queue)
        if reached > distance[atom]:
            continue
        for at in range(use_at[atom], use_at[atom + 1]):
            operator = users[at]
            missing[operator] -= 1
            if missing[operator]:
                continue
            dearest[operator] = atom
            through = reached + min(costs[operator], INT64_MAX - 1 - reached)
            for other in range(add_at[operator], add_at[operator + 1]):
                if through < distance[added[other]]:
                    distance[added[other]] = through
                    heappush(queue, (through, added[other]))
    for atom in goal:
        if distance[atom] and (hardest < 0 or distance[atom] > distance[hardest]):
            hardest = atom
    if hardest < 0:
        return np.zeros(0, dtype=np.int64)

    # The atoms from which the hardest goal is free.
    near_goal[hardest], stack[0], top = True, hardest, 1
    while top:
        top -= 1
        atom = stack[top]
        for at in range(give_at[atom], give_at[atom + 1]):
            operator = givers[at]
            if not costs[operator] and dearest[operator] >= 0 and not near_goal[dearest[operator]]:
                near_goal[dearest[operator]], stack[top] = True, dearest[operator]
                top += 1

    # The operators by which a walk from the start first enters those atoms.
    for operator in starters:
        stack[top] = operator
        top += 1
    while top:
        top -= 1
        operator = stack[top]
        for other in range(add_at[operator], add_at[operator + 1]):
            cut[operator] |= near_goal[added[other]]
        if cut[operator]:
            continue
        for other in range(add_at[operator], add_at[operator + 1]):
            atom = added[other]
            if not seen[atom]:
                seen[atom] = True
                for at in range(use_at[atom], use_at[atom + 1]):
                    if dearest[users[at]] == atom:
                        stack[top] = users[at]
                        top += 1
    return np.flatnonzero(cut)
