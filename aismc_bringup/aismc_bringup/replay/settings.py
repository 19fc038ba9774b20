"""The player's parameters."""

from aismc_control.files.spec import Spec, setting

NAMESPACE = "replay"  # all that is played lies under this, away from any vehicle's topics


class PlayerSettings(Spec):
    run: str = setting(..., "a run folder, or any rosbag2 of our topics")
    rate: float = setting(1.0, "times real time; may be changed while playing", 0.01, 100.0)
    paused: bool = setting(False, "may be changed while playing")
    loop: bool = setting(False, "start again at the end, rather than exit")
    bag_namespace: str = setting("", "whose topics, if the bag holds several vehicles")
