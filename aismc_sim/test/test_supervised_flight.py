"""The supervisor and live changes, flown against the simulated world."""

import math
import sys
from types import SimpleNamespace

import flight_rig
import numpy as np
import pytest

from aismc_control.files.spec import changed
from aismc_control.laws.base import Law
from aismc_control.laws.registry import LAWS
from aismc_control.maths.rotation import difference, from_euler, to_euler
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.samples import StatusSample
from aismc_sim.tanks.spec import Tank

PITCHED = {"name": "pitched", "segments": [{"kind": "step", "pitch_deg": 45, "duration": 20}]}
LEVEL = {"name": "level", "segments": [{"kind": "hold", "duration": 20}]}
ROOMY = {"size": (20, 20), "water_depth": 20}


class Rig(flight_rig.Rig):
    def __init__(self, tank=None, **settings):
        tank = changed(Tank(), **(tank or {}))
        usual = {"task": LEVEL, "real": False, "auto_arm": True, "workspace": tank.tank.workspace()}
        super().__init__(tank, ControllerSettings.model_validate(usual | settings), 7)

    def phases(self):
        phases = [tick.phase for tick in self.ticks]
        return [b for a, b in zip([None, *phases], phases, strict=False) if a != b]


def is_neutral(ticks):
    return all(not tick.thrust.arm and not any(tick.thrust.forces) for tick in ticks)


def fault(kind, **more):
    return {"faults": [{"kind": kind, "at": 6.0, **more}]}


def test_nothing_moves_until_it_is_armed_and_it_ends_level_and_disarmed():
    rig = Rig(task=PITCHED, auto_arm=False)
    assert is_neutral(rig.run(3))
    assert rig.command("arm") == ""
    rig.run(45)
    assert rig.phases() == ["idle", "arming", "approach", "task", "level", "idle"]
    last = [tick for tick in rig.ticks if tick.phase == "level"][-1]
    assert abs(to_euler(last.quaternion)[1]) < 0.2
    assert is_neutral(rig.ticks[-100:])


def test_it_never_arms_by_itself_unless_the_vehicle_is_simulated():
    def unproved(sample):
        return sample._replace(simulated=False, key=5) if type(sample) is StatusSample else sample

    assert is_neutral(Rig(real=True).run(5, unproved))
    simulation = Rig()
    assert {tick.thrust.key for tick in simulation.run(2, unproved)} == {0}
    assert "a bridge" in simulation.command("arm")


def test_it_does_not_arm_until_the_compass_is_aligned():
    rig = Rig({"camera": {"heading_noise": None}})
    assert is_neutral(rig.run(3))
    assert "heading_offset" in rig.command("arm")
    told = Rig({"camera": {"heading_noise": None}}, estimator={"heading_offset": 2.1})
    assert told.run(15)[-1].phase == "task"


@pytest.mark.parametrize("law", ["aismc", "aismc_plus"])
@pytest.mark.parametrize(
    ("position", "yaw", "volume"),
    [((0, 0, 0.873), 0, 0.0133), ((0.27, 0.21, 0.873), 3.14, 0.0134), ((0, 0, 0.12), 1, 0.0138)],
    ids=["floor", "corner", "surface"],
)
def test_it_leaves_an_edge_gently(law, position, yaw, volume):
    start = {"position": position, "attitude": (0, 0, yaw)}
    rig = Rig({"start": start, "vehicle": {"volume": volume}}, controller=law)
    fastest = 0.0
    while rig.run(0.01)[-1].phase in ("idle", "arming", "approach"):
        fastest = max(fastest, math.hypot(*rig.world.truth().velocity))
    assert rig.run(10)[-1].phase == "task"
    assert fastest < 0.2


@pytest.mark.parametrize(
    ("tank", "reason", "within"),
    [
        (fault("attitude_stale"), "stale_attitude", 0.5),
        (fault("depth_stale"), "stale_depth", 1.1),
        (fault("camera_stale"), "camera_lost", 3.1),
        (fault("attitude_nan"), "non_finite", 0.1),
        (fault("leak"), "leak", 0.1),
        (fault("low_battery"), "low_battery", 2.2),
        (fault("mode_change"), "mode_change", 0.1),
        (fault("disarm"), "disarmed", 0.1),
        (fault("joystick"), "joystick", 0.1),
        (fault("reboot"), "reboot", 0.1),
        (fault("link_cut"), "link_lost", 0.1),
        (fault("push", force=(0, 30, 0)), "wall_margin", 2),
        (fault("push", force=(0, 0, -150)), "wall_margin", 1),
        (fault("push", moment=(0, 0, 30)), "runaway_rate", 3),
        (fault("push", force=(0, 0, 70)) | {"tank": ROOMY}, "saturation", 8),
        ({"thrusters": {"command_delay": 0.2}, "tank": ROOMY}, "oscillation", 4),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_fault_stops_it_by_name_and_for_good(tank, reason, within):
    rig = Rig(tank)
    rig.run(6.0 + within + 3.0)
    stopped = [tick for tick in rig.ticks if tick.now > 6.0 + within]
    assert {(tick.phase, tick.detail) for tick in stopped} == {("stopped", reason)}
    assert is_neutral(stopped)
    assert "reset first" in rig.command("arm")


def test_after_a_stop_it_takes_a_reset_and_an_arming_to_fly_again():
    rig = Rig()
    rig.run(5)
    rig.command("stop")
    assert is_neutral(rig.run(1))
    assert rig.command("reset") == ""
    assert is_neutral(rig.run(2))
    assert rig.command("arm") == ""
    assert rig.run(12)[-1].phase == "task"


def test_a_short_camera_gap_is_ridden_out_and_a_longer_one_lets_go_of_x_and_y():
    def sideways(duration):
        rig = Rig(fault("camera_stale", duration=duration))
        ticks = rig.run(15)
        assert ticks[-1].phase == "task"
        during = [t for t in ticks if 6.0 + duration - 0.3 < t.now < 6.0 + duration]
        return max(math.hypot(*tick.wrench[:2]) for tick in during)

    assert sideways(1.5) < 0.1 < sideways(0.4)


@pytest.mark.parametrize(
    ("answer", "reason"),
    [
        (lambda: [math.nan] * 6, "non_finite"),
        (lambda: 1 / 0, "law_error"),
        (lambda: [0], "law_error"),
    ],
)
def test_a_users_law_that_fails_stops_the_flight(answer, reason, monkeypatch):
    class Faulty(Law):
        def wrench(self, estimate, reference, dt):
            return answer() if estimate.time > 1 else [0] * 6

    monkeypatch.setitem(sys.modules, "faulty", SimpleNamespace(Faulty=Faulty))
    ticks = Rig(controller="faulty:Faulty").run(2)
    assert (ticks[-1].detail, is_neutral(ticks[21:])) == (reason, True)


def test_setpoints_are_followed_inside_the_tank_and_refused_outside():
    rig = Rig(task=None, real=True)
    wanted = {"position": [0.05, 0, 0.45], "quaternion": from_euler(0.0, 0.5, 0.4)}
    assert "hold phase" in rig.command("setpoint", wanted)
    rig.run(5)
    assert rig.command("setpoint", wanted) == ""
    assert "beyond a wall" in rig.command("setpoint", wanted | {"position": [0.4, 0, 0.5]})
    assert "finite" in rig.command("setpoint", wanted | {"position": [math.nan, 0, 0.5]})
    assert "80°" in rig.command("setpoint", wanted | {"quaternion": from_euler(0.0, 1.5, 0.0)})
    rig.run(10)
    truth = rig.world.truth()
    assert math.hypot(*difference(truth.quaternion, wanted["quaternion"])) < 0.06
    assert math.dist(truth.position, wanted["position"]) < 0.1


def test_a_task_from_a_hold_can_be_cancelled_and_returns_to_the_hold():
    rig = Rig(task=None)
    rig.run(5)
    assert rig.command("task", PITCHED) == ""
    rig.run(8)
    assert "under way" in rig.command("task", LEVEL)
    assert rig.command("cancel") == ""
    rig.run(8)
    assert rig.phases()[-5:] == ["hold", "approach", "task", "level", "hold"]


def test_the_thrust_cap_binds():
    ticks = Rig(task=PITCHED, controller="aismc_plus", safety={"thrust_cap": 7}).run(15)
    assert np.abs([tick.thrust.forces for tick in ticks]).max() == pytest.approx(7, rel=0.02)
    assert max(max(map(abs, tick.thrust.forces)) for tick in ticks) <= 7
    assert ticks[-1].phase == "task"


@pytest.mark.parametrize(
    ("first", "change"),
    [
        *[("aismc", {"controller": law}) for law in LAWS if law not in ("aismc", "smc")],
        ("aismc_plus", {"controller": "pid"}),
        ("aismc", {"gains": {"pitch.c2": 4, "pitch.c1": 2}}),
        ("aismc_plus", {"gains": {"pitch.gamma": 3}}),
    ],
    ids=str,
)
def test_a_change_of_law_or_gains_gives_no_jolt(first, change):
    rig = Rig(task=PITCHED, controller=first)
    before = rig.run(15)[-1]
    assert rig.command("configure", change) == ""
    after = rig.run(5)
    assert before.wrench[4] > 1.5  # N m, which a fresh integral would drop
    assert after[0].wrench == pytest.approx(before.wrench)
    assert max(abs(to_euler(tick.quaternion)[1] - math.pi / 4) for tick in after) < 0.05
    assert after[0].controller == change.get("controller", first)


def test_only_some_settings_change_live_and_a_bad_change_changes_nothing():
    rig = Rig()
    rig.run(5)
    settings = rig.controller.settings
    assert "cannot change" in rig.command("configure", {"safety": {"wall_margin": 0}})
    assert "from 0 to 50" in rig.command("configure", {"gains": {"pitch.c1": -1}})
    assert rig.controller.settings == settings
    assert rig.command("configure", {"vehicle": {"thrusters": {"dead": [3]}}}) == ""
    assert {(t.thrust.forces[2], t.thrust.dead) for t in rig.run(2)} == {(0.0, (3,))}
