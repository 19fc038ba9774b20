"""The controller node's parameters."""

from aismc_control.files.spec import setting
from aismc_control.pipeline.settings import ControllerSettings
from aismc_control.ros.virtual_clock import clock_setting

RECORDER = "recorder"  # the name of the node that others wait for


class ControllerNodeSettings(ControllerSettings):
    exit_when_done: bool = setting(False, "end the process after one flight, or a stop")
    wait_for_recorder: bool = setting(False, "do not start until the recorder listens")
    trials: bool = setting(False, "take each trial's law and task from an experiment's node")
    speed: float | None = setting(1.0, "the simulation's, to size queues; null for max", 0.01, 1e4)
    longest_gap: float = setting(0.15, "s between two ticks; more is a busy computer", 0.1, 10.0)
    virtual_clock: str = clock_setting()

    def pipeline(self) -> ControllerSettings:
        return ControllerSettings(
            **{name: getattr(self, name) for name in ControllerSettings.model_fields}
        )
