"""`reference.ahead` against the references that the flight then really gives, and NMPC on it."""

import pickle
from pathlib import Path

import numpy as np
import pytest

from aismc_control import Reference
from aismc_control.laws.pid import Pid
from aismc_control.maths.rotation import difference, from_euler
from aismc_control.model.vehicle import thruster_matrix
from aismc_sim import simulate

NMPC = f"{Path(__file__).parents[2] / 'examples' / 'nmpc.py'}:Nmpc"
LEAD = 30  # ticks
TASK = {
    "start": {"x": 0.08, "yaw_deg": 25},
    "segments": [
        {"kind": "step", "duration": 1, "y": 0.05},
        {"kind": "sine", "duration": 2.5, "period": 4, "pitch_deg": 12, "z": 0.04},
    ],
}


class Seer(Pid):
    def wrench(self, estimate, reference, dt):
        for name, time in (("now", 0), ("soon", 0.025), ("later", LEAD * 0.05), ("last", 1e9)):
            self.record(name, np.concatenate(reference.ahead(time)[:6]))
        return super().wrench(estimate, reference, dt)


class Glancer(Pid):
    def wrench(self, estimate, reference, dt):
        self.record("now", np.concatenate(reference[:6]))
        return super().wrench(estimate, reference, dt)


@pytest.fixture(scope="module")
def flights():
    return [simulate(law, task=TASK).trace for law in (Seer, Glancer)]


def test_it_foresees_the_approach_the_task_and_the_levelling_out(flights):
    trace = flights[0]
    flying = np.isfinite(trace.signals["now"][:, 0])
    now, soon, later, last = (trace.signals[key][flying] for key in trace.signals)
    in_task = np.flatnonzero(np.isfinite(trace.task_time[flying]))
    assert in_task[0] > LEAD and in_task[-1] < len(now) - LEAD
    assert later[:-LEAD] == pytest.approx(now[LEAD:], abs=1e-9)
    assert last[:, :7] == pytest.approx(np.tile(now[-1, :7], (len(now), 1)), abs=1e-3)
    assert not last[:, 7:].any()
    smooth = np.abs(np.diff(now[:, 1])) < 0.04  # all but the step
    assert soon[:-1][smooth, :7] == pytest.approx((now[1:] + now[:-1])[smooth, :7] / 2, abs=2e-3)


def test_looking_ahead_changes_nothing(flights):
    assert np.array_equal(flights[0].forces, flights[1].forces)


def test_a_law_that_runs_ahead_of_the_reference_still_gets_its_task_begun():
    class Hasty(Pid):
        def wrench(self, estimate, reference, dt):
            return super().wrench(estimate, reference.ahead(2.0), dt)

    task = {"segments": [{"kind": "step", "duration": 3, "yaw_deg": 40}]}
    assert simulate(Hasty, task=task).summary["end_reason"] == "completed"


def test_a_frame_that_cannot_pitch_is_shown_its_own_pitch_ahead_too():
    class Looking(Pid):
        def wrench(self, estimate, reference, dt):
            later = reference.ahead(1.0)
            self.record(
                "gaps", [later.euler[1] - estimate.euler[1], later.eta[5] - reference.eta[5]]
            )
            return super().wrench(estimate, reference, dt)

    task = {
        "segments": [{"kind": "hold", "duration": 1}, {"kind": "step", "duration": 1, "yaw": 0.2}]
    }
    result = simulate(Looking, task=task, vehicle={"thrusters": {"frame": "six"}})
    assert np.nanmax(result.signals["gaps"], axis=0) == pytest.approx([0.0, 0.2], abs=1e-9)


def test_a_reference_with_no_plan_keeps_its_velocity_and_rates():
    reference = Reference((1, 2, 3), velocity=(0.1, 0, 0), rates=(0, 0, 0.2))
    assert reference.ahead(2).position == pytest.approx((1.2, 2, 3))
    assert difference(reference.ahead(2).quaternion, from_euler(0, 0, 0.4)) == pytest.approx(
        [0] * 3
    )
    for bad in (-0.1, np.nan, np.inf):
        with pytest.raises(ValueError, match="0 or more"):
            reference.ahead(bad)


def test_a_laws_reference_is_still_a_reference_that_can_be_kept():
    kept = []

    class Keeper(Pid):
        def wrench(self, estimate, reference, dt):
            kept.append(reference)
            return super().wrench(estimate, reference, dt)

    simulate(Keeper, task=TASK)
    assert all(isinstance(one, Reference) for one in kept)
    assert pickle.loads(pickle.dumps(kept)) == kept
    assert kept[5].ahead(1.0).position == pytest.approx(kept[25].position)  # asked after the flight


def test_the_nmpc_example_turns_before_a_step_and_keeps_to_the_thrust_limit():
    pytest.importorskip("casadi")
    task = {
        "segments": [{"kind": "hold", "duration": 1}, {"kind": "step", "duration": 3, "pitch": 0.7}]
    }
    result = simulate(NMPC, task=task, safety={"thrust_cap": 6.0})
    trace = result.trace
    assert result.summary["end_reason"] == "completed"
    pitch = 2 * np.arcsin(trace.true_quaternion[:, 2])
    assert pitch[np.nanargmin(np.abs(trace.task_time - 0.95))] > 0.1
    assert pitch[np.nanargmin(np.abs(trace.task_time - 3.0))] == pytest.approx(0.7, abs=0.08)
    assert np.abs(trace.forces).max() == pytest.approx(6.0, abs=1e-3)
    assert trace.forces @ thruster_matrix().T == pytest.approx(trace.wrench, abs=0.05)
