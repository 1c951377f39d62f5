# Unit propagation and backtracking.

cdef inline void assign(State* s, int literal, int reason) noexcept:
    s.value[literal], s.value[literal ^ 1] = 1, -1
    if s.level:  # at level 0, the zeros that the array starts with are right
        s.origin[literal >> 1] = Origin(s.level, reason)
    elif s.conflicts:
        s.origin[literal >> 1].level = 0
    s.trail[s.trail_size] = literal
    s.trail_size += 1


cdef void backtrack(State* s, int level) noexcept:
    cdef int at, literal
    if s.level <= level:
        return
    for at in range(s.level_starts[level], s.trail_size):
        literal = s.trail[at]
        s.value[literal] = s.value[literal ^ 1] = 0
    if s.search == VSIDS or s.heap_is_drained:
        s.heap_is_drained = level > 0
        for at in range(s.level_starts[level], s.trail_size):
            literal = s.trail[at]
            if s.activity[literal >> 1] > 0:
                s.phase[literal >> 1] = not literal & 1
                if s.heap_position[literal >> 1] == 0:
                    heap_raise(s, literal >> 1)
    s.trail_size = s.propagated = s.level_starts[level]
    s.level, s.cursor, s.completing = level, 1, False


cdef inline int time_of(State* s, int literal) noexcept:
    cdef int offset = (literal >> 1) - s.first_state
    return <unsigned>offset // <unsigned>s.stride if offset > 0 else 0


cdef bint propagate(State* s) noexcept:
    """False after a conflict."""
    cdef int literal, time, shift, step = 2 * s.stride
    while s.propagated < s.trail_size:
        literal = s.trail[s.propagated]
        s.propagated += 1
        time = time_of(s, literal)
        shift = time * step
        if time < s.horizon and not imply(s, literal, shift):
            return False
        if 0 < time <= s.horizon and literal - shift < 2 * (s.first_state + s.state_size):
            if not imply(s, literal, shift - step):
                return False
        if s.watches[literal ^ 1] and not rewatch(s, literal ^ 1):
            return False
    return True


cdef inline bint imply(State* s, int literal, int shift) noexcept:
    """Follow the binary clauses of the step at this shift."""
    cdef const int* at = first(s.implications, literal - shift)
    cdef const int* end = at + size(s.implications, literal - shift)
    cdef int other
    while at < end:
        other = at[0] + shift
        at += 1
        if s.value[other] == 0:
            assign(s, other, -(literal ^ 1))
        elif s.value[other] < 0:
            s.conflict_reason, s.conflict_literal = -(literal ^ 1), other
            return False
    return True


cdef inline int find_watch(State* s, Clause* clause, int other) noexcept:
    cdef const int8_t* value = s.value + clause.shift
    cdef const int* literals = clause.literals
    cdef int at
    other -= clause.shift
    for at in range(clause.cursor, clause.size):
        if value[literals[at]] >= 0 and literals[at] != other:
            clause.cursor = at
            return literals[at] + clause.shift
    for at in range(clause.cursor):
        if value[literals[at]] >= 0 and literals[at] != other:
            clause.cursor = at
            return literals[at] + clause.shift
    return 0


cdef bint rewatch(State* s, int falsified) noexcept:
    cdef int* place = &s.watches[falsified]
    cdef Clause* clause
    cdef int watch, side, other, replacement
    while place[0]:
        watch = place[0]
        clause, side = &s.clauses[watch >> 1], watch & 1
        other = clause.watched[side ^ 1]
        if s.value[other] <= 0:
            replacement = find_watch(s, clause, other)
            if replacement:
                place[0] = clause.next[side]
                clause.watched[side] = replacement
                link(s, watch >> 1, side)
                continue
            if s.value[other] < 0:
                s.conflict_reason, s.conflict_literal = watch >> 1, other
                return False
            assign(s, other, watch >> 1)
        place = &clause.next[side]
    return True
