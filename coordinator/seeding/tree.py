"""A spanning tree of the links between neighbours, from their positions alone. Its branches are compact."""

from collections.abc import Sequence

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree

from depot_agents.model.pair import Floats


def spanning_tree(points: Floats, links: Sequence[Sequence[int]]) -> list[int]:
    """Each depot's parent, or a negative number. The map is halved again and again, and small parts join first."""
    count, part = len(points), np.zeros(len(points), dtype=np.int64)
    for _ in range(count.bit_length()):
        part = 2 * part + _upper_halves(points, part)
    ends = np.array([(k, j) for k, others in enumerate(links) for j in others if k < j]).T
    apart = np.frexp(part[ends[0]] ^ part[ends[1]])[1]
    joined = (part[ends[0]] >> apart) + (1 << (count.bit_length() - apart))
    middles = (points[ends[0]] + points[ends[1]]) / 2
    _, cut = np.unique(joined, return_inverse=True)
    centres = np.column_stack([np.bincount(cut, axis) / np.bincount(cut) for axis in middles.T])
    off = np.hypot(*(middles - centres[cut]).T)  # two halves join at the middle of their border
    tree = minimum_spanning_tree(coo_array((1 + apart + off / (2 * off.max() or 1), tuple(ends)), (count, count)))
    root = int(np.hypot(*(points - np.median(points, axis=0)).T).argmin())
    return list(breadth_first_order(tree, root, directed=False)[1].tolist())


def _upper_halves(points: Floats, part: np.ndarray) -> np.ndarray:
    """Of each part, across its wider side."""
    _, group, sizes = np.unique(part, return_inverse=True, return_counts=True)
    away = points - np.column_stack([np.bincount(group, axis) / sizes for axis in points.T])[group]
    wider = np.column_stack([np.bincount(group, axis**2) for axis in away.T]).argmax(axis=1)[group]
    rank = np.lexsort((away[np.arange(len(points)), wider], group)).argsort() - (sizes.cumsum() - sizes)[group]
    return np.asarray(2 * rank >= sizes[group])
