"""A nearest node may still be too far away to be of use."""

import numpy as np

from cats_fast._input.nodes.nodes import EARTH_RADIUS_METRES, on_globe, positions_of_all
from cats_fast._input.tasks.nearby import Nearest
from cats_fast._model.problem_data import ProblemData
from cats_fast._values.arrays import Floats
from cats_fast._values.ids import positions_of
from cats_fast._values.lists import CodedCandidates, owners
from cats_fast._values.messages import like_others, named, warn

# Far is so many times the usual gap between nodes. On the globe it is never under the first, and anywhere
# it is never over the second.
_GAPS, _NEAR_METRES, _FAR_METRES = 20, 1e3, 1e5
# A node that stands in for a closed one is far sooner, if it is this many times as far as that one.
_DETOUR = 10


def warn_of_far_nodes(tasks: ProblemData, nearest: Nearest, if_all_open: CodedCandidates) -> None:
    """A node with a range is near enough within it."""
    points, sites, nodes = nearest.points, positions_of_all(nearest.nodes), nearest.nodes
    if not len(tasks.candidates.codes):
        return
    axes = min(points.shape[1], sites.shape[1])
    points, sites = (
        (on_globe(points), on_globe(sites)) if nodes.geographic else (points[:, :axes], sites[:, :axes])
    )
    limit = min(_usual_reach(sites, geographic=nodes.geographic), _FAR_METRES)
    corners = [extreme(places, axis=0) for extreme in (np.min, np.max) for places in (points, sites)]
    if np.linalg.norm(np.ptp(corners, axis=0)) <= min(limit, _FAR_METRES / _DETOUR):
        return
    listed = positions_of(tasks.node_ids, nodes.ids)
    sites = sites[listed]
    if nodes.range is not None:
        sites[~np.isnan(nodes.range[listed])] = np.nan
    distance, limits = _distances(points, sites, tasks.candidates), np.full(tasks.size, limit)
    task = owners(tasks.candidates.offsets)
    if if_all_open is not tasks.candidates:
        farthest = np.zeros(tasks.size)
        np.fmax.at(farthest, owners(if_all_open.offsets), _distances(points, sites, if_all_open))
        limits = np.minimum(limits, np.maximum(_DETOUR * farthest, _FAR_METRES / _DETOUR))
    if len(far := (distance > limits[task]).nonzero()[0]):
        offer = far[distance[far].argmax()]
        subject = like_others(f"task {tasks.ids[task[offer]]}", len(np.unique(task[far])))
        node = tasks.node_ids[tasks.candidates.codes[offer]]
        away = _in_words(distance[offer], geographic=nodes.geographic)
        warn(
            f"{subject} has a candidate that is far away: {named('k')} gives it {node}, at {away}; "
            "give the nodes a range to say how far they sense"
        )


def _usual_reach(sites: Floats, *, geographic: bool) -> float:
    from scipy.spatial import KDTree

    sites = np.unique(sites, axis=0)
    gap = float(np.median(np.asarray(KDTree(sites).query(sites, [2])[0])))
    return max(_GAPS * gap, _NEAR_METRES if geographic else 2 * float(np.linalg.norm(np.ptp(sites, axis=0))))


def _distances(points: Floats, sites: Floats, candidates: CodedCandidates) -> Floats:
    counts, squares = np.diff(candidates.offsets), np.zeros(len(candidates.codes))
    for of_tasks, of_nodes in zip(points.T, sites.T, strict=True):
        squares += (of_tasks.repeat(counts) - of_nodes.take(candidates.codes)) ** 2
    return np.sqrt(squares)


def _in_words(straight: float, *, geographic: bool) -> str:
    if not geographic:
        return f"a distance of {straight:,.6g}"
    kilometres = 2 * EARTH_RADIUS_METRES * np.arcsin(min(straight / (2 * EARTH_RADIUS_METRES), 1)) / 1000
    return f"{kilometres:,.{int(kilometres < 10)}f} km"
