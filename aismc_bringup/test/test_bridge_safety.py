"""Each of ArduSub's hazards, and each stop that the bridge makes by itself."""

import math

import numpy as np
import pytest
from vehicle_rig import PUSH, Rig, mavlink, simulated_vehicle
from wrench_rig import MATRIX

from aismc_bringup.bridge.echo import channels_of
from aismc_bringup.bridge.mixer import CENTRED

ARM = mavlink.MAV_CMD_COMPONENT_ARM_DISARM


def arm_commands(rig, since=0.0):
    return [m for m in rig.sent("COMMAND_LONG", since) if m.command == ARM and m.param1 == 1]


def stays_stopped(rig, reason):
    """The controller goes on asking for thrust, and gets none."""
    rig.until(lambda: not rig.thrusting and not rig.vehicle.firmware.armed, patience=1.0)
    stopped_at = rig.now
    rig.commanding = rig.bridging = True
    rig.run(4.0)
    assert rig.status.fault == reason
    assert rig.thrust_times[-1] <= stopped_at and not arm_commands(rig, stopped_at)


@pytest.mark.parametrize("firmware", ["4.0.3", "4.1.2", "4.5.0", "4.7.0"])
def test_a_flight_gives_the_wrench_and_leaves_the_vehicle_to_the_joystick(firmware):
    with Rig(simulated_vehicle(firmware=firmware)) as rig:
        parameters = dict(rig.vehicle.firmware.parameters)
        rig.ready().run(1.0)
        assert not rig.sent("RC_CHANNELS_OVERRIDE")
        rig.fly().run(1.0)
        assert MATRIX @ rig.vehicle.forces == pytest.approx(MATRIX @ PUSH, abs=0.25)
        rig.ready()
        landed_at = rig.now
        assert not rig.vehicle.firmware.armed and rig.vehicle.firmware.rc[:6] == list(CENTRED)

        pilot = rig.other_client()
        pilot.command_long_send(1, 1, ARM, 0, 1, *[0] * 6)
        for _ in range(30):
            pilot.manual_control_send(1, 800, 0, 500, 0, 0)
            rig.run(0.05)
        assert rig.thrusting and "already armed" in rig.status.blocker
        assert not rig.sent("RC_CHANNELS_OVERRIDE", landed_at)
        assert rig.vehicle.firmware.parameters == parameters


def test_only_the_mixer_is_used_and_other_channels_are_left_alone():
    with Rig() as rig:
        rig.fly().ready()
        assert {message.get_type() for _, message in rig.heard} == {
            "HEARTBEAT",
            "COMMAND_LONG",
            "PARAM_REQUEST_READ",
            "RC_CHANNELS_OVERRIDE",
        }
        assert {message.command for message in rig.sent("COMMAND_LONG")} <= {400, 511, 512, 520}
        for override in rig.sent("RC_CHANNELS_OVERRIDE"):
            assert all(1100 <= pulse <= 1900 for pulse in channels_of(override))
            assert {getattr(override, f"chan{number}_raw") for number in range(7, 19)} == {65535}


def test_arming_does_not_resume_an_old_command():
    with Rig() as rig:
        rig.ready().forces = (0.0,) * 8
        rig.other_client().rc_channels_override_send(1, 1, 1900, 1100, *[1900] * 6)
        rig.run(0.05)
        rig.arm = True
        rig.until(lambda: rig.vehicle.firmware.armed)
        assert rig.vehicle.firmware.rc[:6] == list(CENTRED)
        rig.run(1.5)
        assert rig.status.armed and not rig.thrust_times


def test_armed_means_that_the_outputs_are_live():
    with Rig() as rig:
        rig.ready().arm = True
        rig.until(lambda: rig.status.armed)
        assert rig.vehicle.firmware.is_live(rig.now) and not rig.thrust_times


def test_another_mode_is_left_for_manual_before_arming():
    with Rig(simulated_vehicle([{"kind": "mode_change"}])) as rig:
        assert rig.ready().status.mode == "ALT_HOLD"
        assert rig.fly().status.mode == "MANUAL"


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"kind": "leak"}, "leak"),
        ({"kind": "low_battery", "value": 11.0}, "low_battery"),
        ({"kind": "mode_change"}, "mode_change"),
        ({"kind": "disarm"}, "disarmed"),
        ({"kind": "joystick"}, "joystick"),
        ({"kind": "reboot", "duration": 0.0}, "reboot"),
        ({"kind": "reboot", "duration": 3.0}, "link_lost"),
        ({"kind": "link_cut", "duration": 0.35}, "link_lost"),
        ({"kind": "link_cut", "duration": 3.0}, "link_lost"),
        ({"kind": "attitude_stale"}, "stale_attitude"),
        ({"kind": "attitude_nan"}, "non_finite"),
        ({"kind": "depth_stale"}, "stale_depth"),
    ],
    ids=str,
)
def test_a_fault_stops_the_flight_for_good(fault, reason):
    fault = {"at": 1.5, "from_arming": True, "duration": 1.5, **fault}
    with Rig(simulated_vehicle([fault], routes_joystick=False)) as rig:
        rig.fly().run(1.3)
        assert rig.thrusting and not rig.status.fault
        rig.until(lambda: rig.status.fault, patience=1.5)
        stays_stopped(rig, reason)
        if reason == "leak":
            rig.arm = False
            rig.run(30.0)
            assert rig.status.leak and "leak" in rig.status.blocker
        else:
            assert not rig.fly().status.fault


def test_a_silent_controller_is_not_covered_up_by_repeating_its_command():
    with Rig() as rig:
        rig.fly().run(0.5)
        rig.command()
        rig.step()
        rig.commanding, silent_from = False, rig.now + 0.006
        assert rig.until(lambda: not rig.thrusting) <= 0.23
        assert {channels_of(m) for m in rig.sent("RC_CHANNELS_OVERRIDE", silent_from)} == {CENTRED}
        stays_stopped(rig, "controller_silent")


@pytest.mark.parametrize("age", [0.0, 5.0, -5.0, math.nan], ids=["same", "old", "future", "nan"])
def test_commands_without_a_new_and_fresh_stamp_do_not_feed_the_watchdog(age):
    with Rig() as rig:
        rig.fly().commanding = False
        frozen = rig.now
        for _ in range(6):
            rig.command(stamp=rig.now - age if age else frozen)
            rig.run(0.05)
        stays_stopped(rig, "controller_silent")


def test_a_frozen_bridge_leaves_it_to_the_failsafe_and_does_not_carry_on():
    with Rig() as rig:
        rig.fly().bridging = False
        assert rig.until(lambda: not rig.thrusting) <= 0.53
        stays_stopped(rig, "controller_silent")


def test_losing_only_the_uplink_is_a_lost_link():
    with Rig() as rig:
        rig.fly()
        receive = rig.vehicle.network.receive
        rig.vehicle.network.receive = lambda now: receive(now)[:0]
        rig.until(lambda: rig.status.fault)
        stays_stopped(rig, "link_lost")


@pytest.mark.parametrize("bad", [math.nan, math.inf])
def test_a_force_that_is_no_number_stops(bad):
    with Rig() as rig:
        rig.fly().step()
        rig.command(forces=(bad, *PUSH[1:]))
        stays_stopped(rig, "non_finite")


def test_the_bridge_limits_thrust_whatever_it_is_told():
    with Rig(thrust_cap=3.0) as rig:
        rig.forces = tuple(1e300 * force for force in PUSH)
        rig.fly().run(0.5)
        assert 2.5 < max(map(abs, rig.vehicle.forces)) <= 3.1


def test_a_bag_or_a_simulation_has_no_key_and_cannot_arm():
    with Rig() as rig:
        rig.ready().commanding = False
        for step in range(60):
            rig.command(arm=step > 10, key=(0, rig.bridge.key ^ 1)[step % 2])
            rig.run(0.05)
        assert not arm_commands(rig) and not rig.sent("RC_CHANNELS_OVERRIDE")
        rig.commanding = True
        rig.fly().command(key=0)
        stays_stopped(rig, "foreign_publisher")


def test_a_restarted_bridge_does_not_arm_for_a_controller_that_is_still_flying():
    with Rig() as rig:
        rig.arm = True
        rig.run(6.0)
        assert rig.status.fault == "arming_failed" and not arm_commands(rig)


@pytest.mark.parametrize(
    ("setup", "named"),
    [
        ({"fixed": False}, "FS_PILOT_TIMEOUT is 3 s"),
        ({"parameters": {"FS_PILOT_INPUT": 0}}, "FS_PILOT_INPUT"),
        ({"parameters": {"FS_THR_ENABLE": 1}, "firmware": "4.7.0"}, "FS_THR_ENABLE"),
        ({"parameters": {"FS_LEAK_ENABLE": 0}}, "FS_LEAK_ENABLE"),
        ({"parameters": {"RC3_TRIM": 1500}}, "RC3_TRIM is 1500, not 1100"),
        ({"parameters": {"RC3_TRIM": 1100}, "firmware": "4.7.0"}, "RC3_TRIM is 1100, not 1500"),
        ({"parameters": {"RCMAP_ROLL": 1}, "firmware": "4.7.0"}, "RCMAP_ROLL"),
        ({"parameters": {"RC5_REVERSED": 1}}, "RC5_REVERSED"),
        ({"parameters": {"SERVO7_FUNCTION": 57}}, "SERVO7_FUNCTION"),
        ({"parameters": {"FRAME_CONFIG": 1}}, "FRAME_CONFIG"),
        ({"parameters": {"ACRO_YAW_P": 6}}, "ACRO_YAW_P"),
        ({"parameters": {"MOT_PWM_MAX": 2000}}, "MOT_PWM_MAX"),
        ({"parameters": {"MOT_3_DIRECTION": 0}}, "MOT_3_DIRECTION"),
        ({"parameters": {"SYSID_MYGCS": 77}}, "SYSID_MYGCS is 77"),
        ({"parameters": {"MAV_GCS_SYSID": 77}, "firmware": "4.7.0"}, "MAV_GCS_SYSID is 77"),
        ({"faults": [{"kind": "joystick"}]}, "joystick on 255/190"),
        ({"depth_sensor": False}, "depth sensor"),
        ({"battery_voltage": 0.4}, "battery: no voltage"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_it_refuses_to_arm_while_a_safety_item_fails(setup, named):
    with Rig(simulated_vehicle(**setup)) as rig:
        rig.run(3.0)
        assert named in rig.status.blocker
        rig.arm = True
        rig.run(2.0)
        assert rig.status.fault == "check_failed"
        assert not arm_commands(rig) and not rig.sent("RC_CHANNELS_OVERRIDE")


def test_a_private_id_flies_beside_a_joystick():
    setup = {"parameters": {"SYSID_MYGCS": 77}, "routes_joystick": False}
    with Rig(simulated_vehicle([{"kind": "joystick"}], **setup), ground_station_id=77) as rig:
        rig.fly().run(2.0)
        assert rig.thrusting and not rig.status.fault


def test_a_bench_supply_can_be_given():
    with Rig(simulated_vehicle(battery_voltage=0.4), supply_voltage=14.0) as rig:
        assert rig.fly().status.battery_voltage == 0.0


def test_a_joystick_that_cannot_be_heard_is_found_before_arming():
    with Rig(simulated_vehicle([{"kind": "joystick"}], routes_joystick=False)) as rig:
        rig.ready().arm = True
        rig.until(lambda: rig.status.fault)
        assert rig.status.fault == "joystick" and not arm_commands(rig)


def test_a_parameter_changed_in_flight_stops_it():
    with Rig() as rig:
        rig.fly().other_client().param_set_send(1, 1, b"FS_PILOT_INPUT", 0, 9)
        stays_stopped(rig, "check_failed")


def test_a_change_that_was_not_announced_is_read_while_idle_or_seen_at_the_outputs():
    with Rig() as rig:
        rig.fly().vehicle.firmware.parameters["RC3_TRIM"] = 1500
        stays_stopped(rig, "check_failed")
        assert "outputs" in rig.status.fault_detail
        assert "RC3_TRIM" in rig.status.blocker


def test_a_refusal_to_arm_is_given_in_the_autopilots_words():
    with Rig() as rig:
        rig.vehicle.firmware.arming_problem = "Compass not calibrated"
        rig.ready().arm = True
        rig.until(lambda: rig.status.fault)
        assert rig.status.fault == "arming_failed"
        assert "Compass not calibrated" in rig.status.fault_detail


def test_another_clients_answer_is_not_taken_for_ours():
    with Rig() as rig:
        send = rig.vehicle.network.write
        autopilot = mavlink.MAVLink(None, 1, 1)
        refusal = autopilot.command_ack_encode(ARM, mavlink.MAV_RESULT_FAILED, 0, 0, 255, 190)
        rig.ready().arm = True
        rig.until(lambda: send(refusal.pack(autopilot)) or rig.thrusting)


@pytest.mark.parametrize("delay", np.arange(0.0, 1.3, 0.1))
def test_a_stop_at_any_moment_of_arming_leaves_it_disarmed(delay):
    faults = [{"kind": "jitter", "value": 0.1}, {"kind": "packet_loss", "value": 0.2}]
    with Rig(simulated_vehicle(faults, seed=round(10 * delay))) as rig:
        rig.ready().arm = True
        rig.run(delay + 0.05)
        rig.arm = False
        rig.run(0.45)
        assert not rig.vehicle.firmware.armed and not rig.thrusting


@pytest.mark.parametrize("seed", range(2))
def test_loss_and_jitter_do_not_stop_a_flight(seed):
    faults = [{"kind": "packet_loss", "value": 0.1}, {"kind": "jitter", "value": 0.03}]
    with Rig(simulated_vehicle(faults, seed=seed)) as rig:
        random = np.random.default_rng(seed)
        rig.fly()
        for _ in range(400):
            rig.forces = tuple(random.uniform(-5, 5, 8))
            rig.run(0.05)
        assert rig.status.armed and not rig.status.fault


def test_only_the_runs_own_simulator_counts_as_simulated():
    with Rig(simulated_vehicle(secret="ours"), secret="ours") as rig:
        assert rig.fly().status.simulated
    with Rig(simulated_vehicle(secret="ours")) as rig:
        assert not rig.fly().status.simulated


@pytest.mark.parametrize("secret", ["", "another run's"])
def test_a_rehearsal_sends_a_stranger_nothing_but_heartbeats(secret):
    with Rig(simulated_vehicle(secret=secret), secret="ours") as rig:
        rig.run(3.0)
        assert "not this run's simulator" in rig.status.blocker and not rig.status.simulated
        rig.arm = True
        rig.run(2.0)
        assert {message.get_type() for _, message in rig.heard} == {"HEARTBEAT"}
        assert not rig.samples
