"""DBSCAN in the plane, in time and memory that do not grow with the radius."""

from collections.abc import Callable

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

from hrvlearn._typing import BoolArray, FloatArray, IntArray
from hrvlearn.rr._clustering.nearest import nearest_points

NOISE = -1
_DIAGONAL = 1.415  # of a unit square, rounded up


def dbscan(
    points: FloatArray, n_neighbors: int, choose_radius: Callable[[FloatArray], float]
) -> IntArray:
    """Label the clusters; a border point joins that of its nearest core point.

    A core point has `n_neighbors` others within the radius. `choose_radius` is given the
    radius that each point needs for that, and must return no less than the smallest.
    """
    distinct, which = _distinct(points)
    distances, nearest = nearest_points(distinct, n_neighbors + 1)
    enough = np.bincount(which)[nearest].cumsum(axis=1) > n_neighbors
    reach = distances[np.arange(len(distinct)), enough.argmax(axis=1)]
    radius = choose_radius(reach[which])

    is_core = reach <= radius
    labels = np.full(len(distinct), NOISE)
    labels[is_core] = _link(distinct[is_core], radius)
    # Any other point has so few points within the radius that all are among its nearest.
    others = np.flatnonzero(~is_core)
    hosts = is_core[nearest[others]] & (distances[others] <= radius)
    host = nearest[others, hosts.argmax(axis=1)]
    labels[others] = np.where(hosts.any(axis=1), labels[host], NOISE)
    return labels[which]


def _distinct(points: FloatArray) -> tuple[FloatArray, IntArray]:
    """Return the distinct points, sorted by x, and which of them each point is."""
    # Sorting numbers is many times faster than sorting rows, as np.unique(axis=0) does.
    xs, column = np.unique(points[:, 0], return_inverse=True)
    ys, row = np.unique(points[:, 1], return_inverse=True)
    keys, which = np.unique(column * ys.size + row, return_inverse=True)
    return np.column_stack([xs[keys // ys.size], ys[keys % ys.size]]), which


def _link(points: FloatArray, radius: float) -> IntArray:
    """Label the groups of points that steps of at most `radius` connect.

    The points of a grid cell with a diagonal under `radius` are all connected, so only
    cells need linking. One sample point a cell settles nearly all links; just the nearby
    cells that this leaves in different groups are then compared in full.
    """
    cells, cell_of = _distinct(np.floor(points / (radius / _DIAGONAL)))
    samples = np.empty_like(cells)
    samples[cell_of] = points
    nearby = _tree(cells).query_pairs(2, p=np.inf, output_type="ndarray")
    linked = np.hypot(*(samples[nearby[:, 0]] - samples[nearby[:, 1]]).T) <= radius
    groups = _components(len(cells), nearby[linked])
    doubtful = groups[nearby[:, 0]] != groups[nearby[:, 1]]
    if doubtful.any():
        linked[doubtful] = _touch(points, cell_of, nearby[doubtful], radius)
        groups = _components(len(cells), nearby[linked])
    return groups[cell_of]


def _touch(
    points: FloatArray, cell_of: IntArray, pairs: IntArray, radius: float
) -> BoolArray:
    """Tell for each pair of cells whether any two of their points are within reach."""
    sizes = np.bincount(cell_of)
    swap = sizes[pairs[:, 0]] > sizes[pairs[:, 1]]
    smaller, larger = np.where(swap[:, np.newaxis], pairs[:, ::-1], pairs).T
    # Lifting each cell to a height of its own lets one tree search within a given cell.
    storey = 2 * radius
    targets = np.isin(cell_of, larger)
    tree = _tree(np.column_stack([points[targets], cell_of[targets] * storey]))

    membership = coo_array(
        (np.ones(len(points), bool), (cell_of, np.arange(len(points))))
    )
    pair, point = membership.tocsr()[smaller].nonzero()
    queries = np.column_stack([points[point], larger[pair] * storey])
    distances, _ = tree.query(queries, distance_upper_bound=1.5 * radius)
    return np.bincount(pair[distances <= radius], minlength=len(pairs)) > 0


def _components(n_nodes: int, edges: IntArray) -> IntArray:
    graph = coo_array((np.ones(len(edges), bool), tuple(edges.T)), (n_nodes, n_nodes))
    return connected_components(graph, directed=False)[1]


def _tree(points: FloatArray) -> KDTree:
    # Each tree is searched once, so a quick build beats a balanced one.
    return KDTree(points, balanced_tree=False, compact_nodes=False)
