from .types import Flags, Ints

def reachable(offsets: Ints, targets: Ints, seeds: Ints) -> Flags:
    """Whether each node can be reached from a seed."""

def reachable_sets(offsets: Ints, targets: Ints, seeds: Ints, bound: int) -> tuple[Ints, Ints]:
    """For each seed, the nodes below `bound` that it reaches: the sizes of these sets, and their members."""

def strong_components(offsets: Ints, targets: Ints) -> Ints:
    """Each node's strongly connected component; arcs lead to lower numbers."""
