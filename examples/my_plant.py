"""A plant of your own: a rigid body whose drag acts at a point behind its centre, like a fin's.

simulate("aismc_auto2", task="hold", plant="examples/my_plant.py:Finned")
"""

import numpy as np
from scipy.spatial.transform import Rotation

from aismc_sim import Plant

GRAVITY = np.array([0.0, 0.0, 9.81])  # m/s², north-east-down
CENTRE_OF_DRAG = np.array([-0.05, 0.0, 0.0])  # m, forward-right-down


class Finned(Plant):
    def __init__(self, tank, random):
        super().__init__(tank, random)
        self.position, self.nu = self.start[:3], self.start[7:]
        self.attitude = Rotation.from_quat(np.roll(self.start[3:7], -1))  # scipy puts w last
        self.B, self.M = tank.thrusters.matrix(), tank.vehicle.total_mass()

    def state(self):
        return [*self.position, *np.roll(self.attitude.as_quat(), 1), *self.nu]

    def step(self, forcing, dt):
        body, R = self.tank.vehicle, self.attitude.as_matrix()
        relative = self.nu - [*R.T @ forcing.water_velocity, 0, 0, 0]
        drag = -(body.linear_damping + body.quadratic_damping * abs(relative)) * relative
        weight = body.mass * R.T @ GRAVITY
        displaced = self.tank.tank.density * body.volume  # kg
        buoyancy = -displaced * R.T @ GRAVITY
        waves = np.add(displaced, body.added_mass[:3]) * (R.T @ forcing.water_acceleration)

        tau = self.B @ forcing.thrust + forcing.disturbance + drag
        tau[:3] += weight + buoyancy + waves
        tau[3:] += np.cross(body.buoyancy_centre, buoyancy) + np.cross(CENTRE_OF_DRAG, drag[:3])

        # Euler's method. The Coriolis terms are left out, as they are small at a tank's speeds.
        self.nu = self.nu + dt * tau / self.M
        self.position = self.position + dt * R @ self.nu[:3]
        self.attitude = self.attitude * Rotation.from_rotvec(dt * self.nu[3:])
