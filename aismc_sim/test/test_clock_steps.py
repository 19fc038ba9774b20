"""A step of the computer's clock, either way and of any size, leaves a flight as it was."""

import time
from functools import cache

import numpy as np
import pytest

from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.results.score import summarise
from aismc_control.results.trace import Trace
from aismc_control.system_clock import SystemClock
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

TASK = {
    "segments": [{"kind": "hold", "duration": 2}, {"kind": "step", "pitch_deg": 30, "duration": 4}]
}
SETTINGS = ControllerSettings(controller="aismc_plus", task=TASK, auto_arm=True)


@cache
def flown(steps=(), told=False, stamped="when measured", camera_follows=True):
    """`steps` are pairs of the true time and the size. Returns the forces and the summary."""

    def offset(at):
        return 1000.0 + sum(size for when, size in steps if at > when)

    def stamp(sample, now):
        if type(sample).__name__ == "CameraSample" and not camera_follows:
            return sample.stamp + offset(0)
        return sample.stamp + offset(sample.stamp if stamped == "when measured" else now)

    world, controller, ticks, last = World(Tank(), 0), Controller(SETTINGS), [], 0.0
    controller.clock.infers, vehicle = not told, SimulatedVehicle(world)
    while not controller.has_flown:
        now = world.next_attitude
        if told and offset(now) != offset(last):
            controller.clock.was_set(now + offset(now), offset(now) - offset(last))
        samples = [sample._replace(stamp=stamp(sample, now)) for sample in vehicle.advance(now)]
        ticks.append(controller.tick(now + offset(now), samples))
        assert ticks[-1].thrust.stamp == now + offset(now)  # or a bridge would call it stale
        vehicle.obey(ticks[-1].thrust._replace(stamp=now))
        last = now
    trace, names = Trace.of(ticks), {"controller": "", "task": "", "seed": 0}
    where = {"vehicle": SETTINGS.vehicle, "workspace": SETTINGS.workspace}
    return trace.forces, summarise(trace, controller.take_events(), **names, **where)


def assert_undisturbed(steps, **how):
    (forces, summary), (usual_forces, usual) = flown(steps, **how), flown()
    assert usual["warnings"] == []
    assert np.abs(forces - usual_forces).max() < 1e-3
    assert summary["end_reason"] == "completed"
    for key in ("scored_time", "angle_rmse", "rise_time", "activity"):
        assert summary[key] == pytest.approx(usual[key], rel=1e-4), key
    assert len(summary["warnings"]) == len(steps)
    for warning, (_, size) in zip(summary["warnings"], steps, strict=True):
        assert f"set {'forward' if size > 0 else 'back'} by {abs(size):.3f} s" in warning


@pytest.mark.parametrize("stamped", ["when measured", "on arrival"])
@pytest.mark.parametrize("size", [-86400, -0.3, -0.08, 0.1, 0.3, 86400])
def test_a_step_in_the_task_is_found_from_the_ticks(size, stamped):
    assert_undisturbed(((5.51, size),), stamped=stamped)


@pytest.mark.parametrize("size", [-3600, -0.05, 0.05, 3600])
@pytest.mark.parametrize("when", [0.16, 2.01, 5.51, 9.51], ids=["arming", "start", "task", "level"])
def test_a_step_that_a_node_tells_of_is_ridden_out_in_every_phase(when, size):
    assert_undisturbed(((when, size),), told=True)


def test_steps_may_follow_each_other_closely():
    assert_undisturbed(((5.51, -2.0), (5.61, 2.0), (5.66, 0.4)))


def test_a_camera_on_another_computer_may_keep_the_old_time():
    assert_undisturbed(((5.51, -30.0),), camera_follows=False)


def test_time_that_really_passed_is_no_step():
    """After a stall, the samples of the whole wait arrive together."""
    world, controller = World(Tank(), 0), Controller(SETTINGS)
    vehicle = SimulatedVehicle(world)
    for now in [*np.arange(0.02, 1, 0.05), 1.3, 1.35]:
        controller.tick(now, vehicle.advance(now))
    controller.tick(3.0, [])
    assert controller.estimate.time == 3.0
    assert controller.supervisor.phase == "stopped"


@pytest.mark.parametrize("size", [-3600, -0.3, 0.3, 3600])
def test_a_node_places_stamps_from_either_side_of_a_step(monkeypatch, size):
    clocks = {"time": 5000.0, "monotonic": 70.0}
    for name in clocks:
        monkeypatch.setattr(time, name, lambda name=name: clocks[name])
    clock = SystemClock()
    clocks.update(time=5001.0 + size, monotonic=71.0)
    assert clock.read() == pytest.approx((5001.0 + size, size))
    assert clock.read()[1] == 0.0
    assert clock.monotonic(5000.99) == pytest.approx(70.99)
    assert clock.monotonic(5000.999 + size) == pytest.approx(70.999)
    assert clock.steady(5000.999 + size) == pytest.approx(5000.999)
    assert clock.steady(12.0) == 12.0
