"""The shortest way round obstacles, by Dijkstra's search on a lattice of places.

The vehicle travels at its first attitude, turns at one place that has room, and travels on at its
last. So the lattice has two layers, which are joined wherever the turn is clear.
"""

import math
from collections.abc import Callable
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from aismc_control.maths.rotation import Quaternion, difference, slerp
from aismc_control.maths.vector import Array, Floats, vector_at
from aismc_control.model.obstacles import Obstacles
from aismc_control.tasks.reference import Reference

_PLACES = 1500  # in the lattice, so that a search fits between two ticks
_FINEST = 0.06  # m between them
_ENTRIES = 100  # of the nearest places are tried from each end
_SAMPLE = 0.04  # m between the poses that are checked on a line
_TURN_SPACING = 0.05  # rad between the attitudes that are checked
_COARSE_TURN = 4  # of a turn's attitudes, the lattice checks every fourth
_ROUNDING = 0.005  # m
_ESCAPE = 0.3  # m of gap to gain in each m of travel, by a hull that is within the margin
_NEIGHBOURS = [step for step in product((-1, 0, 1), repeat=3) if step > (0, 0, 0)]

Indices = NDArray[np.intp]
Room = Callable[[Array, Array], Array]  # m from the walls, for 3×n places and 4×n attitudes


class Detours(NamedTuple):
    obstacles: Obstacles
    walls: Room
    wanted: float  # m to keep from an obstacle
    least: float  # m that will do, unless the way begins or ends nearer still
    margin: float  # m; a hull that is nearer than this must move away
    corners: Array  # 2×3, m: the least and the greatest place to search

    def is_clear(self, way: list[Reference]) -> bool:
        """Whether each leg keeps its distance from the obstacles, however its turn is timed."""
        legs = [(way[0], way[0]), *pairwise(way), (way[-1], way[-1])]
        lines = [_line(a.position, b.position) for a, b in legs]
        turns = [turn_between(a.quaternion, b.quaternion).T for a, b in legs]
        gaps = np.hstack(list(map(self._gaps, lines, turns)))
        return bool(self._keep_clear(np.vstack(lines), gaps))

    def search(self, start: Reference, goal: Reference | None, turn: Array) -> list[Reference]:
        """The poses between the two, or none if no way is found. `turn` is n×4.

        With no goal, the way ends with the turn. A narrow way is taken only if there is no other.
        """
        narrow = self._replace(wanted=self.least)
        return self._search(start, goal, turn) or narrow._search(start, goal, turn)

    def _search(self, start: Reference, goal: Reference | None, turn: Array) -> list[Reference]:
        from scipy.sparse import coo_array
        from scipy.sparse.csgraph import dijkstra

        places, pairs = self._lattice((goal or start).position)
        n, ends = len(places), (turn[:1], turn[-1:])
        free = [self._has_room(places, attitude) for attitude in ends]
        steps = [self._passable(places, pairs[free[i][pairs].all(axis=1)], ends[i]) for i in (0, 1)]
        turning = np.flatnonzero(free[0] & free[1])
        turning = turning[self._has_room(places[turning], turn[::_COARSE_TURN])]
        source, sink = 2 * n, 2 * n + 1
        entries = self._visible(start, places, free[0])
        exits = self._visible(goal, places, free[1]) if goal else turning
        edges = np.vstack(
            [
                steps[0],
                steps[1] + n,
                np.column_stack([turning, turning + n]),
                np.column_stack([np.full(len(entries), source), entries]),
                np.column_stack([exits + n, np.full(len(exits), sink)]),
            ]
        ).astype(np.int32)
        nodes = np.vstack([places, places, start.position, (goal or start).position])
        lengths = np.linalg.norm(nodes[edges[:, 0]] - nodes[edges[:, 1]], axis=1)
        if goal is None:
            lengths[edges[:, 1] == sink] = 0.0
        graph = coo_array((lengths + _ROUNDING, edges.T), shape=(sink + 1, sink + 1))
        before = dijkstra(graph.tocsr(), False, source, return_predecessors=True)[1]
        if before[sink] < 0:
            return []
        way: list[Reference] = []
        node = before[sink]
        while node != source:
            attitude = tuple(ends[node // n][0].tolist())
            way.insert(0, Reference(vector_at(nodes[node].tolist(), 0), attitude))
            node = before[node]
        whole = self._straightened([start, *way, *([goal] if goal else [])])
        return whole[1 : -1 if goal else None] or way[-1:] if self.is_clear(whole) else []

    def _gaps(self, places: Array, attitudes: Array) -> Array:
        """m from the obstacles at each place, at the worst of the attitudes."""
        gaps = self.obstacles.least_gaps(_poses(places.reshape(-1, 3), attitudes))
        return np.asarray(gaps.reshape(*places.shape[:-1], len(attitudes)).min(axis=-1))

    def _keep_clear(self, places: Array, gaps: Array) -> NDArray[np.bool_]:
        """For ways that run along the first axis: whether the hull keeps `least`.

        It may be nearer only as it leaves the start or comes to the end, and never to pass
        something. Within the margin it may not slide along an obstacle either.
        """
        behind, ahead = np.maximum.accumulate(gaps), np.maximum.accumulate(gaps[::-1])[::-1]
        escapes = [gaps[i] + _ESCAPE * np.linalg.norm(places - places[i], axis=-1) for i in (0, -1)]
        wanted = np.maximum(
            np.minimum(behind, ahead).clip(max=self.least),
            np.minimum(*escapes).clip(max=self.margin),
        )
        return np.asarray(np.all(gaps >= wanted - _ROUNDING, axis=0))

    def _passable(self, places: Array, pairs: Indices, attitude: Array) -> Indices:
        """The pairs of free places with no corner of an obstacle between them."""
        ends, gaps = places[pairs.T], self._gaps(places, attitude)
        sure = gaps[pairs].sum(axis=1) - np.linalg.norm(ends[1] - ends[0], axis=1) > 2 * self.least
        lines = _line(*ends[:, ~sure])[1:-1]
        sure[~sure] = np.all(self._gaps(lines, attitude) >= self.least, axis=0)
        return np.asarray(pairs[sure])

    def _lattice(self, through: Floats) -> tuple[Array, Indices]:
        """Places, n×3, in rows that pass `through` a place, and the pairs that are neighbours."""
        spacing = max(float(np.prod(np.diff(self.corners, axis=0)) / _PLACES) ** (1 / 3), _FINEST)
        first, last = np.round((self.corners - through) / spacing)
        steps = np.meshgrid(*map(np.arange, first, last + 1), indexing="ij")
        places = np.stack(steps, axis=-1).reshape(-1, 3) * spacing + through
        number = np.pad(np.arange(len(places)).reshape(steps[0].shape), 1, constant_values=-1)
        pairs = np.vstack(
            [
                np.column_stack([number.flat, np.roll(number, step, (0, 1, 2)).flat])
                for step in _NEIGHBOURS
            ]
        )
        return places, pairs[(pairs >= 0).all(axis=1)]

    def _has_room(self, places: Array, attitudes: Array) -> NDArray[np.bool_]:
        poses = _poses(places, attitudes)
        gaps = np.minimum(self.obstacles.least_gaps(poses), self.walls(poses.T[:3], poses.T[3:]))
        return np.asarray(gaps.reshape(len(places), len(attitudes)).min(axis=1) >= self.wanted)

    def _visible(self, end: Reference, places: Array, free: NDArray[np.bool_]) -> Indices:
        """The nearest free places to which there is a clear line."""
        near = np.flatnonzero(free)
        near = near[np.argsort(np.linalg.norm(places[near] - end.position, axis=1))[:_ENTRIES]]
        lines = _line(np.broadcast_to(end.position, (len(near), 3)), places[near])
        gaps = self._gaps(lines, np.array([end.quaternion]))
        return np.asarray(near[self._keep_clear(lines, gaps)])

    def _straightened(self, way: list[Reference]) -> list[Reference]:
        """Leaves out each corner that can be cut at one attitude."""
        kept, wide = [way[0]], self._replace(least=self.wanted)
        for here, after in zip(way[1:], way[2:], strict=False):
            attitudes = np.array([kept[-1].quaternion, here.quaternion, after.quaternion])
            cut = _line(kept[-1].position, after.position)
            turns = np.abs(attitudes @ attitudes[0]).min() < 1.0 - 1e-9
            if turns or not wide._keep_clear(cut, self._gaps(cut, attitudes[:1])):
                kept.append(here)
        return [*kept, way[-1]]


def turn_between(start: Quaternion, goal: Quaternion) -> Array:
    """4×n: the quaternions that a turn passes through."""
    count = max(math.ceil(math.hypot(*difference(goal, start)) / _TURN_SPACING), 1)
    return np.array([slerp(start, goal, index / count) for index in range(count + 1)]).T


def _line(start: Floats, end: Floats) -> Array:
    """Places from the start to the end, along the first axis. Each end may be n×3, for n lines."""
    longest = np.linalg.norm(np.subtract(end, start), axis=-1).max(initial=0.0)
    return np.linspace(start, end, math.ceil(longest / _SAMPLE) + 1)


def _poses(places: Array, attitudes: Array) -> Array:
    """Each place at each attitude."""
    return np.hstack([places.repeat(len(attitudes), axis=0), np.tile(attitudes, (len(places), 1))])
