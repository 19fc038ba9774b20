"""The learned model of how the vehicle turns.

    ω̇ = b (m + r × F − Ḣ + d + d₀ − n(q, v, ω))        H = Σ κ sgn(f) √|f| (its direction)

F and m are the thrusters' force and moment, and b = 1/I is each axis's inverse inertia. r is how
far the thrusters sit from where the vehicle file has them. n is the moment of drag, buoyancy and
the Coriolis terms. d is the eddies' moment, and d₀ is a steady one. Body axes; moments are N m.

H is the propellers' angular momentum, so −Ḣ is their kick as they spin up. Each thruster has its
own κ, whose sign is its propeller's handedness.
"""

import math
from dataclasses import dataclass

import numpy as np

from aismc_control.laws.auto.innovations import Innovations, new_innovations
from aismc_control.laws.auto.kalman import KalmanFilter, Prior, new_filter
from aismc_control.laws.auto.vibration import Vibration, new_vibration
from aismc_control.laws.gains import Gains
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import IDENTITY
from aismc_control.maths.state import packed
from aismc_control.maths.vector import Array, Vec, cross, vec
from aismc_control.model.dynamics import RigidBody
from aismc_control.model.thrust import Commands, Timing, new_commands
from aismc_control.model.vehicle import THRUSTER_COUNT, Vehicle

# Where each group of three begins in the filter's state x. The states ω, d and d₀ come first.
RATES, EDDY, STEADY = 0, 3, 6
# The parameters follow: b, linear and quadratic drag, the centre of buoyancy, r, and the Timing.
INVERSE_INERTIA, LINEAR, QUADRATIC, CENTRE, OFFSET, TIMING, KICK = range(9, 28, 3)
# Then come κ of each thruster, with one place left over, and the spare states ε. That
# is the turn, rad, from the autopilot's last attitude to the model's.
ANGLE = KICK + 9

EDDY_TIME = 1.0  # τ, s for which an eddy is taken to last
LONGEST_GAP = 0.3  # s between samples; after a longer gap, ω restarts from the gyro's sample
_DRAG_STEPS = 4  # integration steps between two samples
_TIMING_BOUNDS = (0.0, 0.01, 0.0), (0.5, 0.5, 0.3)  # s, the least and the most


@dataclass
class Rotation:
    ekf: KalmanFilter
    innovations: Innovations
    vibration: Vibration
    commands: Commands
    body: RigidBody  # the learned vehicle, as `model_wrench` reads it
    stamp: float  # s, of the last gyro sample. The filter, `q` and `thrust` are as of then
    q: Array  # body to tank
    thrust: Array  # N. Row 0 has the estimated Timing. Rows 1 to 3 each have one time lengthened
    thrust_copy: Array  # N, see `copy_of_thrust`
    timing_slopes: Array  # N m/s, 3×3: the derivative of m + r × F by each time of the Timing
    mean_force: Array  # F, N, between the last two samples
    spin_up: Array  # √N/s, the mean rate of change of each thruster's signed √f, likewise
    in_fast_turn: float  # this and the next three are 1 or 0
    adapts_noise: float
    detects_change: float
    has_kick: float


def new_rotation(vehicle: Vehicle, gains: Gains) -> Rotation:
    b, thrusters = 1.0 / vehicle.total_mass()[3:], vehicle.thrusters
    centre, reach = np.array(vehicle.buoyancy_centre), np.array([0.03, 0.03, 0.15])
    timing = thrusters.command_delay, thrusters.lag, thrusters.start_delay
    has_kick = gains.get("use.kick", False)
    states = [Prior(0.0, 1.0), Prior(0.0, 0.15), Prior(0.0, 0.15, 0.01)]
    parameters = [
        Prior(b, b, 0.01, b / 8, b * 8),
        Prior(vehicle.linear_damping[3:], 1.5, 0.01, 0.0, 15.0),
        Prior(vehicle.quadratic_damping[3:], 3.0, 0.01, 0.0, 15.0),
        Prior(centre, np.array([0.004, 0.004, 0.02]), 5e-5, centre - reach, centre + reach),
        Prior(0.0, np.array([0.01, 0.01, 0.06]), 2e-4, -0.2, 0.2),
        # Slow motion shows only the sum of the delay and the lag, so those two are projected.
        Prior(timing, np.array([0.04, 0.04, 0.05]), 5e-4, *_TIMING_BOUNDS, (1.0, 1.0, 0.0)),
        *[Prior(0.0, 0.02 * has_kick, 0.0, -0.2, 0.2)] * 3,  # N m s/√N; a T200 has about 0.002
    ]
    ekf = new_filter(states, parameters, 3, STEADY, gains)
    ekf.used = ANGLE if has_kick else KICK
    return packed(
        Rotation(
            ekf=ekf,
            innovations=new_innovations(),
            vibration=new_vibration(gains),
            commands=new_commands(thrusters),
            body=RigidBody.of(vehicle),
            stamp=-math.inf,
            q=np.array(IDENTITY),
            thrust=np.zeros((4, THRUSTER_COUNT)),
            thrust_copy=np.zeros(THRUSTER_COUNT),
            timing_slopes=np.zeros((3, 3)),
            mean_force=np.zeros(3),
            spin_up=np.zeros(THRUSTER_COUNT),
            in_fast_turn=False,
            adapts_noise=gains["use.noise_adaptation"],
            detects_change=gains["use.change_detection"],
            has_kick=has_kick,
        )
    )


@inlinable
def timing_of(x: Array) -> Timing:
    return Timing(x[TIMING], x[TIMING + 1], x[TIMING + 2])


@inlinable
def copy_of_thrust(rotation: Rotation) -> Array:
    """f, N, at the last sample. The caller may change it, and the next call overwrites it."""
    f = rotation.thrust_copy
    for i in range(THRUSTER_COUNT):
        f[i] = rotation.thrust[0, i]
    return f


@inlinable
def thrust_moment(x: Array, wrench: tuple[Vec, Vec]) -> Vec:
    F, m = wrench
    return m + cross(vec(x, OFFSET), F)


@inlinable
def signed_root(f: float) -> float:
    """√N. A propeller's speed is in proportion to this, for the thrust f."""
    return math.copysign(math.sqrt(abs(f)), f)


@inlinable
def propeller_momentum(rotation: Rotation, f: Array) -> Vec:
    """H, N m s, of the propellers when they give the forces `f`."""
    H, B = Vec(0.0, 0.0, 0.0), rotation.commands.matrix
    for j in range(THRUSTER_COUNT if rotation.has_kick else 0):
        H = H + Vec(B[0, j], B[1, j], B[2, j]) * (rotation.ekf.x[KICK + j] * signed_root(f[j]))
    return H


@inlinable
def drag_slope(x: Array, omega: Vec) -> Vec:
    """N m s: the derivative of each axis's drag by its rate."""
    return vec(x, LINEAR) + vec(x, QUADRATIC) * 2.0 * abs(omega)


@inlinable
def rate_gain(x: Array, omega: Vec, span: float) -> Vec:
    """g, the rad/s that a moment of 1 N m adds in `span`. It is b · span, less what drag takes."""
    b, D = vec(x, INVERSE_INERTIA), drag_slope(x, omega) + 1e-6
    z = b * D * -span
    return Vec(-math.expm1(z.x), -math.expm1(z.y), -math.expm1(z.z)) / D


@inlinable
def rates_after(x: Array, net: Vec, span: float) -> Vec:
    """ω after `span`, if `net` is the whole moment at its start.

    Drag is worked out again at each step, since on a light vehicle it changes within one span.
    """
    omega, D_l, D_q = vec(x, RATES), vec(x, LINEAR), vec(x, QUADRATIC)
    driving = net + (D_l + D_q * abs(omega)) * omega
    for _ in range(_DRAG_STEPS):
        drag = (D_l + D_q * abs(omega)) * omega
        omega = omega + rate_gain(x, omega, span / _DRAG_STEPS) * (driving - drag)
    return omega
