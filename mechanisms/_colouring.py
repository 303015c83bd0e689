"""Edge colourings of regular bipartite multigraphs (Bu and Tao's technical lemma), and their main use."""

from collections import defaultdict
from collections.abc import Sequence

from audit import Number

from ._common import padded, ranking


def colour_edges(edges: Sequence[tuple[int, int]], degree: int) -> list[int]:
    """Give each edge a colour below `degree` so that the edges at any vertex all differ.

    Each side's vertices count from 0, and all have `degree` edges. Such a graph has a perfect matching, and
    taking one out leaves a regular graph.
    """
    colours = [0] * len(edges)
    left = list(range(len(edges)))
    for colour in range(degree - 1, 0, -1):
        remaining = [edges[e] for e in left]
        matched = _alternate_edges(remaining) if colour == 1 else _perfect_matching(remaining, colour + 1)
        for k in matched:
            colours[left[k]] = colour
        left = [e for e in left if not colours[e]]
    return colours


def _perfect_matching(edges: list[tuple[int, int]], degree: int) -> list[int]:
    size = len(edges) // degree
    if size <= 1:
        return list(range(size))
    from scipy.sparse import csr_matrix
    from scipy.sparse.csgraph import maximum_bipartite_matching

    position = {edge: k for k, edge in enumerate(edges)}
    graph = csr_matrix(([True] * len(position), tuple(zip(*position, strict=True))), shape=(size, size))
    return [position[edge] for edge in enumerate(maximum_bipartite_matching(graph, perm_type="column").tolist())]


def _alternate_edges(edges: list[tuple[int, int]]) -> list[int]:
    """With degree 2 the graph is a set of even cycles, and every other edge of each is a perfect matching."""
    meeting: dict[tuple[int, int], list[int]] = defaultdict(list)
    for k, edge in enumerate(edges):
        for side in (0, 1):
            meeting[side, edge[side]].append(k)

    def next_edge(k: int, side: int) -> int:
        return sum(meeting[side, edges[k][side]]) - k

    matched = []
    passed: set[int] = set()
    for k in range(len(edges)):
        while k not in passed:
            partner = next_edge(k, 0)
            passed.update((k, partner))
            matched.append(partner)
            k = next_edge(partner, 1)
    return matched


def balanced_split(first: Sequence[Number], second: Sequence[Number], parts: int) -> list[list[int]]:
    """Split the indices into `parts` sets, each with one index from every block of either ranking.

    A ranking's blocks are its consecutive runs of `parts` indices. They are the vertices of a regular
    bipartite graph whose edges are the indices, and the sets are its colours.
    """
    block_of = []
    for scores in (first, second):
        place = {index: k for k, index in enumerate(ranking(padded(scores, parts)))}
        block_of.append([place[index] // parts for index in range(len(place))])
    colours = colour_edges(list(zip(*block_of, strict=True)), parts)
    return [[index for index in range(len(first)) if colours[index] == part] for part in range(parts)]
