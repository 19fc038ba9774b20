"""The wrench that the bridge's channels really give, by the simulator's mixer and curve."""

from pathlib import Path

import numpy as np

from aismc_bringup.bridge.mixer import Unmixer
from aismc_bringup.bridge.t200 import Curve
from aismc_control.model.vehicle import THRUST_LIMIT, thruster_matrix
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.ardusub.motors import motor_pulses
from aismc_sim.ardusub.parameters import WIRING, factory_parameters
from aismc_sim.ardusub.propellers import Propeller
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank

MATRIX = thruster_matrix()
T200_DATA = Path(__file__).resolve().parents[3] / "shared/data/thruster/t200_thrust.csv"


def offsets_of(channels):
    """µs from neutral, along each thruster's own direction."""
    pulses = motor_pulses(channels, factory_parameters((4, 5, 0)), (4, 5, 0))
    return (np.array(pulses) - 1500) * WIRING


def simulated_curve(volts):
    propeller = Propeller(volts)
    return lambda offsets: np.array([propeller.force(1500 + int(u)) for u in offsets])


def measured_curve(volts):
    """Blue Robotics' own points, dips and all."""
    rows = np.loadtxt(T200_DATA, delimiter=",", skiprows=1)
    rows = rows[rows[:, 0] == volts]
    return lambda offsets: np.interp(1500 + offsets, rows[:, 1], rows[:, 4])


def delivered(wanted, volts=16, curve=simulated_curve, dead=(), reverse=(), **limits):
    """Forces, N, a row for each row of wanted forces."""
    unmixer = Unmixer(limits.get("limit", THRUST_LIMIT), limits.get("cap"), reverse)
    believed, true = Curve(volts), curve(volts)
    signs = np.array([-1 if number in reverse else 1 for number in range(1, 9)])
    offsets = (offsets_of(unmixer.channels(row, believed, dead)) for row in wanted)
    return np.array([signs * true(signs * u) for u in offsets])


def random_forces(count, seed, dead=()):
    """The least forces for random wrenches, the largest spread evenly up to the thrust limit."""
    random = np.random.default_rng(seed)
    working = MATRIX * [number not in dead for number in range(1, 9)]
    forces = random.normal(size=(count, 8)) @ (np.linalg.pinv(working) @ MATRIX).T
    peaks = random.uniform(0.0, THRUST_LIMIT, (count, 1))
    return forces * peaks / np.abs(forces).max(axis=1, keepdims=True)


def relative_errors(wanted, got):
    """Of the force and of the moment, a column each."""
    error, size = (got - wanted) @ MATRIX.T, wanted @ MATRIX.T
    norms = [np.linalg.norm(values.reshape(-1, 2, 3), axis=2) for values in (error, size)]
    return norms[0] / norms[1]


def moment_rms(wanted, got):
    """N m, of the length of the moment's error."""
    return np.sqrt(np.mean(np.sum(((got - wanted) @ MATRIX[3:].T) ** 2, axis=1)))


def hold_forces(controller="aismc", seed=0):
    flight = fly(FlightSettings(controller=controller, task=load_task("hold")), Tank(), seed)
    return flight.trace.first_task().forces
