"""Candidates from positions: the nearest nodes, or those in range."""

from typing import NamedTuple

import numpy as np

from cats_fast._input.nodes.nodes import EARTH_RADIUS_METRES, Nodes, on_globe, positions_of_all
from cats_fast._model.problem_data import check_offer_count
from cats_fast._model.sites import Sites
from cats_fast._values.arrays import Floats, Int64s, Mask
from cats_fast._values.ids import encode_nodes, positions_of
from cats_fast._values.lists import CodedCandidates, even_offsets, gather_lists, offsets_of, owners

# A node exactly at its range counts as within it, whatever rounding does to the distance.
_RANGE_MARGIN = 1 + 1e-12


class Nearest(NamedTuple):
    """What the tasks' candidates came from. `points` has a row for each task. Without `k`, ranges decide.

    signal, is_able: each task's, and by signal which nodes have it, in node order; if the nodes list any.
    """

    points: Floats
    nodes: Nodes
    k: int | None
    signal: Int64s | None = None
    is_able: Mask | None = None

    @classmethod
    def at(cls, sites: Sites) -> "Nearest":
        nodes = Nodes(sites.node_ids, sites.positions, geographic=sites.geographic, range=sites.range)
        return cls(sites.points, nodes, sites.k, sites.signal, sites.is_able)

    @property
    def sites(self) -> Sites:
        """As a problem keeps it, safe from later changes to the nodes."""
        nodes, k = self.nodes, None if self.k is None else int(self.k)
        ids, positions = nodes.ids.copy(), positions_of_all(nodes).copy()
        reach = None if nodes.range is None else nodes.range.copy()
        return Sites(self.points, k, ids, positions, bool(nodes.geographic), reach, self.signal, self.is_able)

    def only(self, tasks: Int64s) -> "Nearest":
        return self._replace(
            points=self.points[tasks], signal=None if self.signal is None else self.signal[tasks]
        )

    def around(self, tasks: Int64s, k: int | None) -> CodedCandidates:
        """As `nearby_candidates` for these tasks, among the nodes that have each one's signal."""
        points, signal = (
            self.points[tasks],
            np.zeros(len(tasks)) if self.signal is None else self.signal[tasks],
        )
        # Occurrences share a point. A row of floats sorts far faster as one string of bytes.
        keys = np.column_stack([signal, points])
        _, firsts, site = np.unique(keys.view(f"V{keys.strides[0]}").ravel(), True, True)
        node_ids, order = encode_nodes(self.nodes.ids)
        owner, codes = [np.zeros(0, np.int64)], [np.zeros(0, np.int32)]
        for own in np.unique(signal).astype(np.int64).tolist():
            [sites] = (signal[firsts] == own).nonzero()
            [able] = (
                np.ones(len(order)).nonzero() if self.is_able is None else self.is_able[own][order].nonzero()
            )
            if len(able):
                offsets, found, names = nearby_candidates(points[firsts[sites]], _only(self.nodes, able), k)
                owner.append(sites[owners(offsets)])
                codes.append(positions_of(names, node_ids).astype(np.int32)[found])
        by_site = np.concatenate(codes)[np.argsort(listed := np.concatenate(owner), kind="stable")]
        offsets, chosen = gather_lists(offsets_of(np.bincount(listed, minlength=len(firsts))), site)
        return CodedCandidates(offsets, by_site[chosen], node_ids)


def _only(nodes: Nodes, kept: Int64s) -> Nodes:
    reach = None if nodes.range is None else nodes.range[kept]
    return Nodes(nodes.ids[kept], positions_of_all(nodes)[kept], geographic=nodes.geographic, range=reach)


def nearby_candidates(points: Floats, nodes: Nodes, k: int | None) -> CodedCandidates:
    """For each point, the nodes that have it in range, or the `k` nearest of those.

    Heights count only if both the points and the nodes have them.
    """
    from scipy.spatial import KDTree

    # In node order, so that ties do not depend on the order of the nodes file.
    node_ids, codes = encode_nodes(nodes.ids)
    order = codes.argsort()
    sites = positions_of_all(nodes)[order]
    reach = np.full(len(nodes), np.nan) if nodes.range is None else nodes.range[order]
    reach = np.where(np.isnan(reach), np.inf, reach)
    if nodes.geographic:
        points, sites = on_globe(points), on_globe(sites)
        chord = 2 * EARTH_RADIUS_METRES * np.sin(np.minimum(reach / EARTH_RADIUS_METRES, np.pi) / 2)
        reach = np.where(np.isinf(reach), reach, chord)
    else:
        axes = min(points.shape[1], sites.shape[1])
        points, sites = points[:, :axes], sites[:, :axes]
    if k is not None and np.isinf(reach).all():
        k = min(k, len(nodes))
        check_offer_count(len(points) * k)
        nearest = np.asarray(KDTree(sites).query(points, k, workers=-1)[1], dtype=np.int32)
        return CodedCandidates(even_offsets(len(points), k), nearest.ravel(), node_ids)
    task, node, distance = _pairs_in_range(points, sites, reach * _RANGE_MARGIN)
    order = np.lexsort((node, distance, task))
    counts = np.bincount(task, minlength=len(points))
    if k is not None:
        order = order[np.arange(len(order)) - offsets_of(counts)[task[order]] < k]
        counts = np.minimum(counts, min(k, len(nodes)))
    return CodedCandidates(offsets_of(counts), node[order].astype(np.int32), node_ids)


def _pairs_in_range(points: Floats, sites: Floats, reach: Floats) -> tuple[Int64s, Int64s, Floats]:
    from scipy.spatial import KDTree

    tasks = KDTree(points)
    check_offer_count(int(np.sum(tasks.query_ball_point(sites, reach, return_length=True, workers=-1))))
    # Nodes of like range are searched together, so one far-reaching node does not widen every search.
    scale = np.where(np.isinf(reach), np.inf, np.frexp(reach)[1])
    found = []
    for group in (np.flatnonzero(scale == value) for value in np.unique(scale)):
        pairs = tasks.sparse_distance_matrix(KDTree(sites[group]), reach[group].max(), output_type="ndarray")
        pairs["j"] = group[pairs["j"]]
        found.append(pairs[pairs["v"] <= reach[pairs["j"]]])
    pairs = np.concatenate(found)
    return pairs["i"], pairs["j"], pairs["v"]
