"""The keys of a tank file. The defaults are the `standard` tank. SI, forward-right-down."""

import math
from pathlib import Path
from typing import Any, ClassVar, Literal, Self

from pydantic import Field, field_validator, model_validator

from aismc_control.estimator.pose_source import SourcePlace
from aismc_control.files.shipped import shipped_or_path
from aismc_control.files.spec import FORMAT, Format, Spec, Triple, load, setting
from aismc_control.maths.rotation import from_euler, rotate
from aismc_control.maths.vector import add
from aismc_control.model.geometry import Geometry
from aismc_control.model.obstacles import MOST_OBSTACLES, Obstacle, Obstacles
from aismc_control.model.vehicle import AXES, THRUST_LIMIT, Body, PerAxis
from aismc_control.model.workspace import Workspace
from aismc_sim.tanks.faults import Fault
from aismc_sim.tanks.mujoco import Mujoco
from aismc_sim.tanks.water import Turbulence, Water

# A T200 gives 51.5 N at about 3500 turns a minute, in Blue Robotics' data for 16 V.
THRUST_COEFFICIENT = 3.8e-4  # N s²: the force is this times ω |ω|, at a shaft speed of ω rad/s
# 1 for a propeller that turns right-handed about its thruster's force. They are paired so that
# their torques cancel in surge, sway, heave, roll and pitch.
HANDEDNESS = (1.0, 1.0, -1.0, -1.0, -1.0, 1.0, 1.0, -1.0)


class TrueObstacle(Obstacle):
    known: bool = setting(True, "false leaves it out of the controller's workspace")


class Basin(Workspace):
    obstacles: tuple[TrueObstacle, ...] = Field(default=(), max_length=MOST_OBSTACLES)
    rim_height: float = setting(0.3, "m above the water", 0.0, 10.0)
    heading: float = setting(2.1, "rad, compass heading of the tank's x axis", -6.3, 6.3)

    def workspace(self) -> Workspace:
        """What a lab would measure with a tape and tell the controller."""
        told = [one.model_dump(exclude={"known"}) for one in self.obstacles if one.known]
        measures = {name: getattr(self, name) for name in Workspace.model_fields}
        return Workspace.model_validate(measures | {"obstacles": told})


class TrueBody(Body):
    """Off the nominal model on purpose, as a real vehicle is."""

    added_mass: PerAxis = setting((7.63, 8.54, 22.42, 0.227, 0.162, 0.266), "kg and kg m²")
    linear_damping: PerAxis = setting((16.4, 0.0, 39.6, 0.0, 0.96, 0.0), "N s/m and N m s")
    quadratic_damping: PerAxis = setting(
        (169.0, 260.0, 228.0, 1.43, 0.56, 1.8), "N s²/m² and N m s²"
    )
    buoyancy_centre: Triple = setting((0.0, 0.0, -0.02), "m from the origin; negative z is above")


class Start(Spec):
    _SIGNPOSTS: ClassVar[dict[str, str]] = {
        **dict.fromkeys(("x", "y", "z", "depth"), "use position: [x, y, depth]"),
        **dict.fromkeys(
            (angle + ending for angle in AXES[3:] for ending in ("", "_deg")),
            "use attitude_deg: [roll, pitch, yaw]",
        ),
    }

    position: Triple | None = setting(None, "m; by default mid-tank and 0.5 m deep")
    attitude: Triple = setting((0.0, 0.0, 0.0), "rad: roll, pitch and yaw")


class Tether(Spec):
    force: Triple = setting((0.0, 0.0, 0.0), "N, a steady pull in the tank's frame")
    attachment: Triple = setting((-0.23, 0.0, -0.1), "m, on the vehicle")
    anchor: Triple = setting((-0.5, 0.0, 0.0), "m, in the tank: where a slack tether pulls towards")
    stiffness: float = setting(0.0, "N/m of distance from the anchor", 0.0, 100.0)
    drag: float = setting(0.0, "N s²/m², on the attachment's speed through the water", 0.0, 100.0)


class TrueThrusters(Geometry):
    _SIGNPOSTS: ClassVar[dict[str, str]] = {
        "dead": "in a tank file a thruster fails by faults: [{kind: thruster_dead, thruster: 5}];"
        " 'dead' is for the vehicle file, where it tells the controller"
    }

    command_delay: float = setting(0.03, "s from the topside to the motor", 0.0, 1.0)
    lag: float = setting(0.08, "s, first order", 0.0, 2.0)
    dead_band: float = setting(0.3, "N; a smaller command gives nothing", 0.0, 5.0)
    gain_spread: float = setting(0.08, "each gain is drawn from 1 ± this, once a seed", 0.0, 0.9)
    limit: float = setting(THRUST_LIMIT, "N, where a thruster saturates", 0.5, 60.0)
    start_delay: float = setting(0.0, "s without thrust after each start or reversal", 0.0, 1.0)


class Propellers(Spec):
    inertia: float = setting(0.0, "kg m², of each with its motor's rotor", 0.0, 0.002)
    torque_arm: float = setting(0.0, "m: the reaction torque in N m for each N of thrust", 0.0, 0.1)


class Link(Spec):
    latency: float = setting(0.0, "s each way, on top of the other delays", 0.0, 0.4)
    jitter: float = setting(0.0, "s; each packet is later still, by up to this", 0.0, 0.05)


class Imu(Spec):
    rate: float = setting(20.0, "Hz", 4.0, 200.0)
    latency: float = setting(0.02, "s", 0.0, 1.0)
    tilt_noise: float = setting(0.001, "rad", 0.0, 1.0)
    heading_noise: float = setting(0.003, "rad", 0.0, 1.0)
    rate_noise: float = setting(0.004, "rad/s", 0.0, 1.0)
    compass_drift: float = setting(0.025, "rad, standard deviation of a slow error", 0.0, 1.0)
    compass_drift_time: float = setting(20.0, "s", 0.1, 1e5)
    tilt_drift: float = setting(0.0, "rad, standard deviation of the slow tilt error", 0.0, 0.5)
    tilt_drift_time: float = setting(30.0, "s", 0.1, 1e5)
    gyro_bias: float = setting(0.0, "rad/s, standard deviation of each axis's bias", 0.0, 0.5)
    vibration: float = setting(0.0, "rad/s, standard deviation at 3 N a thruster", 0.0, 1.0)
    dropout: float = setting(0.0, "share of samples lost", 0.0, 1.0)


class Depth(Spec):
    rate: float = setting(10.0, "Hz", 1.0, 200.0)
    latency: float = setting(0.02, "s", 0.0, 1.0)
    noise: float = setting(0.0025, "m", 0.0, 1.0)
    step: float = setting(0.0, "m to which a reading is rounded", 0.0, 0.5)
    position: Triple = setting((-0.2, 0.0, 0.0), "m, on the vehicle")
    dropout: float = setting(0.0, "share of samples lost", 0.0, 1.0)


class Marker(Spec):
    colour: str = setting(..., "a colour's name")
    position: Triple = setting(..., "m, on the vehicle")
    radius: float = setting(0.02, "m", 0.001, 0.2)


class Camera(Spec):
    rate: float = setting(30.0, "Hz", 1.0, 400.0)
    latency: float = setting(0.06, "s", 0.0, 1.0)
    position_noise: float = setting(0.002, "m, when no image is rendered", 0.0, 1.0)
    heading_noise: float | None = setting(0.01, "rad, likewise; null for no heading", 0.0, 1.0)
    heading_noise_time: float = setting(0.0, "s over which that noise is correlated", 0.0, 1e5)
    ripple: float = setting(0.0, "m, likewise: standard deviation of a sway in x and y", 0.0, 0.5)
    ripple_frequency: float = setting(0.9, "Hz, near which it sways", 0.01, 20.0)
    dropout: float = setting(0.02, "share of frames lost, likewise", 0.0, 1.0)
    height: float = setting(1.6, "m above the water", 0.1, 50.0)
    resolution: tuple[int, int] = setting((640, 480), "pixels across and down")
    vertical_view: float = setting(0.87, "rad", 0.05, 2.8)
    ripple_slope: float = setting(0.02, "rad, standard deviation of the surface's tilt", 0.0, 0.5)
    markers: tuple[Marker, ...] = (
        Marker(colour="red", position=(0.22, -0.2, -0.16)),
        Marker(colour="green", position=(0.22, 0.2, -0.16)),
    )


class TrueSource(SourcePlace):
    """Motion capture in the camera's place. It has the camera's rate, latency and noise."""

    message: Literal[
        "PoseStamped",
        "PoseWithCovarianceStamped",
        "Odometry",
        "TransformStamped",
        "TFMessage",
        "NamedPoseArray",
        "NamedPoseArrayV2",
        "RigidBodies",
    ] = setting("PoseStamped", "or any other type that docs/rigs.md lists for a pose source")
    best_effort: bool = setting(False, "publish as most drivers do; a run may then not repeat")
    covariance: bool = setting(True, "false leaves it zero")
    velocity_noise: float = setting(0.01, "m/s, of an Odometry's twist", 0.0, 1.0)
    lost_as: Literal["zeros", "nan", "last"] = setting(
        "zeros", "or nan or last: what it sends during a `body_lost` fault"
    )


class Tank(Spec):
    format: Format = FORMAT
    engine: Literal["aismc", "mujoco"] = setting("aismc", "or mujoco: whose physics moves the body")
    tank: Basin = Field(default_factory=Basin)
    water: Water = Field(default_factory=Water)
    vehicle: TrueBody = Field(default_factory=TrueBody)
    start: Start = Field(default_factory=Start)
    tether: Tether = Field(default_factory=Tether)
    thrusters: TrueThrusters = Field(default_factory=TrueThrusters)
    propellers: Propellers = Field(default_factory=Propellers)
    link: Link = Field(default_factory=Link)
    turbulence: Turbulence = Field(default_factory=Turbulence)
    imu: Imu = Field(default_factory=Imu)
    depth: Depth = Field(default_factory=Depth)
    camera: Camera = Field(default_factory=Camera)
    pose_source: TrueSource | None = setting(None, "null for our overhead camera")
    faults: tuple[Fault, ...] = ()
    mujoco: Mujoco = Field(default_factory=Mujoco)

    @field_validator("engine", mode="before")
    @classmethod
    def _in_any_case(cls, name: Any) -> Any:
        return name.lower() if isinstance(name, str) else name

    @model_validator(mode="after")
    def _faulty_thrusters_exist(self) -> Self:
        for fault in self.faults:
            if (number := max(fault.thruster or 0, fault.other or 0)) > self.thrusters.count:
                frame = self.thrusters.frame
                raise ValueError(f"{fault.kind}: the frame '{frame}' has no thruster {number}")
        return self

    @model_validator(mode="after")
    def _starts_outside_the_obstacles(self) -> Self:
        start = self.start.position or self.tank.home(), from_euler(*self.start.attitude)
        gap, name, _ = Obstacles(self.tank.obstacles, self.vehicle.hull).nearest(*start)
        if gap < 0.0:
            raise ValueError(f"the vehicle starts inside {name}; give another start.position")
        return self

    @model_validator(mode="after")
    def _no_wave_breaks(self) -> Self:
        self.water.refuse_breaking(self.tank.water_depth)
        return self

    @model_validator(mode="after")
    def _the_engine_can_fly_it(self) -> Self:
        if self.engine != "mujoco" and self.mujoco != Mujoco():
            raise ValueError("the section 'mujoco' needs engine: mujoco")
        if cable := self.mujoco.cable:
            arm = rotate(from_euler(*self.start.attitude), self.tether.attachment)
            span = math.dist(add(self.start.position or self.tank.home(), arm), self.tether.anchor)
            if cable.length < span + 1e-6:
                raise ValueError(
                    f"mujoco.cable: {cable.length:g} m does not reach tether.anchor,"
                    f" which is {span:.3g} m away at the start"
                )
        return self


def load_tank(name: str | Path) -> Tank:
    """A tank that comes with AISMC, or a tank file."""
    return load(Tank, shipped_or_path("tank", name, Path(__file__).parent))
