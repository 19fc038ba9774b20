"""The table of stops. Each is declared here once, and docs/reference/stops.md shows it.

Events go in, and a stop comes out. The table says in which phases an event counts, which of several
is given as the reason (the first, so a cause is listed before its effects), and what else may be
behind it. A stop that a person, the law or the bridge has already made is obeyed in any phase.
"""

from collections.abc import Iterable, Mapping
from itertools import takewhile
from typing import Literal, NamedTuple

from aismc_control.supervisor.signs import Signs
from aismc_control.supervisor.states import FLYING, Phase, Stop, Trouble

ARMED = (Phase.ARMING, *FLYING)


class Rule(NamedTuple):
    reason: Stop
    phases: tuple[Phase, ...]
    made_by: Literal["controller", "bridge", "both"]
    meaning: str
    advice: str
    may_be_sensor_fault: bool = False  # the sensor fault of an earlier row can cause it
    may_be_delay: bool = False  # late poses can cause it


HEALTH = (
    Rule(
        Stop.LEAK,
        ARMED,
        "both",
        "The autopilot reported a leak.",
        "Take the vehicle out and open it. The bridge will not arm again until it is restarted.",
    ),
    Rule(
        Stop.LINK_LOST,
        ARMED,
        "both",
        "There is no word from the vehicle or the bridge, or the vehicle's failsafe fired.",
        "Check the tether and `bridge.link`, and that the bridge is running.",
    ),
    Rule(
        Stop.FOREIGN_PUBLISHER,
        ARMED,
        "both",
        "A simulation, a bag or a second controller is on the graph.",
        "End it, or give it another `ROS_DOMAIN_ID`.",
    ),
    Rule(
        Stop.LOW_BATTERY,
        ARMED,
        "both",
        "The battery is below `safety.low_battery` for 2 s. The bridge's own floor is 12 V, or"
        " less on a bench supply.",
        "Charge the battery.",
    ),
    Rule(
        Stop.NON_FINITE,
        ARMED,
        "both",
        "A sample or a force is not a number.",
        "Look at the sensor or the law that the message names.",
    ),
    Rule(
        Stop.STALE_ATTITUDE,
        ARMED,
        "both",
        "No fresh attitude came for `safety.attitude_timeout`.",
        "Check the link, and let a ground station finish connecting before a run.",
    ),
    Rule(
        Stop.STALE_DEPTH,
        ARMED,
        "both",
        "No fresh depth came for `safety.depth_timeout`, or the autopilot calls its sensor"
        " unhealthy.",
        "Check the pressure sensor's cable.",
    ),
    Rule(
        Stop.POSE_CLOCK,
        ARMED,
        "controller",
        "Poses arrive older than `safety.camera_gap`, or more than 0.1 s before their stamps.",
        "Synchronise the clock of the computer that sends the poses with this one's, as by chrony.",
    ),
    Rule(
        Stop.CAMERA_LOST,
        ARMED,
        "controller",
        "No position came for `safety.camera_timeout`. x and y are let go after"
        " `safety.camera_gap`.",
        "See that nothing hides the markers. With `--view` you see what the camera does.",
    ),
    Rule(
        Stop.DISARMED,
        FLYING,
        "both",
        "Someone else disarmed the vehicle.",
        "Find out who or what did it, such as a ground station, before you fly again.",
    ),
)
_SENSORS = (
    Rule(
        Stop.ATTITUDE_FROZEN,
        FLYING,
        "controller",
        "The attitude or the gyro has stopped changing.",
        "Reboot the autopilot, and see that the display follows when you tilt the vehicle.",
    ),
    Rule(
        Stop.POSE_FROZEN,
        FLYING,
        "controller",
        "The camera's pose has stopped changing.",
        "See that the picture is live, and that the tracker follows the vehicle and not a fixed"
        " spot.",
    ),
    Rule(
        Stop.DEPTH_FROZEN,
        FLYING,
        "controller",
        "The depth has stopped changing.",
        "See that the pressure sensor reads the water, and that nothing holds the vehicle at"
        " one depth.",
    ),
    Rule(
        Stop.ATTITUDE_MISMATCH,
        FLYING,
        "controller",
        "The autopilot's tilt jumps, or it turns another way than its gyro.",
        "Calibrate the accelerometers and the gyro in BlueOS, and check the autopilot's mounting.",
        may_be_sensor_fault=True,
    ),
    Rule(
        Stop.POSE_JUMP,
        FLYING,
        "controller",
        "The position jumps by more than 35 mm and stays there.",
        "See whether the camera was knocked, the markers were swapped, or something else was"
        " tracked.",
    ),
    Rule(
        Stop.DEPTH_MISMATCH,
        FLYING,
        "controller",
        "The depth jumps by more than 35 mm and stays there, or moves against the thrust.",
        "Check the pressure sensor, and run `aismc check --config lab.yaml --thrusters`.",
    ),
    Rule(
        Stop.POSE_MIRRORED,
        FLYING,
        "controller",
        "The camera's heading turns against the gyro, or the position moves another way than the"
        " thrust.",
        "See that the picture is not mirrored or turned, nor the markers swapped, and run"
        " `aismc check --config lab.yaml --thrusters`.",
        may_be_sensor_fault=True,
        may_be_delay=True,
    ),
    Rule(
        Stop.HEADING_MISMATCH,
        FLYING,
        "controller",
        "The camera's heading is more than 0.35 rad off the gyro's.",
        "See whether the camera was turned or the markers were swapped.",
        may_be_sensor_fault=True,
    ),
    Rule(
        Stop.COMPASS_MISMATCH,
        FLYING,
        "controller",
        "With no camera heading, the compass turns while the gyro does not.",
        "Calibrate the compass and keep power cables away from it, or give the camera two markers.",
        may_be_sensor_fault=True,
    ),
    Rule(
        Stop.NO_RESPONSE,
        FLYING,
        "controller",
        "The thrust rises on an axis, but the vehicle does not move.",
        "See whether the tether is taut or the hull is against something, and check the tank's"
        " size.",
        may_be_sensor_fault=True,
    ),
)
MOTION = (
    Rule(
        Stop.RUNAWAY_RATE,
        FLYING,
        "controller",
        "It turns faster than `safety.rate_limit`, or keeps turning unasked.",
        "Run `aismc check --config lab.yaml --thrusters`.",
        may_be_sensor_fault=True,
    ),
    Rule(
        Stop.SATURATION,
        FLYING,
        "controller",
        "It is at the thrust limit for `safety.saturation_time`, and tilt cannot be given up.",
        "Slow the task, free the tether, trim the ballast, or raise `safety.thrust_cap`.",
        may_be_sensor_fault=True,
    ),
    Rule(
        Stop.OSCILLATION,
        FLYING,
        "controller",
        "It swings violently.",
        "Fly `--controller aismc_auto2`; or fly `--task excite`, and give that run to"
        " `aismc identify` for a vehicle file.",
        may_be_sensor_fault=True,
    ),
)
_COURSE = (
    Rule(
        Stop.WALL_MARGIN,
        FLYING,
        "controller",
        "The hull is within `safety.wall_margin` of a wall, the floor or the surface. A vehicle"
        " that was armed there may leave, but not go back.",
        "Give the task more room, and check the tank's size and the tether.",
        may_be_sensor_fault=True,
        may_be_delay=True,
    ),
    Rule(
        Stop.EULER_LIMIT,
        FLYING,
        "controller",
        "A law on Euler angles nears 90° of pitch.",
        "Use a law that works at any attitude, such as `--controller aismc_plus`.",
    ),
    Rule(
        Stop.START_NOT_REACHED,
        (Phase.APPROACH,),
        "controller",
        "The vehicle cannot get to the task's start within 20 s of its reference.",
        "Free the tether and trim the ballast.",
    ),
    Rule(
        Stop.ARMING_FAILED,
        (Phase.ARMING,),
        "both",
        "The autopilot refused to arm, in its own words, or it ignores our input.",
        "Run `aismc check --config lab.yaml`.",
    ),
)
_REPORTED = (
    Rule(
        Stop.OPERATOR,
        ARMED,
        "controller",
        "The space bar, Ctrl-C or the `stop` service.",
        "To fly again, press `r` and then `a`. If the command has ended, start it again.",
    ),
    Rule(
        Stop.LAW_ERROR,
        FLYING,
        "controller",
        "The law raised an exception.",
        "Mend the line that the message names.",
    ),
    Rule(
        Stop.LAW_SLOW,
        FLYING,
        "controller",
        "A law of your own hung, or fell behind the ticks by `safety.law_overrun`.",
        "Mend the line that the message names, make the law quicker, or lower"
        " `bridge.attitude_rate`.",
    ),
    Rule(
        Stop.EXTERNAL_SILENT,
        ARMED,
        "controller",
        "The external controller sent no fresh wrench for `safety.external_timeout`.",
        "Check that it runs, in this `ROS_DOMAIN_ID` and namespace, and answers every"
        " `control/estimate`.",
    ),
    Rule(
        Stop.CONTROLLER_ERROR,
        ARMED,
        "controller",
        "The controller node itself failed.",
        "Its traceback is in `log/controller.log`; please report it.",
    ),
    Rule(
        Stop.MODE_CHANGE,
        ARMED,
        "bridge",
        "Someone else changed the flight mode.",
        "Leave the vehicle in MANUAL during a run.",
    ),
    Rule(
        Stop.JOYSTICK,
        ARMED,
        "bridge",
        "Someone else is steering.",
        "Disable the joystick in the ground station, or unplug it.",
    ),
    Rule(
        Stop.REBOOT,
        ARMED,
        "bridge",
        "The autopilot's clock jumped back. A reboot that is silent for long shows as `link_lost`.",
        "Check the autopilot's power.",
    ),
    Rule(
        Stop.CONTROLLER_SILENT,
        ARMED,
        "bridge",
        "No fresh command came for `bridge.watchdog`.",
        "Close other work on this computer, and read `log/controller.log` in the run's folder.",
    ),
    Rule(
        Stop.CHECK_FAILED,
        ARMED,
        "bridge",
        "A safety item fails, or the outputs differ from what the mixer should give.",
        "Run `aismc check --config lab.yaml`.",
    ),
)

STOPS: dict[str, Rule] = {
    rule.reason: rule for rule in (*HEALTH, *_SENSORS, *MOTION, *_COURSE, *_REPORTED)
}
BY_PHASE = {phase: [rule for rule in STOPS.values() if phase in rule.phases] for phase in Phase}


def first_trouble(rules: Iterable[Rule], signs: Signs) -> Trouble | None:
    """The stop that the signs call for under these rules, if any."""
    status = signs.status
    if status.fault and not status.leak:  # the bridge has already stopped the vehicle
        return Trouble(status.fault, status.fault_detail or status.fault)
    if events := signs.events():
        for rule in rules:
            if text := events.get(rule.reason):
                return Trouble(rule.reason, text)
    return None


def cause_of(trouble: Trouble, suspicions: Mapping[Stop, str], delay: str) -> Trouble:
    """If a suspected sensor, or the poses' `delay`, can cause this stop, the stop names that."""
    rule = STOPS.get(trouble.reason)
    if rule and rule.may_be_sensor_fault:
        for earlier in takewhile(lambda row: row is not rule, STOPS.values()):
            if earlier.reason in suspicions:
                return Trouble(earlier.reason, f"{suspicions[earlier.reason]}, and {trouble.text}")
    if rule and rule.may_be_delay and delay:
        return Trouble(Stop.POSE_CLOCK, f"{delay}, and {trouble.text}")
    return trouble


def advice(reason: str) -> str:
    """What to try after a stop; empty for a reason that is not ours."""
    return STOPS[reason].advice if reason in STOPS else ""
