"""The safety checks. `aismc check` prints them, and the bridge will not arm if one fails."""

from enum import StrEnum
from typing import NamedTuple

from aismc_bringup.bridge import requirements as required
from aismc_bringup.bridge.autopilot import Autopilot
from aismc_bringup.bridge.barometers import KINDS
from aismc_bringup.bridge.frames import FRAMES
from aismc_bringup.bridge.link import mavlink
from aismc_bringup.bridge.pulse_range import FULL_SCALE
from aismc_bringup.bridge.requirements import Requirement, requirements, unmet, unread
from aismc_bringup.bridge.settings import IN_AIR, BridgeSettings
from aismc_control.supervisor.states import Stop

EMPTY_BATTERY = 12.0  # V, or 3 V a cell; the supervisor stops well before this
LOW_VOLTAGE_CURE = "charge it; or, for a bench supply, give its setting as bridge.supply_voltage"

_MOST_VOLTAGE, _NOT_THE_SUPPLY = 20.0, 1.5  # V, and V above a supply's setting
_DEEPEST = 11500.0  # hPa, at the deepest start, 100 m; air that reads 20 times too high is more
_KNOWN_RELEASES = ((4, 0), (4, 1), (4, 2), (4, 3), (4, 4), (4, 5), (4, 7))
_MOST_NAMED = 3
_FIX = "run `aismc check --config lab.yaml --fix`"
_NO_ANSWER = "wait, or check that the link carries both directions"
_CURES = {
    required.OUTPUTS: f"an output that is no motor ignores disarming; {_FIX}",
    required.TRIMS: f"neutral would not be neutral; {_FIX}",
    required.MIXER: f"thrust would not be as asked; {_FIX}, and keep directions at 1 or -1",
    required.FAILSAFES: f"the vehicle would not stop itself in time; {_FIX}",
    required.GROUND_STATION: f"commands would be ignored; set bridge.ground_station_id, or {_FIX}",
}


class Verdict(StrEnum):
    OK = "ok"
    WARN = "warn"
    FAIL = "FAIL"
    UNKNOWN = "unknown"


class Item(NamedTuple):
    """One line of the checklist: what was found, and the `cure` if something is wrong."""

    name: str
    verdict: Verdict
    finding: str
    cure: str = ""
    stop: Stop = Stop.CHECK_FAILED  # the stop reason, if this item fails during a flight

    @property
    def blocks(self) -> bool:
        return self.verdict in (Verdict.FAIL, Verdict.UNKNOWN)

    def __str__(self) -> str:
        return f"{self.name}: {self.finding}" + (f"; {self.cure}" if self.cure else "")


def safety_items(
    autopilot: Autopilot, settings: BridgeSettings, joystick_since: float
) -> list[Item]:
    needs = requirements(
        autopilot.version, settings.ground_station_id, autopilot.frame, autopilot.parameters
    )
    return [
        _firmware(autopilot),
        *(
            _parameters(topic, [need for need in needs if need.topic == topic], autopilot)
            for topic in required.TOPICS
        ),
        _joystick(autopilot, joystick_since),
        _depth_sensor(autopilot),
        _battery(autopilot, settings),
        _leak(autopilot),
    ]


def no_link(autopilot: Autopilot) -> Item:
    link = autopilot.link
    finding = f"no heartbeat from the autopilot on {link.name}"
    cure = "power the vehicle, and add an endpoint for this link in BlueOS"
    if link.unproven_heartbeats:
        finding, cure = f"the far end of {link.name} is not this run's simulator", ""
    elif autopilot.other_autopilot is not None:
        cure = f"one with id {autopilot.other_autopilot} is there: set bridge.vehicle_id"
    elif link.problem:
        finding += f" ({link.problem})"
    return Item("link", Verdict.FAIL, finding, cure, Stop.LINK_LOST)


def _firmware(autopilot: Autopilot) -> Item:
    beat, version = autopilot.latest["HEARTBEAT"], autopilot.version
    name, cure = "firmware", "install ArduSub 4.1 or 4.5"
    is_ardupilot = beat.autopilot == mavlink.MAV_AUTOPILOT_ARDUPILOTMEGA
    if not is_ardupilot or beat.type != mavlink.MAV_TYPE_SUBMARINE:
        return Item(name, Verdict.FAIL, "not ArduSub", cure)
    if version is None:
        return Item(name, Verdict.UNKNOWN, "ArduSub has not told its version", _NO_ANSWER)
    finding = "ArduSub {}.{}.{}".format(*version)
    if version[:2] not in _KNOWN_RELEASES:
        return Item(name, Verdict.FAIL, f"{finding}, whose mixer is not known here", cure)
    if version >= required.NEW_INPUTS:
        cure = "known only from a development version's source, so first arm it in the water"
        return Item(name, Verdict.WARN, finding, cure)
    return Item(name, Verdict.OK, finding)


def _parameters(topic: str, needs: list[Requirement], autopilot: Autopilot) -> Item:
    values, frame = autopilot.parameters, FRAMES[autopilot.frame]
    if wrong := unmet(needs, values):
        faults = [f"{n.name} is {_shown(n, values[n.name])}, not {_shown(n)}" for n in wrong]
        cure = _frame_cure(autopilot) if topic == required.FRAME else _CURES[topic]
        return Item(topic, Verdict.FAIL, _few(faults, "; "), cure)
    if missing := unread(needs, values):
        names = _few([need.name for need in missing], ", ")
        return Item(topic, Verdict.UNKNOWN, f"no answer for {names}", _NO_ANSWER)
    directions = required.DIRECTIONS[: frame.motors]
    reach = autopilot.pulses.reach
    pulses = "standard" if reach == FULL_SCALE else f"pulses within {reach} µs of neutral"
    findings = {
        required.FRAME: frame.title,
        required.OUTPUTS: f"outputs 1 to {frame.motors} are motors 1 to {frame.motors}",
        required.TRIMS: "channels 1 to 6 are centred and span the full range",
        required.MIXER: f"{pulses}; directions "
        + " ".join("+" if values.get(name, 1) > 0 else "-" for name in directions),
        required.FAILSAFES: f"disarms {values.get('FS_PILOT_TIMEOUT', 0):g} s after input stops",
        required.GROUND_STATION: f"obeys system {needs[0].wanted:g}",
    }
    return Item(topic, Verdict.OK, findings[topic])


def _frame_cure(autopilot: Autopilot) -> str:
    cure = (
        f"if the vehicle has {FRAMES[autopilot.frame].motors} thrusters,"
        " choose that frame in BlueOS and reboot the autopilot"
    )
    for name, frame in FRAMES.items():
        if frame.config == autopilot.parameters["FRAME_CONFIG"]:
            cure += f"; if it has {frame.motors}, put `thrusters: {{frame: {name}}}`"
            cure += " in the vehicle file"
    return cure


def _joystick(autopilot: Autopilot, since: float) -> Item:
    if autopilot.joystick.at < since:
        return Item("joystick", Verdict.OK, "none heard")
    finding = f"a joystick on {autopilot.joystick.what} competes for the thrusters"
    cure = "disable it in QGroundControl or Cockpit, or unplug it"
    return Item("joystick", Verdict.FAIL, finding, cure, Stop.JOYSTICK)


def _depth_sensor(autopilot: Autopilot) -> Item:
    name, barometers = "depth sensor", autopilot.barometers
    number, pressure = KINDS.index(barometers.outside) + 1, barometers.pressure
    cure = "check its I2C cable and reboot the autopilot"
    if pressure is None and number == 3:
        finding = "it is barometer 3, which the autopilot does not send; 2 is the air in the hull"
        cure = "install ArduSub 4.7, and disable any temperature probe, which takes its message"
        return Item(name, Verdict.FAIL, finding, cure, Stop.STALE_DEPTH)
    if pressure is None or (number == 1 and not autopilot.depth_healthy):
        return Item(name, Verdict.FAIL, "no reading", cure, Stop.STALE_DEPTH)
    if "SYS_STATUS" not in autopilot.latest:
        return Item(name, Verdict.UNKNOWN, "its health has not been told", _NO_ANSWER)
    if not autopilot.depth_healthy:
        return Item(name, Verdict.FAIL, "the autopilot calls it unhealthy", cure, Stop.STALE_DEPTH)
    finding = f"{pressure:.1f} hPa" + (f", from barometer {number}" if number != 2 else "")
    # Only before arming: the firmware picks the model at boot, and a dive may go deeper.
    if not (autopilot.armed or IN_AIR[0] <= pressure <= _DEEPEST):
        cure = (
            "the firmware may take it for the other model of sensor, Bar02 or Bar30, which reads"
            " 20 times more or less; reboot the autopilot, update ArduSub, or change the sensor"
        )
        return Item(name, Verdict.FAIL, f"{finding}, which cannot be so", cure, Stop.STALE_DEPTH)
    if barometers.outside != barometers.named:
        cure = "the autopilot's own choice reads like the air in the hull; see BARO_PRIMARY"
        return Item(name, Verdict.WARN, finding, cure)
    return Item(name, Verdict.OK, finding)


def _battery(autopilot: Autopilot, settings: BridgeSettings) -> Item:
    voltage = autopilot.voltage or settings.supply_voltage
    if voltage is None:
        cure = "connect it and set up the power module, or give bridge.supply_voltage"
        return Item("battery", Verdict.FAIL, "no voltage", cure, Stop.LOW_BATTERY)
    finding = f"{voltage:.1f} V" + ("" if autopilot.voltage else ", as configured")
    if autopilot.voltage and voltage < settings.least_voltage(EMPTY_BATTERY):
        return Item("battery", Verdict.FAIL, finding, LOW_VOLTAGE_CURE, Stop.LOW_BATTERY)
    if voltage > _MOST_VOLTAGE:
        cure = f"a T200 is made for {_MOST_VOLTAGE:g} V at most, and its thrust is not known beyond"
        return Item("battery", Verdict.WARN, finding, cure)
    is_lowered = settings.least_voltage(EMPTY_BATTERY) < EMPTY_BATTERY
    if is_lowered and voltage > (settings.supply_voltage or voltage) + _NOT_THE_SUPPLY:
        cure = "if this is a battery, remove bridge.supply_voltage, or it may be run flat"
        return Item("battery", Verdict.WARN, f"{finding}, more than the supply's setting", cure)
    return Item("battery", Verdict.OK, finding)


def _leak(autopilot: Autopilot) -> Item:
    if autopilot.leak:
        cure = "lift the vehicle out, switch it off and dry it"
        return Item("leak", Verdict.FAIL, "water in the hull", cure, Stop.LEAK)
    if all(autopilot.parameters.get(pin, 0) < 0 for pin in required.LEAK_PINS):
        return Item("leak", Verdict.WARN, "no sensor is set up", "set LEAK1_PIN in BlueOS")
    return Item("leak", Verdict.OK, "none reported")


def _shown(need: Requirement, value: float | None = None) -> str:
    unit = " s" if need.name.endswith(("_TIMEOUT", "_TIME")) else ""
    return f"{need.wanted if value is None else value:g}{unit}"


def _few(parts: list[str], joint: str) -> str:
    more = len(parts) - _MOST_NAMED
    return joint.join(parts[:_MOST_NAMED]) + (f" and {more} more" if more > 0 else "")
