"""The plant of `engine: mujoco`. Import it only after `extras.require("mujoco")`."""

import mujoco
import numpy as np

from aismc_control.maths.frames import BODY_FRAME, swap_attitude, swap_body, swap_world
from aismc_control.maths.rotation import rotate, unrotate
from aismc_control.maths.vector import Floats, cross, dot
from aismc_sim.export.mjcf import BUOY
from aismc_sim.plants.base import Forcing, Plant
from aismc_sim.plants.scene import scene
from aismc_sim.tanks.spec import Tank


class MujocoPlant(Plant):
    """MuJoCo moves the body. This class converts frames, and adds what MuJoCo's water lacks."""

    OWN_CONTACTS = True

    def __init__(self, tank: Tank, random: np.random.Generator) -> None:
        super().__init__(tank, random)
        self._model = model = mujoco.MjModel.from_xml_string(scene(tank))
        self._data = mujoco.MjData(model)
        self._hull, self._buoy = model.body(BODY_FRAME).id, model.body(BUOY).id
        self._submerged_lift = float(model.body_gravcomp[self._buoy])
        self._pull = swap_world(tank.tether.force)
        self._attachment = swap_body(tank.tether.attachment)

    def state(self) -> Floats:
        pose, speeds = self._data.qpos[:7].tolist(), self._data.qvel[:6].tolist()
        # A free joint's velocity is in the world's axes, and its rates are in the body's.
        velocity, rates = swap_body(unrotate(pose[3:], speeds[:3])), swap_body(speeds[3:])
        return *swap_world(pose), *swap_attitude(pose[3:]), *velocity, *rates

    def step(self, forcing: Forcing, dt: float) -> None:
        model, data, count = self._model, self._data, self.tank.thrusters.count
        _, _, height, *q = data.qpos[:7].tolist()
        model.opt.timestep = dt
        model.opt.wind = water = swap_world(forcing.water_velocity.tolist())
        data.ctrl[: count + 3] = *forcing.thrust[:count], *unrotate(q, water)
        model.body_gravcomp[self._buoy] = self._submerged_lift * self._submerged(height, q)

        # Water that accelerates pushes each body by its displaced and added mass. Both are the
        # mass whose weight `gravcomp` takes away.
        displaced = model.body_mass * model.body_gravcomp
        data.xfrc_applied[:, :3] = displaced[:, None] * swap_world(forcing.water_acceleration)
        disturbance = forcing.disturbance.tolist()
        force, moment = rotate(q, swap_body(disturbance)), rotate(q, swap_body(disturbance[3:]))
        tether = *self._pull, *cross(rotate(q, self._attachment), self._pull)
        data.xfrc_applied[self._hull, 3:] = 0.0
        data.xfrc_applied[self._hull] += np.add((*force, *moment), tether)
        _step_or_raise(model, data)

    def _submerged(self, height: float, q: Floats) -> float:
        """The share of the hull's vertical extent that is under the surface."""
        up = [abs(part) for part in unrotate(q, (0.0, 0.0, 1.0))]
        return min(max(0.5 - height / dot(up, self.tank.vehicle.hull), 0.0), 1.0)


def _step_or_raise(model: mujoco.MjModel, data: mujoco.MjData) -> None:
    """MuJoCo warns when its answer is wrong. Left alone, it writes a log file and carries on."""
    warnings: list[str] = []
    usual = mujoco.get_mju_user_warning()
    mujoco.set_mju_user_warning(warnings.append)
    try:
        mujoco.mj_step(model, data)
    finally:
        mujoco.set_mju_user_warning(usual)
    if warnings:
        raise FloatingPointError(warnings[0])
