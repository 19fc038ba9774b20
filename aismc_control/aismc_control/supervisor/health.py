"""Whether the vehicle and its sensors are fit to fly: before arming, and on every tick after."""

import math

from aismc_control.estimator.estimator import Estimator
from aismc_control.samples import StatusSample
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.signs import Signs
from aismc_control.supervisor.states import Phase, Stop, Trouble
from aismc_control.supervisor.stops import HEALTH, first_trouble

_NO_BATTERY = 1.0  # V; with no battery sensor, the autopilot reads about 0.4 V
_AT_ANY_TIME = [rule for rule in HEALTH if Phase.ARMING in rule.phases]


class Health:
    def __init__(self, safety: SafetySettings, real: bool) -> None:
        self._safety, self._camera_gap = safety, safety.camera_gap
        self.signs = Signs(safety, real=real)
        self.status = self.signs.status
        self._unheard = self._unsteady = ""

    def note_unheard(self, why: str) -> str:
        """The node says why no pose can arrive, such as a wrong topic, or "" once one can."""
        self._unheard = why
        return ""

    def note_unsteady(self, why: str) -> str:
        """The node says why its ticks cannot be relied on, or "" once they can."""
        self._unsteady = why
        return ""

    def note(self, status: StatusSample) -> None:
        signs = self.signs
        self.status = signs.status = status
        low = _NO_BATTERY < status.battery_voltage < self._safety.low_battery
        signs.battery_low_since = min(signs.battery_low_since, status.stamp) if low else math.inf

    def trouble(self, now: float, estimator: Estimator) -> Trouble | None:
        self.signs.note_streams(now, estimator)
        return first_trouble(_AT_ANY_TIME, self.signs)

    def blocker(self, now: float, estimator: Estimator) -> str:
        """Why it must not arm now; empty if it may."""
        trouble = self.trouble(now, estimator)
        if trouble and trouble.reason == Stop.CAMERA_LOST and self._unheard:
            trouble = trouble._replace(text=f"no position: {self._unheard}")
        if self.status.blocker or trouble:
            return self.status.blocker or (trouble.text if trouble else "")
        if self.signs.battery_low_since < math.inf:
            return f"the battery is at {self.status.battery_voltage:.1f} V"
        if self.status.armed:
            return "the vehicle is already armed; disarm it first"
        if self._safety.require_camera and self.is_blind(now, estimator):
            return "the camera does not see the vehicle"
        if math.isnan(estimator.heading_offset):
            return (
                "the compass is not aligned with the tank: the camera must give a heading"
                " (two markers), or a pose source must (an attitude, with"
                " pose_source.heading_noise under 1), or set estimator.heading_offset"
            )
        return self._unsteady

    def is_blind(self, now: float, estimator: Estimator) -> bool:
        return now - estimator.camera_stamp > self._camera_gap
