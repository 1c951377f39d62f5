from .types import Ints

def tidy_clauses(literals: Ints, truth: int, variable_count: int) -> tuple[int, bool]:
    """In place and in order, drop constants, repeats, and true or empty clauses.

    Returns the new length, and whether a clause was empty.
    """
