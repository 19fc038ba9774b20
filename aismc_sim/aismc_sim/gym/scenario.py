"""What both forms of the environment share: their arguments, spaces, episodes and reward."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np
from gymnasium.spaces import Box

from aismc_control.errors import InputError
from aismc_control.estimator.estimator import Estimator
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.files.spec import changed
from aismc_control.laws.policy import FULL_WRENCH, OBSERVATION_SIZE
from aismc_control.maths.jit import inlinable
from aismc_control.maths.rotation import difference, quaternion_at, to_euler
from aismc_control.maths.vector import Array, Floats, norm, put, vec
from aismc_control.model.workspace import gaps
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.tasks.trajectory import TIME_SLACK, Trajectory
from aismc_sim.plants.base import POSITION, QUATERNION, STATE_SIZE
from aismc_sim.scripting.arguments import plain, spec_of, tank_and_vehicle, task_of
from aismc_sim.tanks.spec import Start, Tank
from aismc_sim.tuning.vehicles import varied, widely_varied
from aismc_sim.world.fossen import Model, from_obstacles

Info: TypeAlias = dict[str, Any]

# The truth after a step, as a row: the state, then these.
_POSITION_ERROR, _ATTITUDE_ERROR, _CONTACT, TRUTH_SIZE = (STATE_SIZE + n for n in (0, 3, 6, 7))

_HALF_DISTANCE, _HALF_ANGLE = 0.1, 0.1  # m and rad of error that each halve their reward
_EFFORT_COST = 0.5  # of a full action on every axis
_LONGEST_WAIT = 5.0  # s for the estimator to find the vehicle
_LARGEST = float(np.finfo(np.float32).max)
_RANDOMISE_STREAM = 97  # apart from the world's own noise


def tracking_reward(info: Info) -> Any:
    """1 on the reference with no thrust. Errors and effort lower it, and a contact costs 1."""
    distance = np.linalg.norm(info["position_error"], axis=-1)
    angle = np.linalg.norm(info["attitude_error"], axis=-1)
    closeness = 0.5 / (1 + distance / _HALF_DISTANCE) + 0.5 / (1 + angle / _HALF_ANGLE)
    return closeness - _EFFORT_COST * np.mean(info["action"] ** 2, axis=-1) - info["contact"]


class Scenario:
    def __init__(
        self,
        tank: Any = None,
        task: Any = "step",
        vehicle: Any = None,
        *,
        estimator: Any = None,
        reward: Callable[[Info], Any] = tracking_reward,
        randomise: Any = False,
        end_on_contact: bool = False,
        full_wrench: Floats = FULL_WRENCH,
        render_mode: None = None,
    ) -> None:
        """The first four are as for `simulate`. docs/learning.md describes the rest."""
        if render_mode is not None:
            raise InputError("the environment draws nothing; fly the policy with aismc sim")
        if not callable(reward):
            raise InputError(f"reward must be a function of a step's info; got {reward!r:.60}")
        if not (callable(randomise) or randomise in (False, True, None, "wide")):
            raise InputError(f"randomise is True, 'wide' or a function; got {randomise!r:.60}")
        self.full_wrench = np.array(full_wrench, float)
        if self.full_wrench.shape != (6,) or not all(0 < n < math.inf for n in self.full_wrench):
            raise InputError(f"full_wrench is six positive numbers; got {full_wrench!r:.60}")
        self.reward, self._randomise, self.end_on_contact = reward, randomise, bool(end_on_contact)
        tank, believed = tank_and_vehicle(tank, vehicle)
        assumed = spec_of(EstimatorSettings, estimator, "estimator")
        flown = task_of(task)
        settings = simulated(
            FlightSettings(vehicle=believed, estimator=assumed), tank.tank.workspace()
        )
        admit_task(flown, settings)
        self.settings, self.vehicle = settings, settings.usable_vehicle()
        trajectory = Trajectory(flown, settings.workspace.home())
        steps = max(math.floor((trajectory.duration + TIME_SLACK) * tank.imu.rate), 1)
        self.references = [trajectory.at(step / tank.imu.rate) for step in range(steps + 1)]
        if tank.start == Start():  # there is no approach, so it is put at the task's start
            start = trajectory.start
            pose = {"position": start.position, "attitude": to_euler(start.quaternion)}
            tank = changed(tank, start=pose)
        self.tank: Tank = tank
        self.action_space = Box(-1.0, 1.0, (6,), np.float32)
        self.observation_space = Box(-_LARGEST, _LARGEST, (OBSERVATION_SIZE,), np.float32)

    def tank_for(self, seed: int) -> Tank:
        """The truth of one episode. What the estimator believes stays as it was."""
        if not callable(self._randomise):
            vary = widely_varied if self._randomise == "wide" else varied
            return vary(self.tank, seed) if self._randomise else self.tank
        changes = plain(self._randomise(np.random.default_rng([seed, _RANDOMISE_STREAM])))
        if not isinstance(changes, dict):
            raise InputError(f"randomise must return a dict of tank keys; got {changes!r:.60}")
        tank = changed(self.tank, **changes)
        if tank.imu.rate != self.tank.imu.rate:
            raise InputError("randomise cannot change imu.rate, which is the length of a step")
        return tank

    def new_estimator(self) -> Estimator:
        return Estimator(self.settings.estimator, self.vehicle)


def episode_seed(given: int | None, random: np.random.Generator) -> int:
    """A seed that is given means the same water and noise as in `simulate`."""
    return int(random.integers(2**32, 2**63)) if given is None else given


@inlinable
def has_found(camera_stamp: float, depth_stamp: float, heading_offset: float) -> bool:
    """Whether the estimator knows the whole pose. An episode begins then."""
    return math.isfinite(camera_stamp + depth_stamp + heading_offset)


def check_wait(time: float) -> None:
    if time > _LONGEST_WAIT:
        raise InputError(
            f"the estimator has no pose after {_LONGEST_WAIT:g} s; if the camera gives no heading,"
            " pass estimator={'heading_offset': ...}"
        )


@inlinable
def write_truth(model: Model, state: Array, reference: Floats, truth: Array) -> None:
    p, q = vec(state, POSITION), quaternion_at(state, QUATERNION)
    for i in range(STATE_SIZE):
        truth[i] = state[i]
    put(truth, _POSITION_ERROR, p - vec(reference))
    put(truth, _ATTITUDE_ERROR, vec(difference(q, quaternion_at(reference, 3))))
    truth[_CONTACT] = min(gaps(p, q, vec(model.body.hull), vec(model.extent))) <= 0.0
    if model.obstacle_count and norm(from_obstacles(model, state)[0]) > 0.0:
        truth[_CONTACT] = True


def info_of(time: Any, truth: Array, action: Array, thrust: Array) -> Info:
    """For one vehicle, or with a row for each."""
    return {
        "time": time,
        "action": action,
        "thrust": thrust,
        "true_state": truth[..., :STATE_SIZE],
        "position_error": truth[..., _POSITION_ERROR:_ATTITUDE_ERROR],
        "attitude_error": truth[..., _ATTITUDE_ERROR:_CONTACT],
        "contact": truth[..., _CONTACT].astype(bool),
    }
