"""The sim node's parameters."""

from typing import Literal

from pydantic import Field

from aismc_control.files.spec import Spec, setting
from aismc_sim.tanks.spec import Tank


class SimSettings(Spec):
    tank: Tank = Field(default_factory=Tank)
    seed: int = setting(0, "fixes every random draw", 0, 2**63 - 1)
    speed: float | None = setting(1.0, "times real time; null for as fast as it can", 0.01, 1e4)
    camera: Literal["pose", "image"] = setting("pose", "publish poses, or pictures for the tracker")
    lock_step: bool = setting(True, "after each /clock, wait for the thrust with that stamp")
    wait_for_recorder: bool = setting(False, "do not start until the recorder listens")
