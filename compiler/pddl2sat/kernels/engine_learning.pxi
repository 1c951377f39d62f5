# Learning at the first unique implication point, and forgetting.

cdef enum Mark:
    UNSEEN, IN_CLAUSE, IMPLIED, NOT_IMPLIED

cdef struct Analysis:
    int size, touched, open  # `open` counts marked literals of the conflict's level


cdef void raise_activity(State* s, int variable) noexcept:
    cdef int other
    s.activity[variable] += s.bump
    if s.search == VSIDS:
        heap_raise(s, variable)
    if s.activity[variable] > 1e30:
        s.bump *= 1e-30
        for other in range(1, s.variable_count + 1):
            if s.activity[other] > 0:
                s.activity[other] = max(s.activity[other] * 1e-30, 1e-30)


cdef inline void mark(State* s, Analysis* analysis, int literal) noexcept:
    cdef int variable = literal >> 1
    if s.seen[variable] or s.origin[variable].level == 0:
        return
    s.seen[variable] = IN_CLAUSE
    s.touched[analysis.touched] = variable
    analysis.touched += 1
    raise_activity(s, variable)
    if s.origin[variable].level == s.level:
        analysis.open += 1
    else:
        s.learnt[analysis.size] = literal
        analysis.size += 1


cdef void mark_reason(State* s, Analysis* analysis, int reason) noexcept:
    cdef Clause* clause
    cdef int at
    if reason < 0:
        mark(s, analysis, -reason)
        return
    clause = &s.clauses[reason]
    clause.glue = -abs(clause.glue)
    for at in range(clause.size):
        mark(s, analysis, clause.literals[at] + clause.shift)


cdef bint is_implied(State* s, Analysis* analysis, int variable, int depth) noexcept:
    """Whether the variable's value follows from other literals of the clause being learnt."""
    cdef int reason = s.origin[variable].reason, at, other
    cdef Clause* clause
    cdef bint implied = reason != 0 and depth < 30
    if s.origin[variable].level == 0 or (depth and s.seen[variable]):
        return s.seen[variable] != NOT_IMPLIED
    if implied and reason < 0:
        implied = is_implied(s, analysis, -reason >> 1, depth + 1)
    elif implied:
        clause = &s.clauses[reason]
        for at in range(clause.size):
            other = (clause.literals[at] + clause.shift) >> 1
            if other != variable and not is_implied(s, analysis, other, depth + 1):
                implied = False
                break
    if depth:
        s.seen[variable] = IMPLIED if implied else NOT_IMPLIED
        s.touched[analysis.touched] = variable
        analysis.touched += 1
    return implied


cdef int learn(State* s) except -1:
    cdef Analysis analysis = Analysis(1, 0, 0)
    cdef int at = s.trail_size, literal, kept = 1
    mark(s, &analysis, s.conflict_literal)
    mark_reason(s, &analysis, s.conflict_reason)
    while True:
        at -= 1
        literal = s.trail[at]
        if s.seen[literal >> 1]:
            analysis.open -= 1
            if analysis.open == 0:
                break
            mark_reason(s, &analysis, s.origin[literal >> 1].reason)
    s.learnt[0] = literal ^ 1
    for at in range(1, analysis.size):
        if not is_implied(s, &analysis, s.learnt[at] >> 1, 0):
            s.learnt[kept] = s.learnt[at]
            kept += 1
    for at in range(analysis.touched):
        s.seen[s.touched[at]] = UNSEEN
    s.conflicts += 1
    s.bump *= 1.05 if s.search == VSIDS else 1.022  # the paper halves the weights every 32 conflicts
    return assert_learnt(s, kept)


cdef int assert_learnt(State* s, int count) except -1:
    cdef int at, level, glue = 1, reason = 0
    cdef int* literals
    for at in range(1, count):  # `seen` is free now, and there are no more levels than variables
        level = s.origin[s.learnt[at] >> 1].level
        glue += not s.seen[level]
        s.seen[level] = IN_CLAUSE
        if level > s.origin[s.learnt[1] >> 1].level:
            s.learnt[1], s.learnt[at] = s.learnt[at], s.learnt[1]
    for at in range(1, count):
        s.seen[s.origin[s.learnt[at] >> 1].level] = UNSEEN
    backtrack(s, s.origin[s.learnt[1] >> 1].level if count > 1 else 0)
    if count > 1:
        literals = <int*>zeroed(count, sizeof(int))
        memcpy(literals, s.learnt, count * sizeof(int))
        reason = attach(s, literals, count, 0)
        s.clauses[reason].glue = -glue
        s.learnt_literals += count
    assign(s, s.learnt[0], reason)
    return 0


cdef forget(State* s):
    """At level 0, drop the half of the unused learnt clauses that has the most glue."""
    cdef Py_ssize_t clause, kept = s.first_learnt
    cdef int side
    cdef int[::1] glues = np.empty(s.clause_count - s.first_learnt, dtype=np.int32)
    for clause in range(s.first_learnt, s.clause_count):
        glues[clause - s.first_learnt] = abs(s.clauses[clause].glue)
    cdef int keep_used = np.quantile(glues, 0.6), keep_unused = max(2, np.quantile(glues, 0.2) - 1)
    for clause in range(1, s.clause_count):
        for side in range(2):
            s.watches[s.clauses[clause].watched[side]] = 0
    for clause in range(s.first_learnt, s.clause_count):
        if abs(s.clauses[clause].glue) > (keep_used if s.clauses[clause].glue < 0 else keep_unused):
            s.learnt_literals -= s.clauses[clause].size
            free(<void*>s.clauses[clause].literals)
        else:
            s.clauses[kept] = s.clauses[clause]
            s.clauses[kept].glue = abs(s.clauses[kept].glue)
            kept += 1
    s.clause_count = kept
    for clause in range(kept - 1, 0, -1):
        for side in range(2):
            link(s, clause, side)
