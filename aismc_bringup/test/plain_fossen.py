"""Fossen's equations in matrix form, from a vehicle file's plain contents. Uses none of our code.

It makes dives whose truth is known, and checks the forecasts that `aismc identify` reports.
"""

import numpy as np
from scipy.signal import lfilter
from scipy.spatial.transform import Rotation

STEP = 0.025  # s
HEADER = [*"txyz", "qw", "qx", "qy", "qz", *"uvwpqr", *(f"f{n}" for n in range(1, 9))]
UNIT_SKEWS = np.cross(np.eye(3), np.eye(3)[:, None]).reshape(3, 9)  # S(a) is linear in a


def skew(a):
    return (a @ UNIT_SKEWS).reshape(*a.shape, 3)


def thruster_matrix(vehicle):
    positions, directions = (np.array(vehicle["thrusters"][k]) for k in ("positions", "directions"))
    return np.vstack([directions.T, np.cross(positions, directions).T])


def slope(vehicle, rotation, nu, tau):
    """Of many states at once: η̇ = J(η) ν and M ν̇ + C(ν) ν + D(ν) ν + g(η) = τ."""
    mass = np.array([vehicle["mass"]] * 3 + list(vehicle["inertia"])) + vehicle["added_mass"]
    linear, angular = skew((mass * nu)[:, :3]), skew((mass * nu)[:, 3:])
    coriolis = -np.hstack([np.dstack([0 * linear, linear]), np.dstack([linear, angular])])
    damping = vehicle["linear_damping"] + np.abs(nu) * vehicle["quadratic_damping"]
    weight = 9.81 * vehicle["mass"] * rotation[:, 2]
    lift = -9810.0 * vehicle["volume"] * rotation[:, 2]
    g = -np.hstack([weight + lift, lift @ skew(np.array(vehicle["buoyancy_centre"])).T])
    nu_dot = (tau - np.einsum("nij,nj->ni", coriolis, nu) - damping * nu - g) / mass
    return rotation @ skew(nu[:, 3:]), nu_dot


def stepped(vehicle, rotation, nu, tau):
    """By Heun's method."""
    first = slope(vehicle, rotation, nu, tau)
    second = slope(vehicle, rotation + STEP * first[0], nu + STEP * first[1], tau)
    rotation = rotation + STEP * (first[0] + second[0]) / 2
    rotation = 1.5 * rotation - 0.5 * rotation @ rotation.transpose(0, 2, 1) @ rotation
    return rotation, nu + STEP * (first[1] + second[1]) / 2


def wrenches(vehicle, time, forces):
    """The mean over each STEP from time[0], with the nearest row's force, delayed and lagged."""
    thrusters, parts = vehicle["thrusters"], 25
    fine = time[0] + (np.arange(round((time[-1] - time[0]) / STEP) * parts) + 0.5) * STEP / parts
    nearest = np.rint(np.interp(fine - thrusters["command_delay"], time, np.arange(len(time))))
    asked = forces[nearest.astype(int)]
    asked = asked * (np.abs(asked) >= thrusters["dead_band"])
    kept = np.exp(-STEP / parts / thrusters["lag"])
    given = lfilter([1 - kept], [1, -kept], asked, axis=0)
    return given.reshape(-1, parts, forces.shape[1]).mean(axis=1) @ thruster_matrix(vehicle).T


def attitude_errors(vehicle, table, starts):
    """rad after 1 s from these times in a 10 Hz table: the model's, and that of standing still."""
    time, attitude = table[:, 0], Rotation.from_quat(table[:, [5, 6, 7, 4]])
    tau, rows = wrenches(vehicle, time, table[:, 14:]), np.rint((starts - time[0]) * 10).astype(int)
    rotation, nu = attitude[rows].as_matrix(), table[rows, 8:14]
    for step in range(40):
        rotation, nu = stepped(vehicle, rotation, nu, tau[4 * rows + step])
    later = attitude[rows + 10].inv()
    return (later * Rotation.from_matrix(rotation)).magnitude(), (
        later * attitude[rows]
    ).magnitude()


def piloted(vehicle, seed, seconds=60, axes=range(6)):
    """A 10 Hz table of a pilot who pushes on these axes at random, in slightly moving water."""
    random, time = np.random.default_rng(seed), np.arange(10 * seconds + 1) / 10
    sticks = np.repeat(random.uniform(-1, 1, (seconds + 1, 6)), 10, axis=0)[: len(time)]
    sticks *= np.isin(range(6), axes) * np.array([22, 22, 22, 1.5, 1.5, 2.5])
    mixer = thruster_matrix(vehicle)
    mixer[3:5, :4] = 0.0  # an autopilot knows nothing of the thrusters' height
    forces = sticks @ np.linalg.pinv(mixer).T
    tau = wrenches(vehicle, time, forces)
    eddies = lfilter([0.22], [1, -0.975], random.standard_normal(tau.shape), axis=0)
    tau += eddies * [0.5, 0.5, 0.5, 0.03, 0.03, 0.03]
    rotations, nus = [np.eye(3)[None]], [np.zeros((1, 6))]
    for wrench in tau:
        rotation, nu = stepped(vehicle, rotations[-1], nus[-1], wrench)
        rotations.append(rotation)
        nus.append(nu)
    rotations, nus = np.vstack(rotations), np.vstack(nus)
    travel = np.einsum("nij,nj->ni", rotations, nus[:, :3]) * STEP
    position = np.cumsum(travel, axis=0) - travel / 2 + [0.0, 0.0, 8.0]
    quaternion = Rotation.from_matrix(rotations[::4]).as_quat()[:, [3, 0, 1, 2]]
    return np.column_stack([time, position[::4], quaternion, nus[::4], forces])


def smoothed(table):
    """With noisy velocities, then smoothed without regard to time's direction."""
    table = table.copy()
    table[:, 8:14] += np.random.default_rng(0).normal(0.0, 0.02, (len(table), 6))
    padded = np.pad(table[:, 8:14], ((1, 1), (0, 0)), mode="edge")
    table[:, 8:14] = (padded[:-2] + 2 * padded[1:-1] + padded[2:]) / 4
    return table


def write_table(path, columns, delimiter=","):
    """From a whole table, or from a dict of columns by name."""
    if not isinstance(columns, dict):
        columns = dict(zip(HEADER, columns.T, strict=False))
    rows = np.column_stack(list(columns.values()))
    np.savetxt(path, rows, "%.6f", delimiter, header=delimiter.join(columns), comments="")
    return path
