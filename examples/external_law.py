"""The law of my_law.py as a ROS 2 node of its own. It uses nothing of AISMC's.

    export ROS_DOMAIN_ID=42 ROS_AUTOMATIC_DISCOVERY_RANGE=LOCALHOST
    python external_law.py &
    aismc sim --controller external

Frames are ROS's: the tank is east-north-up, and the body forward-left-up.
"""

from contextlib import suppress

import numpy as np
import rclpy
from geometry_msgs.msg import WrenchStamped
from nav_msgs.msg import Odometry
from rclpy.executors import ExternalShutdownException
from rclpy.node import Node
from scipy.spatial.transform import Rotation

MASS = np.array([19.86, 20.62, 32.18])  # kg, with added mass
INERTIA = np.array([0.449, 0.365, 0.592])  # kg m², likewise
KP, KD, MOVE_KP, MOVE_KD = 25.0, 7.0, 4.0, 2.5


def xyz(vector):
    return np.array([vector.x, vector.y, vector.z])


def state(odometry):
    """Position, attitude, velocity in the tank's frame, and body rates."""
    pose, twist = odometry.pose.pose, odometry.twist.twist
    attitude = Rotation.from_quat([*xyz(pose.orientation), pose.orientation.w])
    return xyz(pose.position), attitude, attitude.apply(xyz(twist.linear)), xyz(twist.angular)


class ExternalLaw(Node):
    def __init__(self):
        super().__init__("external_law")
        self.estimate = self.reference = None
        self.create_subscription(Odometry, "control/estimate", self.on_estimate, 1)
        self.create_subscription(Odometry, "control/reference", self.on_reference, 1)
        self.wrenches = self.create_publisher(WrenchStamped, "control/wrench", 1)

    def on_estimate(self, message):
        self.estimate = message
        self.answer()

    def on_reference(self, message):
        self.reference = message
        self.answer()

    def answer(self):
        """Once a tick, when both have come. They share a stamp, and may come in either order."""
        estimate, reference = self.estimate, self.reference
        if not (estimate and reference and estimate.header.stamp == reference.header.stamp):
            return
        self.estimate = self.reference = None
        (p, R, v, w), (p_r, R_r, v_r, w_r) = state(estimate), state(reference)
        force = MASS * R.inv().apply(MOVE_KP * (p_r - p) + MOVE_KD * (v_r - v))
        moment = INERTIA * (KP * (R.inv() * R_r).as_rotvec() + KD * (w_r - w))

        message = WrenchStamped()
        message.header.stamp, message.header.frame_id = estimate.header.stamp, "base_link"
        out = message.wrench
        out.force.x, out.force.y, out.force.z = force.tolist()
        out.torque.x, out.torque.y, out.torque.z = moment.tolist()
        self.wrenches.publish(message)


if __name__ == "__main__":
    rclpy.init()
    with suppress(KeyboardInterrupt, ExternalShutdownException):
        rclpy.spin(ExternalLaw())
