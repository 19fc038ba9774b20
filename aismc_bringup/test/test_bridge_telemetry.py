"""What the bridge makes of telemetry: simulated, real, and mixed with junk."""

import os
import socket
import time
from contextlib import closing

import numpy as np
import pytest
from vehicle_rig import (
    OPEN_WATER,
    Player,
    Rig,
    free_port,
    logged_messages,
    mavlink,
    needs_real_log,
    simulated_vehicle,
)

from aismc_bringup.bridge.address import parse_address
from aismc_bringup.bridge.clock import BootClock
from aismc_bringup.bridge.core import Bridge
from aismc_bringup.bridge.link import Framer, Link
from aismc_bringup.bridge.settings import BridgeNodeSettings, BridgeSettings
from aismc_control.errors import InputError
from aismc_control.maths.rotation import difference, rotate, to_euler, yawed
from aismc_control.samples import AttitudeSample, DepthSample


def lately(rig, kind, seconds=2.0):
    return [s for s in rig.samples if isinstance(s, kind) and s.stamp > rig.now - seconds]


def heartbeat(system=1):
    mav = mavlink.MAVLink(None, system, 1)
    return mav.heartbeat_encode(12, 3, 81, 19, 5).pack(mav)


@pytest.mark.parametrize("firmware", ["4.0.3", "4.5.0"])
def test_samples_are_the_truth_at_their_stamps_despite_jitter(firmware):
    vehicle = simulated_vehicle([{"kind": "jitter", "value": 0.03}], firmware=firmware)
    with Rig(vehicle, surface_pressure=vehicle.settings.air_pressure) as rig:
        rig.forces = (0, 0, 0, 0, -3, -3, 3, 3)
        rig.fly().run(1.0)
        attitudes, depths = lately(rig, AttitudeSample, 1.5), lately(rig, DepthSample, 1.5)
        assert 27 <= len(attitudes) <= 31 and 12 <= len(depths) <= 17
        assert np.ptp(np.diff([sample.stamp for sample in attitudes])) < 0.006
        assert attitudes[-1].rates[1] > 0.3 and to_euler(attitudes[-1].quaternion)[1] > 0.3
        for sample in attitudes:
            truth = vehicle.world.truth(sample.stamp)
            assert np.linalg.norm(difference(sample.quaternion, yawed(truth.quaternion, 2.1))) < 0.1
            assert sample.rates == pytest.approx(truth.rates, abs=0.05)
        for sample in depths:
            truth = vehicle.world.truth(sample.stamp)
            below = rotate(truth.quaternion, (-0.2, 0, 0))[2]
            assert sample.depth == pytest.approx(truth.position[2] + below, abs=0.04)


def test_one_attitude_message_stands_in_for_the_other_without_doubling_the_rate():
    with Rig(simulated_vehicle([{"kind": "packet_loss", "value": 0.2}])) as rig:
        rig.run(14.0)
        stamps = [sample.stamp for sample in lately(rig, AttitudeSample, 10.0)]
        assert len(stamps) > 180 and min(np.diff(stamps)) > 0.04


def test_depth_is_zeroed_from_a_depth_that_the_operator_gives():
    still = {"turbulence": {"force": 0, "moment": 0}, "vehicle": {"volume": 0.0135}}
    with Rig(simulated_vehicle(tank=OPEN_WATER | still), start_depth=5.0) as rig:
        rig.ready().run(1.0)
        assert lately(rig, DepthSample)[-1].depth == pytest.approx(5.0, abs=0.01)


def test_a_failed_depth_sensors_repeated_value_is_not_passed_on():
    with Rig(simulated_vehicle([{"kind": "depth_stale", "at": 3.0}])) as rig:
        rig.run(6.0)
        assert "SCALED_PRESSURE2" in rig.bridge.autopilot.latest
        assert 2.5 < lately(rig, DepthSample, 6.0)[-1].stamp < 3.8


@pytest.mark.parametrize("firmware", ["4.0.3", "4.5.0"])
def test_rates_come_back_after_a_ground_station_lowers_them(firmware):
    with Rig(simulated_vehicle(firmware=firmware)) as rig:
        rig.fly().other_client().request_data_stream_send(1, 1, 0, 4, 1)
        rig.run(4.5)
        assert len(lately(rig, AttitudeSample)) >= 38 and len(lately(rig, DepthSample)) >= 18
        assert rig.thrusting


def test_a_parameter_download_from_elsewhere_is_a_stop_and_we_never_start_one():
    with Rig() as rig:
        assert not rig.fly().sent("PARAM_REQUEST_LIST")
        rig.other_client().param_request_list_send(1, 1)
        rig.run(1.5)
        assert rig.status.fault == "stale_attitude" and not rig.thrusting


def test_after_a_reboot_rates_and_checks_are_redone_and_the_zero_is_kept():
    with Rig(simulated_vehicle([{"kind": "reboot", "at": 4.0}])) as rig:
        rig.run(3.95)
        surface = rig.bridge.depth.surface
        rig.vehicle.firmware.parameters["RC3_TRIM"] = 1500
        rig.run(0.3)
        assert rig.status.blocker
        rig.run(4.0)
        assert "RC3_TRIM" in rig.status.blocker and rig.bridge.depth.surface == surface
        assert len(lately(rig, AttitudeSample)) >= 38
        stamps = [sample.stamp for sample in lately(rig, AttitudeSample, 9.0)]
        assert np.all(np.diff(stamps) > 0) and stamps[-1] == pytest.approx(rig.now, abs=0.1)


@pytest.mark.parametrize("drift", [-2e-4, 2e-4])
def test_the_clock_follows_a_drifting_crystal(drift):
    clock, random = BootClock(), np.random.default_rng(0)
    for sent in np.arange(0.0, 600.0, 0.05):
        clock.observe(sent + random.uniform(0.0, 0.03), 77.0 + sent * (1 + drift))
    assert clock.stamp(77.0 + sent * (1 + drift)) == pytest.approx(sent, abs=0.004)


@pytest.mark.parametrize("chunk", [1, 7, 4096])
def test_every_message_is_found_among_junk(chunk):
    random, mav, stream = np.random.default_rng(chunk), mavlink.MAVLink(None, 1, 1), b""
    for number in range(200):
        frame = mav.attitude_encode(number, 0, 0, 0, 0, 0, 0).pack(mav, force_mavlink1=number % 2)
        stream += random.bytes(number % 40) + b"\xfd\xff" + frame[: number % 9] + frame
    framer = Framer(mav)
    found = [m for at in range(0, len(stream), chunk) for m in framer.feed(stream[at : at + chunk])]
    assert [message.time_boot_ms for message in found] == list(range(200))


def test_the_log_holds_both_directions_and_is_never_overwritten(tmp_path):
    for _ in range(2):
        with Rig(folder=str(tmp_path)) as rig:
            rig.fly()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["mavlink-2.tlog", "mavlink.tlog"]
    messages = [message for _, message in logged_messages(tmp_path / "mavlink.tlog")]
    kinds = {(m.get_srcSystem(), m.get_srcComponent(), m.get_type()) for m in messages}
    assert {(1, 1, "ATTITUDE_QUATERNION"), (1, 194, "HEARTBEAT")} <= kinds
    assert (255, 25, "RC_CHANNELS_OVERRIDE") in kinds


@needs_real_log
def test_a_real_heavys_log():
    port = free_port()
    bridge = Bridge(BridgeNodeSettings(link=f"udpin:127.0.0.1:{port}", surface_pressure=1000.0))
    attitudes, depths, armed_at = [], [], []
    with closing(bridge.link), closing(Player(port)) as player:
        for now, message in player.play():
            for sample in bridge.step(now):
                pairs = attitudes if isinstance(sample, AttitudeSample) else depths
                pairs.append((now, sample, message))
            if bridge.status(now).armed:
                armed_at.append(now)
    assert len(attitudes) > 5200 and len(depths) > 520
    for _, sample, message in attitudes:
        angles = message.roll, message.pitch, message.yaw
        assert to_euler(sample.quaternion) == pytest.approx(angles, abs=1e-6)
        assert sample.rates == (message.rollspeed, message.pitchspeed, message.yawspeed)
    ages = [now - sample.stamp for now, sample, _ in attitudes]
    assert min(ages) > -0.01 and np.median(ages) < 0.03 and max(ages) < 1.1  # in the download
    for _, sample, message in depths:  # a centimetre a hPa, and more pressure is deeper
        assert sample.depth == pytest.approx((message.press_abs - 1000.0) / 98.1)
    # BlueOS and the ground station say "armed" throughout; the autopilot, from 206.7 to 222.7 s.
    assert 206.7 < armed_at[0] < 207.5 and 222.0 < armed_at[-1] < 222.8
    assert "FS_PILOT_TIMEOUT is 3 s" in bridge.status(now).blocker


def heard(link, now=0.0):
    for _ in range(200):
        if messages := list(link.receive(now)):
            return messages
        time.sleep(0.01)
    return []


def test_udp_answers_only_the_autopilots_address_until_it_falls_silent():
    address = ("127.0.0.1", free_port())
    link = Link(BridgeSettings(link="udp:{}:{}".format(*address)), 25)
    udp = socket.AF_INET, socket.SOCK_DGRAM
    with closing(link), socket.socket(*udp) as first, socket.socket(*udp) as second:
        for sender, now, beat, taken in [
            (second, 0.0, heartbeat(system=9), 1),
            (first, 0.0, heartbeat(), 1),
            (second, 1.0, heartbeat(), 0),
        ]:
            sender.sendto(beat, address)
            assert len(list(link.receive(now))) == taken
        link.heartbeat()
        assert first.recv(99, socket.MSG_DONTWAIT)
        with pytest.raises(BlockingIOError):
            second.recv(99, socket.MSG_DONTWAIT)
        second.sendto(heartbeat(), address)
        assert heard(link, 9.0)


def test_tcp_waits_for_its_server_and_reconnects():
    port = free_port(socket.SOCK_STREAM)
    with closing(Link(BridgeSettings(link=f"tcp:127.0.0.1:{port}"), 25)) as link:
        assert not list(link.receive(0.0)) and "refused" in link.problem
        with socket.create_server(("127.0.0.1", port)) as server:
            server.settimeout(10.0)
            for now in (2.0, 4.0):
                list(link.receive(now))
                with server.accept()[0] as connection:
                    connection.sendall(heartbeat())
                    assert heard(link, now)
                    link.disarm()
                    assert mavlink.MAVLink(None).parse_char(connection.recv(99)).command == 400
                assert not list(link.receive(now)) and "reset" in link.problem


def test_serial_carries_both_directions_and_survives_being_unplugged():
    far, near = os.openpty()
    with closing(Link(BridgeSettings(link=f"{os.ttyname(near)},57600"), 25)) as link:
        os.write(far, heartbeat())
        assert heard(link)
        link.disarm()
        assert mavlink.MAVLink(None).parse_char(os.read(far, 99)).command == 400
        os.close(far)
        os.close(near)
        link.disarm()
        assert not list(link.receive(0.0)) + list(link.receive(5.0)) and link.problem


@pytest.mark.parametrize("link", ["", "14550", "udp:14550", "udp:h:0", "tcp:h:70000", "run.tlog"])
def test_a_malformed_link_is_bad_input(link):
    with pytest.raises(InputError, match="udpin:HOST:PORT|65535"):
        parse_address(link)


def test_a_port_in_use_or_a_missing_device_is_bad_input():
    settings = BridgeSettings(link=f"udpin:127.0.0.1:{free_port()}")
    with closing(Link(settings, 25)), pytest.raises(InputError, match="ground station"):
        Link(settings, 25)
    with pytest.raises(InputError, match="/dev/no-such-port: no such file"):
        Link(BridgeSettings(link="/dev/no-such-port"), 25)


def test_the_default_link_only_listens_and_on_loopback():
    assert parse_address(BridgeSettings().link)[:2] == ("udpin", "127.0.0.1")


def test_well_formed_nonsense_from_the_autopilot_breaks_nothing():
    random, autopilot = np.random.default_rng(0), mavlink.MAVLink(None, 1, 1)
    kinds = (0, 1, 22, 30, 31, 36, 65, 69, 70, 77, 137, 148, 253)
    with Rig() as rig:
        rig.fly()
        for number in random.choice(kinds, 1500).tolist():
            kind = mavlink.mavlink_map[number]
            payload = random.choice([0, 127, 255, *random.bytes(3)], kind.unpacker.size)
            message = mavlink.MAVLink_message(number, kind.msgname)
            frame = message._pack(autopilot, kind.crc_extra, bytes(payload.tolist()))
            rig.vehicle.network.write(frame)
            rig.step()
            assert rig.status.key
        assert rig.status.fault and not rig.thrusting
