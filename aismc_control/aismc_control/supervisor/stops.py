"""The table of stops. Each is declared here once, and docs/tank-day.md shows it.

If several rows apply, the first is given as the reason. So a cause is listed before its effects.
"""

from collections.abc import Iterable
from typing import Literal, NamedTuple

from aismc_control.supervisor import signs as when
from aismc_control.supervisor.signs import Condition, Signs
from aismc_control.supervisor.states import FLYING, Phase, Stop, Trouble

ARMED = (Phase.ARMING, *FLYING)


class Rule(NamedTuple):
    reason: Stop
    phases: tuple[Phase, ...]
    # None if the stop is decided elsewhere: by the sensor checks, the bridge, the law or a person.
    condition: Condition | None
    made_by: Literal["controller", "bridge", "both"]
    meaning: str
    advice: str


HEALTH = (
    Rule(
        Stop.LEAK,
        ARMED,
        when.leak,
        "both",
        "The autopilot reported a leak.",
        "Take the vehicle out and open it. The bridge will not arm again until it is restarted.",
    ),
    Rule(
        Stop.LINK_LOST,
        ARMED,
        when.link_lost,
        "both",
        "There is no word from the vehicle or the bridge, or the vehicle's failsafe fired.",
        "Check the tether and `bridge.link`, and that the bridge is running.",
    ),
    Rule(
        Stop.FOREIGN_PUBLISHER,
        ARMED,
        when.foreign_bridge,
        "both",
        "A simulation, a bag or a second controller is on the graph.",
        "End it, or give it another `ROS_DOMAIN_ID`.",
    ),
    Rule(
        Stop.LOW_BATTERY,
        ARMED,
        when.low_battery,
        "both",
        "The battery is below `safety.low_battery` for 2 s. The bridge's own floor is 12 V.",
        "Charge the battery.",
    ),
    Rule(
        Stop.NON_FINITE,
        ARMED,
        when.non_finite,
        "both",
        "A sample or a force is not a number.",
        "Look at the sensor or the law that the message names.",
    ),
    Rule(
        Stop.STALE_ATTITUDE,
        ARMED,
        when.stale_attitude,
        "both",
        "No fresh attitude came for `safety.attitude_timeout`.",
        "Check the link, and let a ground station finish connecting before a run.",
    ),
    Rule(
        Stop.STALE_DEPTH,
        ARMED,
        when.stale_depth,
        "both",
        "No fresh depth came for `safety.depth_timeout`, or the autopilot calls its sensor"
        " unhealthy.",
        "Check the pressure sensor's cable.",
    ),
    Rule(
        Stop.POSE_CLOCK,
        ARMED,
        when.pose_clock,
        "controller",
        "Poses arrive older than `safety.camera_gap`, or more than 0.1 s before their stamps.",
        "Synchronise the clock of the computer that sends the poses with this one's.",
    ),
    Rule(
        Stop.CAMERA_LOST,
        ARMED,
        when.camera_lost,
        "controller",
        "No position came for `safety.camera_timeout`. x and y are let go after"
        " `safety.camera_gap`.",
        "See that nothing hides the markers, and that the camera is running.",
    ),
    Rule(
        Stop.DISARMED,
        FLYING,
        when.disarmed,
        "both",
        "Someone else disarmed the vehicle.",
        "Find out who, then reset and arm.",
    ),
)
_SENSORS = (
    Rule(
        Stop.ATTITUDE_FROZEN,
        FLYING,
        None,
        "controller",
        "The attitude or the gyro has stopped changing.",
        "Reboot the autopilot, and see that the display follows when you tilt the vehicle.",
    ),
    Rule(
        Stop.POSE_FROZEN,
        FLYING,
        None,
        "controller",
        "The camera's pose has stopped changing.",
        "See that the picture is live, and that the tracker follows the vehicle and not a fixed"
        " spot.",
    ),
    Rule(
        Stop.DEPTH_FROZEN,
        FLYING,
        None,
        "controller",
        "The depth has stopped changing.",
        "See that the pressure sensor reads the water, and that nothing holds the vehicle at"
        " one depth.",
    ),
    Rule(
        Stop.ATTITUDE_MISMATCH,
        FLYING,
        None,
        "controller",
        "The autopilot's tilt jumps, or it turns another way than its gyro.",
        "Calibrate the autopilot's accelerometers and gyro, and check its mounting.",
    ),
    Rule(
        Stop.POSE_JUMP,
        FLYING,
        None,
        "controller",
        "The position jumps by more than 35 mm and stays there.",
        "See whether the camera was knocked, the markers were swapped, or something else was"
        " tracked.",
    ),
    Rule(
        Stop.DEPTH_MISMATCH,
        FLYING,
        None,
        "controller",
        "The depth jumps by more than 35 mm and stays there, or moves against the thrust.",
        "Check the pressure sensor, and run `aismc check --thrusters`.",
    ),
    Rule(
        Stop.POSE_MIRRORED,
        FLYING,
        None,
        "controller",
        "The camera's heading turns against the gyro, the position moves another way than the"
        " thrust, or the vehicle keeps circling.",
        "See that the picture is not mirrored or turned, nor the markers swapped, and run"
        " `aismc check --thrusters`.",
    ),
    Rule(
        Stop.HEADING_MISMATCH,
        FLYING,
        None,
        "controller",
        "The camera's heading is more than 0.35 rad off both the gyro and the compass.",
        "See whether the camera was turned or the markers were swapped.",
    ),
    Rule(
        Stop.COMPASS_MISMATCH,
        FLYING,
        None,
        "controller",
        "With no camera heading, the compass turns while the gyro does not.",
        "Calibrate the compass and keep power cables away from it, or give the camera two markers.",
    ),
    Rule(
        Stop.NO_RESPONSE,
        FLYING,
        None,
        "controller",
        "The thrust rises on an axis, but the vehicle does not move.",
        "See whether the tether is taut or the hull is against something, and check the tank's"
        " size.",
    ),
)
MOTION = (
    Rule(
        Stop.RUNAWAY_RATE,
        FLYING,
        when.runaway_rate,
        "controller",
        "It turns faster than `safety.rate_limit`, or keeps turning unasked.",
        "Run `aismc check --thrusters`.",
    ),
    Rule(
        Stop.SATURATION,
        FLYING,
        when.saturation,
        "controller",
        "It is at the thrust limit for `safety.saturation_time`.",
        "Slow the task, free the tether, trim the ballast, or raise `safety.thrust_cap`.",
    ),
    Rule(
        Stop.OSCILLATION,
        FLYING,
        when.oscillation,
        "controller",
        "It swings violently.",
        "Lower the gains, or fit a vehicle file with `aismc identify`.",
    ),
)
_COURSE = (
    Rule(
        Stop.WALL_MARGIN,
        FLYING,
        when.wall_margin,
        "controller",
        "The hull is within `safety.wall_margin` of a wall, the floor or the surface. A vehicle"
        " that was armed there may leave, but not go back.",
        "Give the task more room, and check the tank's size and the tether.",
    ),
    Rule(
        Stop.EULER_LIMIT,
        FLYING,
        when.euler_limit,
        "controller",
        "A law on Euler angles nears 90° of pitch.",
        "Use a law that works at any attitude, such as `aismc_plus`.",
    ),
    Rule(
        Stop.START_NOT_REACHED,
        (Phase.APPROACH,),
        when.start_not_reached,
        "controller",
        "The vehicle cannot get to the task's start within 20 s of its reference.",
        "Free the tether and trim the ballast.",
    ),
    Rule(
        Stop.ARMING_FAILED,
        (Phase.ARMING,),
        when.arming_failed,
        "both",
        "The autopilot refused to arm, in its own words, or it ignores our input.",
        "Run `aismc check`.",
    ),
)
_ELSEWHERE = (
    Rule(
        Stop.OPERATOR,
        ARMED,
        None,
        "controller",
        "The space bar, Ctrl-C or the `stop` service.",
        "Reset and arm to fly again.",
    ),
    Rule(
        Stop.LAW_ERROR,
        FLYING,
        None,
        "controller",
        "The law raised an exception.",
        "Mend the line that the message names.",
    ),
    Rule(
        Stop.LAW_SLOW,
        FLYING,
        None,
        "controller",
        "A law of your own hung, or fell behind the ticks by `safety.law_overrun`.",
        "Mend the line that the message names, make the law quicker, or lower"
        " `bridge.attitude_rate`.",
    ),
    Rule(
        Stop.EXTERNAL_SILENT,
        ARMED,
        None,
        "controller",
        "The external controller sent no fresh wrench for `safety.external_timeout`.",
        "Check that it runs, in this `ROS_DOMAIN_ID` and namespace, and answers every"
        " `control/estimate`.",
    ),
    Rule(
        Stop.CONTROLLER_ERROR,
        ARMED,
        None,
        "controller",
        "The controller node itself failed.",
        "Its traceback is in `log/controller.log`; please report it.",
    ),
    Rule(
        Stop.MODE_CHANGE,
        ARMED,
        None,
        "bridge",
        "Someone else changed the flight mode.",
        "Leave the vehicle in MANUAL during a run.",
    ),
    Rule(
        Stop.JOYSTICK,
        ARMED,
        None,
        "bridge",
        "Someone else is steering.",
        "Disable the joystick in the ground station, or unplug it.",
    ),
    Rule(
        Stop.REBOOT,
        ARMED,
        None,
        "bridge",
        "The autopilot's clock jumped back. A reboot that is silent for long shows as `link_lost`.",
        "Check the autopilot's power.",
    ),
    Rule(
        Stop.CONTROLLER_SILENT,
        ARMED,
        None,
        "bridge",
        "No fresh command came for `bridge.watchdog`.",
        "Close other work on this computer, and look at the controller's log.",
    ),
    Rule(
        Stop.CHECK_FAILED,
        ARMED,
        None,
        "bridge",
        "A safety item fails, or the outputs differ from what the mixer should give.",
        "Run `aismc check`.",
    ),
)

STOPS = {rule.reason: rule for rule in (*HEALTH, *_SENSORS, *MOTION, *_COURSE, *_ELSEWHERE)}
BY_PHASE = {phase: [rule for rule in STOPS.values() if phase in rule.phases] for phase in Phase}


def first_trouble(rules: Iterable[Rule], signs: Signs) -> Trouble | None:
    status, findings = signs.status, signs.findings
    if status.fault and not status.leak:  # the bridge has already stopped the vehicle
        return Trouble(status.fault, status.fault_detail or status.fault)
    for rule in rules:
        if seen := (rule.condition and rule.condition(signs)) or findings.get(rule.reason):
            return Trouble(rule.reason, seen)
    return None


def advice(reason: str) -> str:
    """What to try after a stop; empty for a reason that is not ours."""
    return next((rule.advice for rule in STOPS.values() if rule.reason == reason), "")
