"""The `pose_source` settings: how the frames of motion capture or odometry relate to ours."""

from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from aismc_control.files.spec import Spec, Triple, setting

CAMERA_TOPIC = "camera/pose"


class SourcePlace(Spec):
    """Two transforms in ROS's frames: `tank` is east-north-up, and `base_link` forward-left-up."""

    topic: str = setting(CAMERA_TOPIC, "on which the source publishes")
    body: str = setting("", "the vehicle's name, where the topic has several: /tf, or an array")
    tank_position: Triple = setting(
        (0.0, 0.0, 0.0), "m, the middle of the water's surface, in the source's frame"
    )
    tank_attitude: Triple = setting(
        (0.0, 0.0, 0.0), "rad: roll, pitch and yaw of the frame `tank` in the source's frame"
    )
    body_position: Triple = setting(
        (0.0, 0.0, 0.0), "m, the tracked point: forward, left and up from the centre of gravity"
    )
    body_attitude: Triple = setting(
        (0.0, 0.0, 0.0), "rad: roll, pitch and yaw of the tracked body in `base_link`"
    )

    @field_validator("topic")
    @classmethod
    def _a_topic(cls, topic: str) -> str:
        if not (topic.isascii() and all(map(str.isidentifier, topic.removeprefix("/").split("/")))):
            raise ValueError(f"'{topic}' is not a topic's name, such as /mocap/rov/pose")
        return topic

    @field_validator("body", mode="before")
    @classmethod
    def _a_name(cls, body: Any) -> Any:
        """OptiTrack's and Qualisys's drivers name their bodies by number."""
        return str(body).strip().removeprefix("/") if type(body) in (int, str) else body or ""

    @field_validator("body_position")
    @classmethod
    def _on_the_vehicle(cls, position: Triple) -> Triple:
        if max(map(abs, position)) > 3.0:
            raise ValueError("that is not on the vehicle; give metres")
        return position


class PoseSource(SourcePlace):
    latency: float = setting(0.0, "s by which its stamps are later than the motion", 0.0, 0.5)
    position_noise: float | None = setting(
        None, "m, in place of its covariance; null takes that, or 0.002 if it has none", 1e-4, 0.5
    )
    heading_noise: float | None = setting(
        None, "rad, likewise, or 0.01; 1 for a source that measures no attitude", 1e-4, 1.0
    )
    twist: Literal["body", "source", "ignore"] = setting(
        "body", "an Odometry's velocity is in the tracked body's axes or the source's; or ignore it"
    )

    @model_validator(mode="after")
    def _arm_needs_attitude(self) -> Self:
        if self.heading_noise == 1.0 and any(self.body_position):
            raise ValueError("body_position needs a source that measures the attitude")
        return self
