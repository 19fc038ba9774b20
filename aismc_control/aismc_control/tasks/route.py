"""Routes between poses on which the hull stays clear of the walls and the obstacles.

The tank is convex, so a straight move at one attitude is clear if both its ends are. Only turns
need planning. A turn that has too little room is made at the nearest place that has enough.
A route that an obstacle blocks gives way to a detour.
"""

import math
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from aismc_control.maths.rotation import (
    IDENTITY,
    Quaternion,
    heading_between,
    quaternion_at,
    slerp,
    yawed,
)
from aismc_control.maths.vector import Array, Vector, vector_at
from aismc_control.model.obstacles import NO_OBSTACLES, Obstacles
from aismc_control.model.workspace import edges, gaps, is_round
from aismc_control.tasks.detour import Detours, turn_between
from aismc_control.tasks.reference import Reference

ELBOW_ROOM = 0.08  # m beyond the wall margin, since the vehicle never holds a pose exactly
_ROUNDING = 0.005  # m, the tolerance when two distances are compared
_RADIAL_STEPS = 12
_PROVING_STEP, _PROVING_TURN = 0.05, 0.15  # m on each axis, and rad of yaw
_STEERED_STEPS = 16  # poses that are checked on a gamepad's move
_NOISE = 1e-6  # m, in the gap to an obstacle
_FURTHEST = 2.0  # m that a detour may lead aside


class NoRoute(Exception):
    """The obstacles leave no way."""


def levelled(pose: Reference) -> Reference:
    return Reference(pose.position, yawed(IDENTITY, heading_between(pose.quaternion, IDENTITY)))


class Planner(NamedTuple):
    hull: Vector
    extent: Vector
    margin: float
    obstacles: Obstacles = NO_OBSTACLES

    def route(self, start: Reference, goal: Reference, travel_first: bool) -> list[Reference]:
        """The poses to pass through, or none if the direct route is clear.

        On the direct route the vehicle turns as it travels. With `travel_first`, it turns once it
        has arrived. Raises NoRoute.
        """
        turn = turn_between(start.quaternion, goal.quaternion)
        ends = (goal,) if travel_first else (start, goal)
        way = []
        if not all(self._may_turn(end, turn) for end in ends):
            place = self._roomy(goal.position, turn)
            way = [Reference(place, start.quaternion), Reference(place, goal.quaternion)]
        arrived = [Reference(goal.position, start.quaternion)] if travel_first else []
        if self.is_clear([start, *(way or arrived), goal]):
            return way
        if detour := self._detours(start, goal).search(start, goal, turn.T):
            return detour
        raise NoRoute("no way to it was found that keeps clear of the obstacles")

    def levelling(self, start: Reference) -> list[Reference]:
        """The poses through which to level out. The last is the level one. Raises NoRoute."""
        level = levelled(start)
        turn = turn_between(start.quaternion, level.quaternion)
        way = [level]
        if not self._may_turn(start, turn):
            place = self._roomy(start.position, turn)
            way = [Reference(place, start.quaternion), Reference(place, level.quaternion)]
        if self.is_clear([start, *way]) and self._is_roomy(way[-1], start):
            return way
        if detour := self._detours(start, start).search(start, None, turn.T):
            return detour
        raise NoRoute("no place to level out was found that keeps clear of the obstacles")

    def is_clear(self, way: list[Reference]) -> bool:
        """Whether no obstacle is in the way through these poses."""
        return not self.obstacles or self._detours(way[0], way[-1]).is_clear(way)

    def fits_level(self, poses: Iterable[Reference]) -> bool:
        """Whether the hull would keep its margin from the obstacles if it were level there."""
        if not self.obstacles:
            return True
        rows = [(*pose.position, *pose.quaternion) for pose in map(levelled, poses)]
        return bool(self.obstacles.gaps(rows).min() >= self.margin)

    def _is_roomy(self, pose: Reference, start: Reference) -> bool:
        """Whether it is ELBOW_ROOM from the obstacles, or at least as far as the start is."""
        gap, own = self.obstacles.gaps([(*p.position, *p.quaternion) for p in (pose, start)])
        return bool(gap >= min(own, self.margin + ELBOW_ROOM) - _ROUNDING)

    def _detours(self, start: Reference, goal: Reference) -> Detours:
        """The search keeps to the tank, and to the neighbourhood of the two poses."""
        ends = np.array([start.position, goal.position])
        half = np.array([self.extent[0], self.extent[1] or self.extent[0], self.extent[2]]) / 2
        half = np.maximum(half - min(self.hull) / 2 - self.margin, 0.0)
        corners = np.array([ends.min(axis=0) - _FURTHEST, ends.max(axis=0) + _FURTHEST])
        return Detours(
            self.obstacles,
            lambda places, turn: np.min(gaps(places, turn, self.hull, self.extent), axis=0),
            self.margin + ELBOW_ROOM,
            self.margin + ELBOW_ROOM / 2,
            self.margin,
            corners.clip(self._middle() - half, self._middle() + half),
        )

    def proving_pose(self, pose: Reference) -> Reference:
        """The goal of a small test move: towards the middle on each axis, with a small turn.

        Any part of the move for which there is no room is left out.
        """
        steps = np.copysign(_PROVING_STEP, self._middle() - pose.position + 1e-9)
        turned = yawed(pose.quaternion, _PROVING_TURN)
        turn = turn_between(pose.quaternion, turned)
        if not self._may_turn(pose, turn):
            turned, turn = pose.quaternion, turn[:, :1]
        before, after = (
            self._room(place, turn) for place in (pose.position, steps + pose.position)
        )
        steps[after < np.minimum(before, self.margin + ELBOW_ROOM / 2)] = 0.0
        moved = Reference(vector_at((steps + pose.position).tolist(), 0), turned)
        return moved if self._is_roomy(moved, pose) else pose

    def off_the_obstacles(self, pose: Reference, start: Reference) -> Reference:
        """The pose, unless an obstacle is near it or in the way. Then the nearest roomy one."""
        arrived = pose._replace(quaternion=start.quaternion)
        roomy = self.obstacles.nearest(*pose[:2])[0] >= self.margin + ELBOW_ROOM
        if roomy and self.is_clear([start, arrived, pose]):
            return pose
        turn = turn_between(start.quaternion, pose.quaternion)
        way = self._detours(start, start).search(start, None, turn.T)
        return way[-1] if way else pose

    def no_way(self, start: Reference, goal: Reference) -> str:
        """Why there is no route; empty if there is one."""
        gap, obstacle, _ = self.obstacles.nearest(*goal[:2])
        if gap < self.margin:
            return f"{obstacle} leaves no room there"
        try:
            self.route(start, goal, True)
        except NoRoute as problem:
            return str(problem)
        return self.no_room(start.quaternion, goal.quaternion)

    def cannot_level(self, pose: Reference) -> str:
        """Why the vehicle cannot level out from there; empty if it can."""
        try:
            self.levelling(pose)
        except NoRoute as problem:
            return str(problem)
        return self.no_room(pose.quaternion, levelled(pose).quaternion)

    def no_room(self, start: Quaternion, goal: Quaternion) -> str:
        """Why the turn fits nowhere in the tank; empty if it fits in the middle."""
        turn = turn_between(start, goal)
        room = self._room(self._middle(), turn)
        # If the start already has less room than the margin, the turn only has to keep that much.
        least = np.minimum(self._room(self._middle(), turn[:, :1]) - _ROUNDING, self.margin)
        if np.all(room >= least):
            return ""
        axis = int((room - least).argmin())
        return (
            f"even in the middle of the tank the turn would bring the hull {room[axis]:.3f} m from"
            f" {edges(self.extent)[axis]}; it must keep {self.margin:g} m clear"
        )

    def _may_turn(self, end: Reference, turn: Array) -> bool:
        """Whether the turn keeps ELBOW_ROOM at `end`, or at least the room that `end` has."""
        own = gaps(end.position, end.quaternion, self.hull, self.extent)
        wanted = np.minimum(own, self.margin + ELBOW_ROOM) - _ROUNDING
        return bool(np.all(self._room(end.position, turn) >= wanted))

    def _roomy(self, place: Vector, turn: Array) -> Vector:
        return self._drawn_in(place, turn, self.margin + 2 * ELBOW_ROOM)

    def _drawn_in(self, place: Vector, turn: Array, wanted: float | Array) -> Vector:
        """The nearest place at which the turn has the room that is wanted, or else the middle."""
        to_middle = self._middle() - place
        lacking = np.maximum(wanted - self._room(place, turn), 0.0)
        shift = np.clip(to_middle, -lacking, lacking)
        if is_round(self.extent) and (radius := math.hypot(*place[:2])) > 0.0:
            # The hull's corners lie off the radius, so a step along it gains less room than its
            # length. That is why it takes several steps.
            inward, short = 0.0, lacking[0]
            for _ in range(_RADIAL_STEPS):
                inward = min(inward + short, radius)
                shift[:2] = to_middle[:2] * inward / radius
                if short < _ROUNDING / 10:
                    break
                short = max((wanted - self._room(place + shift, turn))[0], 0.0)
        return vector_at((place + shift).tolist(), 0)

    def steered(self, start: Reference, goal: Reference, least: Array) -> Reference:
        """The part of a short move that keeps the hull `least` from the edges, m on each axis.

        A move into a wall or an obstacle slides along it.
        """
        turn = turn_between(start.quaternion, goal.quaternion)
        room = np.array(gaps(start.position, turn, self.hull, self.extent)).T
        fits = np.all(room >= np.minimum(least - _ROUNDING, room[0] - 1e-9), axis=1)
        turn = turn[:, : np.argmin(np.append(fits, False))]
        place = self._drawn_in(goal.position, turn, least)
        goal = Reference(place, quaternion_at(turn[:, -1].tolist(), 0))
        if not self.obstacles or (stop := self._until_blocked(start, goal)) is goal:
            return goal
        away = self.obstacles.nearest(stop.position, stop.quaternion)[2]
        inward = min(float(away @ np.subtract(place, stop.position)), 0.0)
        place = self._drawn_in(vector_at((place - inward * away).tolist(), 0), turn, least)
        return self._until_blocked(start, Reference(place, stop.quaternion))

    def _until_blocked(self, start: Reference, goal: Reference) -> Reference:
        """The last pose on the direct way that keeps ELBOW_ROOM, or all the room that it had.

        No tolerance is given, since the small moves of a gentle stick would add it up.
        """
        way = np.array(
            [
                (
                    *np.add(start.position, share * np.subtract(goal.position, start.position)),
                    *slerp(start.quaternion, goal.quaternion, share),
                )
                for share in np.linspace(0.0, 1.0, _STEERED_STEPS)
            ]
        )
        gap = self.obstacles.gaps(way)
        blocked = gap < min(gap[0], self.margin + ELBOW_ROOM) - _NOISE
        last = way[blocked.argmax() - 1].tolist()
        return Reference(vector_at(last, 0), quaternion_at(last, 3)) if blocked.any() else goal

    def _room(self, place: Vector | Array, turn: Array) -> Array:
        """The hull's distance from the edges on each axis, m, at the worst moment of the turn."""
        return np.min(gaps(place, turn, self.hull, self.extent), axis=1)

    def _middle(self) -> Array:
        return np.array([0.0, 0.0, self.extent[2] / 2])
