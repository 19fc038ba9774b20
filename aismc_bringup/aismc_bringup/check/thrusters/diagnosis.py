"""Works out from the vehicle's motion which thruster each output drives, and in which direction."""

import math
from typing import NamedTuple

import numpy as np

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.check.thrusters import response
from aismc_bringup.check.thrusters.response import GRID, STEP, Push, Response
from aismc_control.maths.rotation import rotate
from aismc_control.maths.vector import Array
from aismc_control.model.geometry import Geometry
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import AttitudeSample, DepthSample

FORCE = 2.5  # N; the most that the mixer can give one thruster while the others rest
HEAVE_SWING = 1.0  # s of pushing one way
SWINGS = 6  # pushes in a test; the first and last are half as long, so it ends where it began
VERTICAL = np.repeat([0.0, 1.0], 4)  # marks the vertical outputs, 5 to 8

_HEAVY = Geometry()
WEAK = 0.35  # a response below this share of the expected one counts as none
_ALIKE = 0.8  # the least cosine between a response and its match
_BENEFIT = 0.07  # added to the cosine of an output's own thruster, to favour correct wiring


class Recording(NamedTuple):
    start: float
    attitudes: list[AttitudeSample]
    depths: list[DepthSample]


class Match(NamedTuple):
    thruster: int | None  # None if the response fits none
    sign: int  # -1 if the thruster is reversed
    strength: float  # share of the expected moment


def sign(time: float, swing: float) -> float:
    """The direction of the push, `time` s into a test. It alternates, so slow currents cancel."""
    return (-1.0) ** math.floor(time / swing + 0.5) if 0.0 <= time < SWINGS * swing else 0.0


def response_in(recording: Recording, vehicle: Vehicle, pushed: Push = response.push) -> Response:
    times = np.array([sample.stamp for sample in recording.attitudes]) - recording.start
    rates = np.array([sample.rates for sample in recording.attitudes])
    return response.fit(times, rates, vehicle, pushed)


def heave(recording: Recording, vehicle: Vehicle) -> float:
    """The measured change of depth over the expected one, with all vertical thrusters pushing."""
    times, depths = depths_of(recording, vehicle)
    thrusters, mass = vehicle.thrusters, vehicle.total_mass()[2]
    pushes = np.array([sign(time - thrusters.command_delay, HEAVE_SWING) for time in GRID])
    speeds = response.rate_of(pushes, thrusters.lag, vehicle.linear_damping[2] / mass)
    travel = np.cumsum(speeds) * STEP * FORCE * (thrusters.matrix()[2] @ VERTICAL) / mass
    # The polynomial in time takes up slow drift.
    terms = np.column_stack([np.interp(times, GRID, travel), np.vander(times, 5)])
    return float(np.linalg.lstsq(terms, depths, rcond=None)[0][0])


def depths_of(recording: Recording, vehicle: Vehicle) -> tuple[Array, Array]:
    """The times, s into the test, and the depths of the centre of gravity, m."""
    stamps = [sample.stamp for sample in recording.attitudes]
    below = [rotate(sample.quaternion, vehicle.depth_sensor)[2] for sample in recording.attitudes]
    times, depths = np.array([sample[:2] for sample in recording.depths]).reshape(-1, 2).T
    return times - recording.start, depths - np.interp(times, stamps, below)


def expected_motion(geometry: Geometry) -> Array:
    """The moment that each thruster should give, N m, one to a row."""
    return FORCE * geometry.matrix()[3:, : geometry.count].T


def cosines_of(moments: Array, others: Array) -> Array:
    sizes = (np.maximum(np.linalg.norm(rows, axis=1), 1e-9) for rows in (moments, others))
    return np.asarray(moments @ others.T / np.outer(*sizes))


def _opposites(geometry: Geometry) -> dict[int, int]:
    """Maps each vertical thruster to its opposite: 5 and 8, 6 and 7, or with six, 5 and 6.

    Opposite thrusters sit on opposite sides of the centre, so one pushing up gives the same moment
    as the other pushing down. A gyro therefore cannot tell a pair that is swapped from a pair that
    is reversed. The change of depth can.
    """
    return {number: 5 + geometry.count - number for number in range(5, geometry.count + 1)}


def identify(moments: Array, geometry: Geometry = _HEAVY) -> list[Match]:
    """Match each output to a thruster. `moments` has a row for each output, N m."""
    sizes = np.linalg.norm(moments, axis=1)
    expected = np.maximum(np.linalg.norm(expected_motion(geometry), axis=1), 1e-9)
    cosines = cosines_of(moments, expected_motion(geometry))
    fits = np.abs(cosines)
    # Ties go first to the output's own thruster, then to a swap that the other output confirms, and
    # then to a thruster that is not reversed.
    scores = fits + _BENEFIT * np.eye(geometry.count) + 0.01 * fits.T + 0.001 * (cosines > 0)
    matches = []
    for index, best in enumerate(scores.argmax(axis=1).tolist()):
        strength = float(sizes[index] / expected[best])
        known = strength >= WEAK and fits[index, best] >= _ALIKE
        matches.append(
            Match(best + 1 if known else None, int(np.sign(cosines[index, best])), strength)
        )
    return matches


def heave_would_tell(matches: list[Match], geometry: Geometry = _HEAVY) -> bool:
    """Whether the heave test can be run, in which all vertical thrusters push together.

    Their moments must cancel, or the vehicle would turn over instead of changing depth.
    """
    return all(
        matches[number - 1].thruster == number
        and matches[number - 1].sign == matches[opposite - 1].sign
        for number, opposite in _opposites(geometry).items()
    )


def items(
    matches: list[Match],
    heave_share: float | None,
    geometry: Geometry = _HEAVY,
    least_heave: float = WEAK,
) -> list[Item]:
    opposites = _opposites(geometry)
    dives = heave_share is not None and heave_share > least_heave
    found = []
    for number, match in enumerate(matches, 1):
        is_a_pair = number in opposites and match.sign == matches[opposites[number] - 1].sign < 0
        if dives and is_a_pair:  # then they are swapped, not reversed
            match = Match(opposites[number], 1, match.strength)
        found.append(_item(number, match))
    if heave_share is not None:
        finding = f"{heave_share:.0%} of the expected change of depth"
        pairs = ", or ".join(f"{a} and {b}" for a, b in opposites.items() if a < b)
        cure = (
            f"let the vehicle float free; if it does, look for opposite thrusters ({pairs})"
            " that are both reversed, or swapped and then reversed to make up for it"
        )
        verdict = Verdict.OK if dives else Verdict.FAIL
        found.append(Item("heave", verdict, finding, "" if dives else cure))
    return found


def _item(number: int, match: Match) -> Item:
    name = f"thruster {number}"
    if match.strength < WEAK:
        cure = "look for a jammed propeller or a loose lead, and let the vehicle float free"
        return Item(name, Verdict.FAIL, "hardly any response", cure)
    if match.thruster is None:
        cure = "let the vehicle float free in still water, and try again"
        return Item(name, Verdict.UNKNOWN, "the response fits no thruster", cure)
    if match.thruster != number:
        finding = f"swapped: its output drives thruster {match.thruster}"
        cure = "put the signal leads in ArduSub's order, then check again"
        return Item(name, Verdict.FAIL, finding, cure)
    if match.sign < 0:
        return Item(name, Verdict.FAIL, "reversed", f"change the sign of MOT_{number}_DIRECTION")
    return Item(name, Verdict.OK, f"{match.strength:.0%} of the expected moment")
