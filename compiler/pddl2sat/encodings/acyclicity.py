"""Literals for the edges of a directed graph, such that the true ones form no cycle."""

import heapq
from collections import defaultdict

from pddl2sat.arrays import Ints, ints
from pddl2sat.formula.builder import ALWAYS, BlockBuilder


def acyclic_edges(block: BlockBuilder, edges: Ints) -> Ints:
    """One literal for each (source, target) row. Exactly the acyclic sets of edges can be true together."""
    variables: dict[tuple[int, int], int] = {}

    def edge(source: int, target: int) -> int:
        if source >= target:
            return -ALWAYS if source == target else -edge(target, source)
        if (source, target) not in variables:
            variables[source, target] = block.new_one("order")
        return variables[source, target]

    sources: dict[int, set[int]] = defaultdict(set)
    targets: dict[int, set[int]] = defaultdict(set)
    for source, target in edges.tolist():
        if source != target:
            sources[target].add(source)
            targets[source].add(target)
    remaining = set(sources) | set(targets)
    while remaining:
        middle = heapq.nsmallest(1, remaining, key=lambda v: (len(sources[v]) * len(targets[v]), v))[0]
        remaining.remove(middle)
        for source in sorted(sources[middle]):
            for target in sorted(targets[middle] - {source}):
                block.clause(
                    "acyclicity", (-edge(source, middle), -edge(middle, target), edge(source, target))
                )
                sources[target].add(source)
                targets[source].add(target)
            targets[source].discard(middle)
        for target in targets[middle]:
            sources[target].discard(middle)
    return ints([edge(source, target) for source, target in edges.tolist()])
