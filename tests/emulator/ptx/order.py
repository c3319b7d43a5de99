"""Says which of a warp's parted lanes go first, so that they rejoin as early as they can."""

import itertools

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components


def ranks_of(successors):
    """Orders blocks so that only a loop's repetition goes back, and its exits come after it.

    Returns each block's rank, and for each loop's head the rank at which lanes wait to go round.
    """
    first, again, ranks = {}, {}, itertools.count()
    edges = np.array([(at, way) for at, ways in enumerate(successors) for way in ways], int)

    def order(nodes, edges):
        """Sorts the strongly connected parts, and then each loop without the edges to its head."""
        graph = csr_array((np.ones(len(edges)), tuple(edges.T)), (len(successors),) * 2)
        part = connected_components(graph, connection="strong")[1]
        is_inner = part[edges[:, 0]] == part[edges[:, 1]]
        crossing, members, onward = edges[~is_inner], {}, {}
        for node in nodes:
            members.setdefault(part[node], []).append(node)
        for source, target in part[crossing]:
            onward.setdefault(source, []).append(target)
        waiting = np.bincount(part[crossing[:, 1]], minlength=len(successors))
        ready = [one for one in members if not waiting[one]]
        while ready:
            one = ready.pop()
            inner = edges[is_inner & (part[edges[:, 0]] == one)]
            if len(inner):
                head = min(set(members[one]) & set(crossing[:, 1]) or members[one])
                order(members[one], inner[inner[:, 1] != head])
                again[head] = next(ranks)
            else:
                first[members[one][0]] = next(ranks)
            for target in onward.get(one, ()):
                waiting[target] -= 1
                ready += [target] * int(waiting[target] == 0)

    order(range(len(successors)), edges.reshape(-1, 2))
    return first, again
