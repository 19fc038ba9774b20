"""Changes ArduSub's parameters. A change is permanent, so the old values are saved first."""

import math
import time
from pathlib import Path
from typing import NamedTuple

from pydantic import field_validator

from aismc_bringup.bridge.autopilot import Autopilot
from aismc_bringup.bridge.link import mavlink
from aismc_bringup.bridge.pulse_range import allowed
from aismc_bringup.bridge.requirements import (
    FRAME,
    NEW_INPUTS,
    OUTPUTS,
    requirements,
    unmet,
    unread,
)
from aismc_control.errors import InputError, unknown_name
from aismc_control.files.spec import FORMAT, Format, Spec, setting
from aismc_control.files.yaml_file import write_yaml

_RETRY = 0.3  # s
_ATTEMPTS = 10


class Change(NamedTuple):
    name: str
    old: float
    new: float


class Backup(Spec):
    format: Format = FORMAT
    firmware: str = setting(..., "the ArduSub version that these were read from")
    parameters: dict[str, float] = setting(..., "their values before the change")

    @field_validator("parameters")
    @classmethod
    def _only_ours(cls, parameters: dict[str, float]) -> dict[str, float]:
        needs = (*requirements((4, 0, 0), 0), *requirements(NEW_INPUTS, 0, "six"))
        known = dict.fromkeys(need.name for need in needs if need.fixable)
        for name in parameters:
            if name not in known:
                raise unknown_name("parameter", name, known)
        return parameters


def fixes(autopilot: Autopilot) -> list[Change]:
    values = autopilot.parameters
    needs = requirements(autopilot.version, autopilot.link.identity[0], autopilot.frame, values)
    frame = [need for need in needs if need.topic == FRAME]
    # On another frame, outputs 7 and 8 may be lights or a camera's servo.
    is_our_frame = not unmet(frame, values) and not unread(frame, values)
    return [
        Change(need.name, values[need.name], need.wanted)
        for need in unmet(needs, values)
        if need.fixable and (is_our_frame or need.topic != OUTPUTS)
    ]


def restorations(autopilot: Autopilot, backup: Backup) -> list[Change]:
    if backup.firmware != _firmware(autopilot):  # one version's RC3_TRIM makes another dive
        raise InputError(
            f"these values were saved from ArduSub {backup.firmware},"
            f" but the vehicle runs {_firmware(autopilot)}"
        )
    values = autopilot.parameters
    if missing := [name for name in backup.parameters if name not in values]:
        raise InputError(f"the vehicle gave no answer for {', '.join(missing)}")
    changes = (Change(name, values[name], value) for name, value in backup.parameters.items())
    return [change for change in changes if not _same(change.old, change.new)]


def lifted_limit(autopilot: Autopilot, changes: list[Change]) -> str:
    """A warning if these changes let the thrusters draw more power, or else nothing."""
    after = autopilot.parameters | {change.name: change.new for change in changes}
    old, new = (allowed(autopilot.version, values) for values in (autopilot.parameters, after))
    if new[0] >= old[0] and new[1] <= old[1]:
        return ""
    return (
        "This LIFTS A POWER LIMIT: the thrusters' pulses are held within {:g} to {:g} µs, which"
        " becomes {:g} to {:g}. See that the supply can bear that, or set safety.thrust_cap."
    ).format(*old, *new)


def new_backup_path() -> Path:
    return Path(time.strftime("ardusub-parameters-%Y%m%d-%H%M%S.yaml"))


def save_backup(path: Path, autopilot: Autopilot, changes: list[Change]) -> None:
    if path.exists():
        raise InputError(f"{path} exists; give another --backup")
    old = {change.name: float(f"{change.old:.7g}") for change in changes}
    backup = Backup(firmware=_firmware(autopilot), parameters=old)
    write_yaml(path, backup.model_dump(), f"To undo: aismc check --restore {path.name}")


class Writer:
    """Sets parameters one at a time, repeating each until the vehicle confirms it.

    It sends nothing while the vehicle is armed.
    """

    def __init__(self, autopilot: Autopilot, changes: list[Change]) -> None:
        self.waiting = list(changes)
        self._autopilot = autopilot
        self._sent_at = -math.inf
        self._attempts = 0

    @property
    def done(self) -> bool:
        return not self.waiting or self._attempts > _ATTEMPTS or self._autopilot.armed

    def step(self, now: float) -> None:
        self._autopilot.listen(now)
        if self.done:
            return
        name, _, value = self.waiting[0]
        if _same(self._autopilot.parameters.get(name, math.nan), value):
            del self.waiting[0]
            self._sent_at, self._attempts = -math.inf, 0
        elif now - self._sent_at >= _RETRY:
            self._sent_at, self._attempts = now, self._attempts + 1
            link = self._autopilot.link
            kind = mavlink.MAV_PARAM_TYPE_REAL32
            link.mav.param_set_send(*link.autopilot, name.encode(), value, kind)


def _same(a: float, b: float) -> bool:
    return math.isclose(a, b, rel_tol=1e-6)


def _firmware(autopilot: Autopilot) -> str:
    return ".".join(map(str, autopilot.version)) if autopilot.version else "an unknown version"
