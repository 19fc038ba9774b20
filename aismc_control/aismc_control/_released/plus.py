"""The parts of aismc_plus in release 0.1.0, with their old arguments."""

from collections import defaultdict
from typing import Any, NamedTuple

from aismc_control._released.jit import record
from aismc_control.laws.gains import Gains
from aismc_control.laws.inputs import Motion
from aismc_control.laws.plus import disturbance_observer, gain_restraint, reference_shaper
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import IDENTITY, Quaternion, quaternion_at
from aismc_control.maths.state import one_row
from aismc_control.maths.vector import ZERO, Floats, Vector, put, vec, vector_at
from aismc_control.model import thrust
from aismc_control.model.vehicle import AXES, Thrusters

restraint_warning = gain_restraint.restraint_warning


class _Model(NamedTuple):
    body: Any
    is_used: float


@inlinable
def _model(body: Any, use: float) -> Any:
    return _Model(body, use)


def gains_record(gains: Gains) -> Any:
    groups = ("position",) * 3 + AXES[3:]
    shared = ("observer.", "predictor.", "shaper.", "adaptive.", "restraint.")
    fields = {key.split(".")[1]: value for key, value in gains.items() if key.startswith(shared)}
    fields |= {key.replace(".", "_"): gains[key] for key in gains if key.startswith("use.")}
    fields |= {key: [gains[f"{group}.{key}"] for group in groups] for key in ("c1", "c2", "gamma")}
    fields["k_max"] = [gains["position.k_max"]] * 3 + [gains["adaptive.k_max"]] * 3
    fields["observer"] = [gains[f"{axis}.observer"] for axis in AXES[3:]]
    return record(**fields)


def observer_record(thrusters: Thrusters) -> Any:
    return one_row(
        disturbance_observer.new_observer(thrusters, defaultdict(float))
    )  # `observe` sets gains


@inlinable
def note_command(observer: Any, time: float, forces: Floats) -> None:
    thrust.note_command(observer.commands, time, forces)


@inlinable
def explained(body: Any, use: float, q: Floats, v: Floats, rates: Floats) -> tuple[Vector, Vector]:
    force, moment = disturbance_observer.known_wrench(_model(body, use), q, vec(v), vec(rates))
    return vector_at(force, 0), vector_at(moment, 0)


@inlinable
def spin_up(
    observer: Any, body: Any, use: float, q: Floats, v: Floats, rates: Floats, moment: Floats
) -> Vector:
    model, omega = _model(body, use), vec(rates)
    alpha = disturbance_observer.angular_acceleration(
        observer, model, q, vec(v), omega, vec(moment)
    )
    return vector_at(alpha, 0)


@inlinable
def roll_forward(
    observer: Any, body: Any, use: float, q: Quaternion, v: Floats, end: float
) -> tuple[Quaternion, Vector, Vector]:
    q, omega, m = disturbance_observer.integrate(observer, _model(body, use), q, vec(v), end)
    return q, vector_at(omega, 0), vector_at(m, 0)


@inlinable
def observe(
    observer: Any, body: Any, gains: Any, stamp: float, q: Quaternion, v: Floats, rates: Vector
) -> None:
    observer.is_used, observer.rate_bandwidth = gains["use_observer"], gains["rate_filter"]
    put(observer.disturbance_bandwidth, 0, gains["observer"])
    disturbance_observer.observe(
        observer, _model(body, gains["use_model"]), stamp, q, vec(v), vec(rates)
    )


def restraint_record() -> Any:
    return one_row(gain_restraint.new_restraint())


@inlinable
def restrained(restraint: Any, limit: float, feedback: Vector, dt: float) -> Vector:
    return vector_at(
        gain_restraint.restrain(restraint, vec(feedback), limit, dt) * vec(feedback), 0
    )


def shaper_record(thrusters: Thrusters) -> Any:
    return record(
        sharing=reference_shaper.new_shaper(thrusters, defaultdict(float)).sharing,
        position=ZERO,
        velocity=ZERO,
        acceleration=ZERO,
        quaternion=IDENTITY,
        rates=ZERO,
        spin_up=ZERO,
        share=0.0,  # `shape_turn` sets these three
        brake=0.0,
        settle=0.0,
    )


@inlinable
def place(shaper: Any, position: Floats, q: Floats, velocity: Floats, rates: Floats) -> None:
    put(shaper.position, 0, position)
    put(shaper.quaternion, 0, q)
    put(shaper.velocity, 0, velocity)
    put(shaper.rates, 0, rates)


@inlinable
def _motion(p: Floats, q: Floats, v: Floats, omega: Floats, a: Floats, alpha: Floats) -> Motion:
    return Motion(vec(p), quaternion_at(q, 0), vec(v), vec(omega), vec(a), vec(alpha))


@inlinable
def _shaped(shaper: Any) -> Motion:
    return _motion(shaper.position, shaper.quaternion, shaper.velocity, shaper.rates, ZERO, ZERO)


@inlinable
def ahead(
    span: float, position: Floats, q: Floats, velocity: Floats, rates: Floats, a: Floats, b: Floats
) -> tuple[Vector, Floats, Vector, Vector]:
    later = reference_shaper.extrapolated(_motion(position, q, velocity, rates, a, b), span)
    return vector_at(later.p, 0), later.q, vector_at(later.v, 0), vector_at(later.omega, 0)


@inlinable
def shape_travel(
    shaper: Any, mass: float, dt: float, position: Floats, velocity: Floats, acceleration: Floats
) -> None:
    goal = _motion(position, IDENTITY, velocity, ZERO, acceleration, ZERO)
    a_s = reference_shaper.shaped_acceleration(shaper, _shaped(shaper), goal, mass, dt)
    put(shaper.acceleration, 0, a_s)


@inlinable
def shape_turn(
    shaper: Any,
    gains: Any,
    inertia: Vector,
    load: Vector,
    dt: float,
    q: Floats,
    rates: Floats,
    spin_up: Floats,
) -> None:
    shaper.share, shaper.brake, shaper.settle = gains["share"], gains["brake"], gains["settle"]
    shaped, goal = _shaped(shaper), _motion(ZERO, q, ZERO, rates, ZERO, spin_up)
    alpha_s = reference_shaper.shaped_angular_acceleration(
        shaper, shaped, goal, vec(inertia), vec(load), dt
    )
    put(shaper.spin_up, 0, alpha_s)
