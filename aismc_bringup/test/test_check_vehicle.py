"""`aismc check`, as a command against a simulated vehicle and a real vehicle's log."""

import io
from contextlib import closing
from types import SimpleNamespace
from unittest.mock import patch

import pytest
from recorded_runs import aismc, refusal
from vehicle_rig import Player, Rig, free_port, link_to, needs_real_log, simulated_vehicle

from aismc_bringup.bridge.link import CHECK_COMPONENT, Link
from aismc_bringup.bridge.settings import BridgeSettings
from aismc_bringup.check import repair
from aismc_bringup.check.survey import Survey

BROKEN = {"RC3_TRIM": 1500, "SERVO8_FUNCTION": 58, "FS_PILOT_TIMEOUT": 2.9}


def check(vehicle, folder, *arguments, answer=""):
    """The command's clock is the simulated vehicle's, which moves whenever the command sleeps."""
    clock = SimpleNamespace(
        monotonic=lambda: vehicle.world.time,
        sleep=lambda duration: vehicle.step(vehicle.world.time + duration),
    )
    with patch("aismc_bringup.cli.check.time", clock), patch("sys.stdin", io.StringIO(answer)):
        done = aismc("check", "--link", link_to(vehicle), "--timeout", 2, *arguments, cwd=folder)
    return done.returncode, done.stdout + done.stderr


def line(output, name):
    return next(text for text in output.splitlines() if text[8:].startswith(name))


def surveyed(vehicle, deaf=False):
    """The items by name, the survey, and the kinds of message that it sent."""
    settings = BridgeSettings(link=link_to(vehicle))
    with Rig(vehicle) as rig, closing(Link(settings, CHECK_COMPONENT)) as link:
        if deaf:
            receive = vehicle.network.receive
            vehicle.network.receive = lambda now: receive(now)[:0]
        rig.bridging, survey = False, Survey(link, settings)
        for _ in range(800):
            rig.step()
            survey.step(rig.now)
        sent = {getattr(message, "command", message.get_type()) for _, message in rig.heard}
        return {item.name: item for item in survey.items(rig.now)}, survey, sent


def test_a_good_vehicle_passes_and_is_only_asked_questions():
    items, _, sent = surveyed(simulated_vehicle())
    assert {item.verdict for item in items.values()} == {"ok"}
    assert "attitude 10 Hz" in items["rates"].finding and "4.5.0" in items["firmware"].finding
    assert sent == {"PARAM_REQUEST_READ", 512, 520}


def test_what_can_be_heard_is_reported_when_no_request_is_answered():
    items, _, _ = surveyed(simulated_vehicle([{"kind": "joystick"}]), deaf=True)
    assert items["frame"].verdict == items["failsafes"].verdict == "unknown"
    assert items["battery"].finding == "15.8 V" and items["depth sensor"].verdict == "ok"
    assert items["joystick"].blocks and items["rates"].verdict == "ok"


def test_a_joystick_whose_messages_are_not_routed_to_us_is_still_named():
    items, _, _ = surveyed(simulated_vehicle([{"kind": "joystick"}], routes_joystick=False))
    assert items["joystick"].verdict == "warn"


@pytest.mark.parametrize(
    ("fault", "name", "verdict"),
    [
        ({"kind": "link_cut", "at": 2.0, "duration": 0.5}, "rates", "warn"),
        ({"kind": "link_cut", "at": 1.3}, "link", "FAIL"),
        ({"kind": "reboot", "at": 2.0}, "link", "FAIL"),
        ({"kind": "leak"}, "leak", "ok"),  # its one warning went out before we listened
        ({"kind": "leak", "at": 1.0}, "leak", "FAIL"),
        ({"kind": "depth_stale", "at": 1.0}, "depth sensor", "FAIL"),
        ({"kind": "low_battery", "value": 11.0}, "battery", "FAIL"),
    ],
    ids=str,
)
def test_faults_show_in_their_item(fault, name, verdict):
    assert surveyed(simulated_vehicle([fault]))[0][name].verdict == verdict


def test_another_frames_outputs_are_not_turned_into_motors():
    vehicle = simulated_vehicle(parameters={**BROKEN, "FRAME_CONFIG": 1})
    names = {change.name for change in repair.fixes(surveyed(vehicle)[1].autopilot)}
    assert names == {"RC3_TRIM", "FS_PILOT_TIMEOUT"}


def test_fix_asks_saves_the_old_values_and_can_be_undone(tmp_path):
    with closing(simulated_vehicle(parameters=BROKEN)) as vehicle:
        parameters = vehicle.firmware.parameters
        before = dict(parameters)

        status, output = check(vehicle, tmp_path, "--fix", answer="\n")
        assert status == 1 and "1500 -> 1100" in output and "--fix" in line(output, "RC trims")
        assert parameters == before and not list(tmp_path.iterdir())

        status, output = check(vehicle, tmp_path, "--fix", answer="y\n")
        assert status == 0 and output.endswith("Ready.\n")
        assert [parameters[name] for name in BROKEN] == [1100, 40, 0.5]

        (backup,) = tmp_path.iterdir()
        status, output = check(vehicle, tmp_path, "--restore", backup, "--backup", backup, "--yes")
        assert status == 2 and "exists" in output and parameters["RC3_TRIM"] == 1100
        assert check(vehicle, tmp_path, "--restore", backup, "--backup", "new", "--yes")[0] == 0
        assert parameters == pytest.approx(before)


def test_nothing_is_changed_while_armed(tmp_path):
    with closing(simulated_vehicle(parameters={"FS_PILOT_INPUT": 0})) as vehicle:
        vehicle.firmware.arm(0.0)
        status, output = check(vehicle, tmp_path, "--fix", "--yes")
        assert status == 1 and "ARMED" in output
        assert vehicle.firmware.parameters["FS_PILOT_INPUT"] == 0


def test_values_from_other_firmware_are_not_restored():
    autopilot = surveyed(simulated_vehicle(firmware="4.7.0"))[1].autopilot
    with pytest.raises(ValueError, match="4.5.0.*4.7.0"):
        repair.restorations(
            autopilot, repair.Backup(firmware="4.5.0", parameters={"RC3_TRIM": 1100})
        )


def test_the_thruster_check_does_not_arm_without_a_yes_of_its_own(tmp_path):
    with closing(simulated_vehicle()) as vehicle:
        status, output = check(vehicle, tmp_path, "--thrusters", "--fix", "--yes", answer="n\n")
        assert status == 1 and "ARMS" in output and vehicle.world.armed_at == float("inf")


def test_the_operators_stop_of_the_thruster_check_is_no_fault(tmp_path):
    with closing(simulated_vehicle()) as vehicle:
        step = vehicle.step

        def until_it_pushes(now):
            step(now)
            if any(vehicle.forces):
                vehicle.step = step
                raise KeyboardInterrupt

        vehicle.step = until_it_pushes
        status, output = check(vehicle, tmp_path, "--thrusters", answer="y\n")
        assert status == 1 and "you stopped it" in output and "FAIL" not in output
        assert not vehicle.firmware.armed


def test_no_vehicle_fails_and_bad_input_is_one_line():
    silent = aismc("check", "--link", f"udpin:127.0.0.1:{free_port()}", "--timeout", 0.2)
    assert "no heartbeat" in silent.stdout and silent.returncode == 1
    assert "udpin:HOST:PORT" in refusal(aismc("check", "--link", "14550"))


@needs_real_log
def test_a_real_heavys_joystick_and_slow_failsafe_are_named():
    port = free_port()
    settings = BridgeSettings(link=f"udpin:127.0.0.1:{port}")
    with closing(Link(settings, CHECK_COMPONENT)) as link, closing(Player(port)) as player:
        survey = Survey(link, settings)
        for now, _ in player.play():
            survey.step(now)
    items = {item.name: item for item in survey.items(now)}
    assert [name for name, item in items.items() if item.blocks] == ["failsafes", "joystick"]
    assert "FS_PILOT_TIMEOUT is 3 s" in items["failsafes"].finding
    assert "255/190" in items["joystick"].finding and "disarmed" in items["link"].finding
    assert "4.1.1" in items["firmware"].finding and "- - + + - + + -" in items["mixer"].finding
