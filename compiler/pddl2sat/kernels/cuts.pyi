from .types import Ints, Table

def landmark_cut(needs: Table, consumers: Table, adds: Table, achievers: Table, costs: Ints, goal: Ints) -> Ints:
    """Operators of positive cost of which every plan has one; none if the goal is free."""
