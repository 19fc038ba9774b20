"""The Gymnasium environment against `simulate`, and its vector form against Gymnasium's own."""

import warnings

import numpy as np
import pytest

from aismc_control import InputError, Policy
from aismc_sim import simulate

gymnasium = pytest.importorskip("gymnasium")

NAME = "aismc_sim.gym:AISMC-v0"
SHORT = {"segments": [{"kind": "ramp", "duration": 2, "pitch_deg": 15, "x": 0.05}]}
POST = {"kind": "pipe", "start": [0.4, 0, 0], "end": [0.4, 0, 1], "diameter": 0.05}
GAINS = np.array([4.0, 4, 3, 1, 1.5, 1, 2, 2, 1.5, 0.2, 0.3, 0.3])


def pd(observation):
    parts = -GAINS * observation[..., :12]
    return parts[..., :6] + parts[..., 6:]


class Pd(Policy):
    def act(self, observation):
        self.record("seen", observation[:18])
        return pd(observation)


def episode(env, seed):
    observation, info = env.reset(seed=seed)
    rows, ended = [info | {"seen": observation}], False
    while not ended:
        observation, reward, terminated, truncated, info = env.step(pd(observation))
        rows.append(info | {"seen": observation})
        ended = terminated or truncated
    return {key: np.array([row[key] for row in rows]) for key in rows[0]}


def test_it_passes_gymnasiums_checker():
    from gymnasium.utils.env_checker import check_env

    with warnings.catch_warnings():
        warnings.simplefilter("error")
        check_env(gymnasium.make(NAME, tank="measured", task="step").unwrapped)


def test_a_seed_repeats_exactly_and_another_does_not():
    env = gymnasium.make(NAME, task=SHORT, randomise=True)
    first, other, again = (episode(env, seed)["seen"] for seed in (3, 4, 3))
    assert len(first) == 2 * 20 + 1
    assert np.array_equal(first, again) and not np.allclose(first, other)


@pytest.mark.parametrize("tank", ["measured", "harsh", {"tank": {"density": 1025}}])
def test_the_same_thrusts_give_the_motion_and_the_estimate_of_simulate(tank):
    trace = simulate("pid", task=SHORT, tank=tank, seed=5).trace
    env = gymnasium.make(NAME, tank=tank, task="hold", full_wrench=[1024] * 6)
    _, info = env.reset(seed=5)
    first = trace.time.tolist().index(info["time"])
    assert not trace.forces[:first].any() and np.abs(trace.forces).max() > 1.0
    for tick in range(first + 1, len(trace.time)):
        observation, _, _, _, info = env.step(trace.wrench[tick - 1] / 1024)
        assert np.array_equal(info["thrust"], trace.forces[tick - 1])
        true_pose = np.r_[trace.true_position[tick], trace.true_quaternion[tick]]
        assert np.array_equal(info["true_state"][:7], true_pose)
        assert observation[18:21] == pytest.approx(trace.position[tick], abs=1e-6)


def test_a_policy_sees_in_flight_what_it_saw_in_the_environment():
    task = {"segments": [{"kind": "hold", "duration": 3}]}
    result = simulate(Pd, task=task, seed=2)
    assert result.summary["end_reason"] == "completed"
    trace, env = result.trace, gymnasium.make(NAME, task=task)
    seen = trace.signals["seen"]
    _, info = env.reset(seed=2)
    compared = 0
    for tick in range(trace.time.tolist().index(info["time"]) + 1, len(trace.time)):
        observation = env.step(np.nan_to_num(pd(seen[tick - 1].astype(np.float32))))[0]
        if trace.task_time[tick] >= 0:
            assert observation[:18] == pytest.approx(seen[tick], abs=3e-3)
            compared += 1
    assert compared >= 60


def test_the_observation_is_the_estimate_and_not_the_truth():
    lying = {"depth": {"position": [-0.2, 0.0, 0.1]}}  # 0.1 m lower than the vehicle file says
    observation, info = gymnasium.make(NAME, tank=lying).reset(seed=0)
    assert observation[2] == pytest.approx(0.1, abs=0.02)
    assert info["position_error"][2] == pytest.approx(0.0, abs=0.01)


def test_the_errors_are_in_the_vehicles_own_axes():
    start = {"position": [0.1, 0.0, 0.5], "attitude_deg": [0, 0, 90]}  # north of home, facing east
    observation, info = gymnasium.make(NAME, tank={"start": start}).reset(seed=0)
    assert observation[:6] == pytest.approx([0, -0.1, 0, 0, 0, np.pi / 2], abs=0.03)
    assert info["position_error"] == pytest.approx([0.1, 0, 0], abs=0.01)


def test_an_episode_begins_at_the_tasks_start():
    task = {"start": {"y": 0.1, "pitch_deg": 30}, "segments": [{"kind": "hold", "duration": 1}]}
    _, info = gymnasium.make(NAME, task=task).reset(seed=0)
    assert info["true_state"][1] == pytest.approx(0.1, abs=0.01)
    assert np.abs(info["attitude_error"]).max() < 0.15  # it has begun to right itself


def test_the_reward_and_the_vehicle_are_the_users_to_choose():
    def heavy(random):
        return {"vehicle": {"mass": random.uniform(15, 16)}}

    env = gymnasium.make(NAME, randomise=heavy, reward=lambda info: info["true_state"][..., 2])
    masses = set()
    for _ in range(2):
        env.reset()
        masses.add(env.unwrapped.tank.vehicle.mass)
        assert [env.step(np.zeros(6))[1] for _ in range(20)][-1] > 0.6  # it sinks from 0.5 m
    assert len(masses) == 2


ROUGH = {
    "link": {"latency": 0.03, "jitter": 0.02},
    "imu": {"dropout": 0.1, "vibration": 0.05, "rate": 50},
    "depth": {"step": 0.002},
    "tank": {"density": 1025},
    "pose_source": {},
}


@pytest.mark.parametrize(
    ("options", "steps"),
    [
        ({"tank": "pool", "task": "hold"}, 560),  # past the end of both blocks of every ring
        ({"tank": "harsh", "task": SHORT, "randomise": "wide"}, 90),
        ({"tank": ROUGH, "task": "hold", "end_on_contact": True}, 150),
    ],
)
def test_the_vector_form_flies_as_single_environments_do(options, steps):
    ours = gymnasium.make_vec(NAME, 2, **options)
    theirs = gymnasium.make_vec(NAME, 2, "sync", **options)
    assert type(ours) is not type(theirs)
    observation = ours.reset(seed=7)[0]
    assert observation == pytest.approx(theirs.reset(seed=7)[0], abs=1e-6)
    random, ends = np.random.default_rng(0), 0
    for _ in range(steps):
        action = pd(observation) * [[1], [0]] + random.uniform(-1, 1, (2, 6)) * [[0.1], [1]]
        action[1, 0] = 1.0  # one vehicle saturates and runs into the wall
        *got, info = ours.step(action)
        *wanted, their_info = theirs.step(action)
        assert info.keys() == their_info.keys()
        got_row, wanted_row = (
            np.concatenate([np.ravel(part) for part in (*parts, *map(its.get, their_info))])
            for parts, its in ((got, info), (wanted, their_info))
        )
        np.testing.assert_allclose(got_row, wanted_row, atol=1e-5)
        observation, ends = got[0], ends + (got[2] | got[3]).sum()
    assert ends or steps > 500


def test_some_vehicles_can_be_reset_alone():
    envs = gymnasium.make_vec(NAME, 2)
    envs.reset(seed=0)
    before = [envs.step(np.zeros((2, 6))) for _ in range(10)][-1][-1]["time"]
    after = envs.reset(options={"reset_mask": np.array([True, False])})[1]["time"]
    assert after[0] < before[0] and after[1] == before[1]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"tank": {"faults": [{"kind": "leak"}]}}, "vectorization_mode='sync'"),
        ({"tank": {"camera": {"heading_noise": None}}}, "heading_offset"),
        ({"task": {"segments": [{"kind": "step", "duration": 1, "x": 2}]}}, "does not fit"),
        ({"randomise": 0.3}, "True, 'wide' or a function"),
        ({"randomise": lambda _: {"imu": {"rate": 50}}}, "imu.rate"),
        ({"randomise": lambda _: {"vehicle": {"mas": 14}}}, "mass"),
        ({"randomise": lambda _: {"tank": {"obstacles": [POST]}}}, "every tank has obstacles"),
        ({"reward": lambda info: np.sum(info["action"])}, "axis=-1"),
        ({"full_wrench": [1, 2]}, "six positive"),
    ],
)
def test_bad_arguments_are_named(options, complaint):
    with pytest.raises(InputError, match=complaint):
        envs = gymnasium.make_vec(NAME, 2, **options)
        envs.reset(seed=0)
        envs.step(np.zeros((2, 6)))


@pytest.mark.parametrize("action", [np.zeros(8), [np.nan] * 6])
def test_a_bad_action_is_refused(action):
    env = gymnasium.make(NAME).unwrapped
    env.reset(seed=0)
    with pytest.raises(ValueError, match="an action must be finite"):
        env.step(action)
