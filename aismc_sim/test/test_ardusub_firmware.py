"""The simulated ArduSub does what the real firmware was seen to do, hazards included."""

import socket
from collections import Counter
from contextlib import suppress

import pytest
from pymavlink.dialects.v20 import common as mavlink

from aismc_control.errors import InputError
from aismc_sim.ardusub.settings import ArduSubSettings
from aismc_sim.ardusub.vehicle import SimulatedArduSub

NEUTRAL = (1500,) * 6
AHEAD = (1500, 1500, 1500, 1500, 1600, 1500)
STOPPED = [1500] * 8
FORWARD = {f"MOT_{number}_DIRECTION": 1 for number in range(1, 9)}


class Client:
    def __init__(self, faults=(), system=255, firmware="4.5.0", **parameters):
        settings = {"tank": {"faults": faults}, "parameters": FORWARD | parameters}
        self.vehicle = SimulatedArduSub(ArduSubSettings(port=0, firmware=firmware, **settings))
        self.socket = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
        self.socket.connect(("127.0.0.1", self.vehicle.network.port))
        self.mav = mavlink.MAVLink(self.socket.makefile("wb", buffering=0), system, 7)
        self.now = 0.0

    @property
    def outputs(self):
        return self.vehicle.firmware.outputs

    def run(self, seconds, channels=None):
        """Returns what was received."""
        messages = []
        for _ in range(round(seconds / 0.01)):
            self.mav.heartbeat_send(6, 8, 0, 0, 4)
            if channels:
                self.mav.rc_channels_override_send(1, 1, *channels, 65535, 65535)
            self.now += 0.01
            self.vehicle.step(self.now)
            with suppress(BlockingIOError):
                while True:
                    messages += self.mav.parse_buffer(self.socket.recv(999, socket.MSG_DONTWAIT))
        return messages

    def command(self, command, first, second=0):
        self.mav.command_long_send(1, 1, command, 0, first, second, 0, 0, 0, 0, 0)

    def fly(self, channels=AHEAD):
        self.run(0.1, channels)
        self.command(400, 1)
        self.run(0.6, channels)
        return self


@pytest.fixture
def connect():
    clients = []
    yield lambda *faults, **setup: clients.append(Client(faults, **setup)) or clients[-1]
    for client in clients:
        client.socket.close()
        client.vehicle.close()


def count(messages):
    return Counter(m.get_type() for m in messages if m.get_srcComponent() == 1)


@pytest.mark.parametrize("firmware", ["4.5.0", "4.7.0"])
@pytest.mark.parametrize(
    ("channels", "pulses"),
    [
        ((1600, 1500, 1500, 1500, 1500, 1500), [1500, 1500, 1500, 1500, 1400, 1400, 1600, 1600]),
        ((1500, 1500, 1600, 1500, 1500, 1500), [1500, 1500, 1500, 1500, 1400, 1400, 1400, 1400]),
        ((1500, 1500, 1505, 1500, 1510, 1500), [1490, 1490, 1510, 1510, 1495, 1495, 1495, 1495]),
        ((1500, 1500, 1500, 1700, 1900, 1500), [1366, 1100, 1633, 1900, 1500, 1500, 1500, 1500]),
    ],
)
def test_the_mixer(connect, channels, pulses, firmware):
    assert connect(firmware=firmware).fly(channels).outputs == pulses


def test_a_motors_direction_turns_its_pulse_and_its_force(connect):
    usual, turned = connect().fly(), connect(MOT_3_DIRECTION=-1).fly()
    assert (usual.outputs[2], turned.outputs[2]) == (1600, 1400)
    assert usual.vehicle.forces[2] > 0 > turned.vehicle.forces[2]


def test_a_centred_throttle_trim_makes_neutral_a_full_dive(connect):
    assert connect(RC3_TRIM=1500).fly(NEUTRAL).outputs[4:] == [1900] * 4


@pytest.mark.parametrize(("parameters", "lasts"), [({}, 3.0), ({"FS_PILOT_TIMEOUT": 0.5}, 0.5)])
def test_thrust_outlasts_the_topside_by_the_timeout(connect, parameters, lasts):
    client = connect(**parameters).fly()
    client.run(lasts - 0.05)
    assert client.outputs != STOPPED
    assert "Lost manual control" in str([getattr(m, "text", "") for m in client.run(0.1)])
    assert client.outputs == STOPPED and not client.vehicle.firmware.armed


@pytest.mark.parametrize(
    "setup", [{"FS_PILOT_INPUT": 0}, {"FS_THR_ENABLE": 1, "firmware": "4.7.0"}]
)
def test_without_the_failsafe_thrust_stays_on(connect, setup):
    client = connect(**setup).fly()
    client.run(5.0)
    assert client.outputs != STOPPED


@pytest.mark.parametrize("pulse", [0, 65535])
def test_releasing_the_channels_holds_the_last_thrust(connect, pulse):
    client = connect(FS_PILOT_TIMEOUT=0.5).fly()
    client.run(2.0, (pulse,) * 6)
    assert client.outputs != STOPPED


def test_arming_again_resumes_the_last_command_after_half_a_second(connect):
    client = connect().fly()
    for arm in (0, 1):
        client.command(400, arm)
        client.run(0.45)
        assert client.outputs == STOPPED
    client.run(0.1)
    assert client.outputs != STOPPED


def test_another_system_may_arm_but_not_steer(connect):
    client = connect(system=9).fly()
    assert client.vehicle.firmware.armed and client.outputs == STOPPED


def test_passthrough_ignores_arming(connect):
    client = connect(SERVO7_FUNCTION=55)
    client.run(0.1, AHEAD)
    assert client.outputs[6] == 1600 and client.vehicle.forces[6] > 4.0


def test_a_leak_is_only_a_text_every_twenty_seconds(connect):
    client = connect({"kind": "leak", "at": 1.0}).fly()
    assert count(client.run(22.0, AHEAD))["STATUSTEXT"] == 2 and client.outputs != STOPPED


def test_default_rates_and_the_other_senders(connect):
    client = connect()
    client.run(0.25)
    messages = client.run(4.0)
    rates = {kind: number / 4 for kind, number in count(messages).items()}
    assert (rates["HEARTBEAT"], rates["ATTITUDE"], rates["SCALED_PRESSURE2"]) == (1, 10, 2)
    assert "ATTITUDE_QUATERNION" not in rates
    beats = [m for m in messages if m.get_type() == "HEARTBEAT"]
    armed = {m.get_srcComponent(): bool(m.base_mode & 128) for m in beats}
    assert armed == {1: False, 100: False, 190: True, 194: True}


def test_rates_last_until_a_reboot_and_parameters_beyond_it(connect):
    client = connect({"kind": "reboot", "at": 2.0})
    client.command(511, 31, 50_000)
    client.mav.param_set_send(1, 1, b"SYSID_MYGCS", 77, 9)
    client.run(0.5)
    assert count(client.run(1.0))["ATTITUDE_QUATERNION"] == 20
    client.run(1.0)
    for name in (b"SYSID_MYGCS", b"NO_SUCH_NAME"):
        client.mav.param_request_read_send(1, 1, name, -1)
    messages = client.run(1.0)
    assert count(messages)["ATTITUDE_QUATERNION"] == 0
    assert [m.param_value for m in messages if m.get_type() == "PARAM_VALUE"] == [77]
    assert max(m.time_boot_ms for m in messages if m.get_type() == "ATTITUDE") < 1600


def test_old_firmware_has_no_quaternion(connect):
    client = connect(firmware="4.0.3")
    client.command(511, 31, 50_000)
    messages = client.run(1.0)
    assert [m.result for m in messages if m.get_type() == "COMMAND_ACK"] == [2]
    assert count(messages)["ATTITUDE_QUATERNION"] == 0


def test_packets_are_lost_in_the_share_asked_for(connect):
    client = connect({"kind": "packet_loss", "value": 0.3})
    assert 120 < count(client.run(20.0))["ATTITUDE"] < 160


def test_junk_is_ignored_and_a_wrong_parameter_name_is_bad_input(connect):
    client = connect()
    client.socket.send(b"\xfd\x03junk" * 9)
    assert client.fly().outputs != STOPPED
    with pytest.raises(InputError, match="RC3_TRIM"):
        connect(RC3_TRIMM=1100)
