"""Which sources are neighbours, and LAURA's autoregression over them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from mne.utils import logger
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import KDTree

from ..._core import Array, Refusal
from ._lattice import find_lattice

_NO_NEIGHBOURS = Refusal(
    "sources-without-neighbours",
    "No source has a neighbour: the source space is no grid, mesh or dense cloud.",
    "Use `mne.setup_volume_source_space` or `mne.setup_source_space`, or an operator "
    "that needs none: `make_epifocus_operator`, `make_minimum_norm_operator`.",
)
_COINCIDENT = Refusal(
    "coincident-sources",
    "Two sources share one position.",
    "Remove one from `forward`.",
)


@dataclass(frozen=True, eq=False)
class Graph:
    """The neighbours within one source space.

    ``full`` is the N of eq. A-6: the count of neighbours deep inside. ``levels`` sorts
    the points into layers, each of which touches only the one before and the next.
    """

    points: Array
    pairs: Array
    full: int
    levels: Array


def source_graphs(src: Any, faces_only: bool = False) -> list[Graph]:
    """Return a graph for each source space, so that none joins two hemispheres."""
    graphs = [_graph(space, faces_only) for space in src if space["nuse"]]
    if not any(len(graph.pairs) for graph in graphs):
        raise _NO_NEIGHBOURS()
    return graphs


def _graph(space: Any, faces_only: bool) -> Graph:
    points = np.asarray(space["rr"][space["vertno"]], float)
    tree = KDTree(points)
    if tree.query_pairs(1e-7):
        raise _COINCIDENT()
    if space["type"] == "surf":
        pairs = _mesh_pairs(space)
    elif (lattice := find_lattice(points)) is not None:
        levels = lattice.indices[:, np.argmax(lattice.shape)]
        if not faces_only:
            return Graph(points, lattice.pairs(False), 26, levels)
        return Graph(points, lattice.pairs(True), 6, levels)
    else:
        step = np.median(tree.query(points, 2)[0][:, 1])
        pairs = np.empty((0, 2), int)
        if len(points) >= 27 and step <= 0.02:
            reach = step * (1.4 if faces_only else 2)
            pairs = tree.query_pairs(reach, output_type="ndarray")
            logger.info(
                f"The sources form no grid: joining those within {1e3 * reach:.1f} mm"
            )
    # A closed mesh has no border. One more than any point has keeps A invertible.
    full = np.bincount(pairs.ravel(), minlength=1).max() + 1
    return Graph(points, pairs, full, _layers(_adjacency(pairs, len(points))))


def _adjacency(
    pairs: Array, count: int, weights: Array | None = None
) -> sparse.csr_array:
    weights = np.ones(len(pairs)) if weights is None else weights
    half = sparse.csr_array((weights, tuple(pairs.T.astype(np.int32))), (count, count))
    return half + half.T


def _edges(triangles: Array) -> Array:
    edges = np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2), axis=1).astype(
        np.int64
    )
    return np.column_stack(np.divmod(np.unique(edges @ [2**32, 1]), 2**32))


def _mesh_pairs(space: Any) -> Array:
    """Return the edges of the decimated mesh, or else join patches that touch."""
    owner = np.full(space["np"], -1)
    owner[space["vertno"]] = np.arange(space["nuse"])
    if space.get("use_tris") is not None and space["use_tris"].size:
        edges = _edges(space["use_tris"])
    else:
        edges = _edges(space["tris"])
        length = np.linalg.norm(np.subtract(*space["rr"][edges.T]), axis=1)
        mesh = _adjacency(edges, space["np"], length)
        # A patch ends where it would grow across cortex that a label has left out.
        points = space["rr"][space["vertno"]]
        reach = 3 * np.median(KDTree(points).query(points, 2)[0][:, 1])
        nearest = csgraph.dijkstra(
            mesh,
            indices=space["vertno"],
            min_only=True,
            return_predecessors=True,
            limit=reach,
        )[2]
        owner = np.where(nearest >= 0, owner[np.maximum(nearest, 0)], -1)
    pairs = np.sort(owner[edges], axis=1)
    return np.unique(pairs[(pairs[:, 0] >= 0) & (pairs[:, 0] != pairs[:, 1])], axis=0)


def _layers(adjacency: sparse.csr_array) -> Array:
    """Return each point's count of hops from one point of its connected part."""
    labels = csgraph.connected_components(adjacency, directed=False)[1]
    seeds = np.unique(labels, return_index=True)[1]
    hops = csgraph.dijkstra(adjacency, indices=seeds, unweighted=True, min_only=True)
    # Laying the parts end to end keeps many small ones from making one wide layer.
    return np.unique(labels * (len(hops) + 1) + hops, return_inverse=True)[1]


def neighbour_rule(src: Any, prior: str) -> tuple[sparse.csr_array, Array] | None:
    """Return the `autoregression` of "LORETA", or of "LAURA" followed by its exponent.

    Any other prior treats each source by itself, and has none.
    """
    name, _, exponent = prior.partition(" ")
    if name == "LAURA":
        return autoregression(source_graphs(src), float(exponent))
    if name == "LORETA":
        return autoregression(source_graphs(src, faces_only=True), 2)
    return None


def autoregression(
    graphs: list[Graph], exponent: float
) -> tuple[sparse.csr_array, Array]:
    """Return the matrix A of eqs. A-6 and A-7 over all spaces, and its layers.

    Distances count in typical steps, which only scales A. A point without
    neighbours gets the typical diagonal, so it is treated as by a minimum norm.
    """
    lengths = [
        np.linalg.norm(np.subtract(*g.points[g.pairs.T]), axis=1) for g in graphs
    ]
    step = np.median(np.concatenate(lengths))
    blocks = []
    diagonals = []
    levels = []
    first = 0
    for graph, length in zip(graphs, lengths):
        count = len(graph.points)
        blocks.append(_adjacency(graph.pairs, count, (length / step) ** -exponent))
        degree = np.bincount(graph.pairs.ravel(), minlength=count)
        diagonals.append(graph.full / np.maximum(degree, 1) * blocks[-1].sum(axis=1))
        levels.append(graph.levels + first)
        first = levels[-1].max() + 1
    diagonal = np.concatenate(diagonals)
    diagonal[diagonal == 0] = np.median(diagonal[diagonal > 0])
    matrix = sparse.diags_array(diagonal) - sparse.block_diag(blocks, format="csr")
    return sparse.csr_array(matrix), np.concatenate(levels)
