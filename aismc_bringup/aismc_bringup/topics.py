"""The topics of a bag, by their names within the vehicle's namespace."""

from aismc_control.ros.poses import KINDS as _POSE_KINDS

IMU = "imu"
PRESSURE = "pressure"
STATUS = "vehicle/status"
CAMERA_POSE = "camera/pose"
IMAGE = "camera/image_raw"
CAMERA_INFO = "camera/camera_info"
SETPOINT = "setpoint"
TWIST = "cmd_vel"
THRUST = "thrust"
ODOMETRY = "odom"
STATE = "control/state"
EVENTS = "control/events"
SIGNALS = "control/signals"
# Between the controller node and an external controller.
ESTIMATE, REFERENCE = "control/estimate", "control/reference"
ACCELERATION, WRENCH = "control/acceleration", "control/wrench"
TRUTH = "ground_truth"
DESCRIPTION = "robot_description"
FILM = "camera/film/compressed"
DIAGNOSTICS = "/diagnostics"
CLOCK = "/clock"
# For the displays, and not recorded.
PROGRESS, NEWS = "experiment/progress", "experiment/news"
PREVIEW = "camera/debug_image/compressed"

TYPES = {
    CLOCK: "rosgraph_msgs/msg/Clock",
    DIAGNOSTICS: "diagnostic_msgs/msg/DiagnosticArray",
    IMU: "sensor_msgs/msg/Imu",
    PRESSURE: "sensor_msgs/msg/FluidPressure",
    STATUS: "aismc_msgs/msg/VehicleStatus",
    CAMERA_POSE: "geometry_msgs/msg/PoseWithCovarianceStamped",
    IMAGE: "sensor_msgs/msg/Image",
    CAMERA_INFO: "sensor_msgs/msg/CameraInfo",
    FILM: "sensor_msgs/msg/CompressedImage",
    DESCRIPTION: "std_msgs/msg/String",
    SETPOINT: "geometry_msgs/msg/PoseStamped",
    TWIST: "geometry_msgs/msg/Twist",
    THRUST: "aismc_msgs/msg/Thrust",
    ODOMETRY: "nav_msgs/msg/Odometry",
    EVENTS: "aismc_msgs/msg/Event",
    SIGNALS: "sensor_msgs/msg/JointState",
    ESTIMATE: "nav_msgs/msg/Odometry",
    REFERENCE: "nav_msgs/msg/Odometry",
    ACCELERATION: "geometry_msgs/msg/AccelStamped",
    WRENCH: "geometry_msgs/msg/WrenchStamped",
    # Last, because a run starts once these two have a subscriber.
    STATE: "aismc_msgs/msg/ControlState",
    TRUTH: "nav_msgs/msg/Odometry",
}


def split(topic: str, kind: str) -> tuple[str | None, str] | None:
    """Split a full topic name into its namespace and our name for it; None if it is not ours.

    The namespace is None for the topics that all vehicles share, such as /clock.
    """
    topic = "/" + topic.lstrip("/")
    for name, expected in TYPES.items():
        if kind not in (_POSE_KINDS if name == CAMERA_POSE else (expected,)):
            continue
        if topic == name:
            return None, name
        if topic.endswith("/" + name):
            return topic.removesuffix(name).strip("/"), name
    return None
