"""Everything that the controller is told. None of it comes from a tank file's truth."""

from typing import Any

from pydantic import Field, field_validator

from aismc_control.estimator.pose_source import PoseSource
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.files.spec import Spec, setting
from aismc_control.laws.gains import Gains, flat_gains
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.water import specific_gravity
from aismc_control.model.workspace import Workspace
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.tasks.spec import Task


class FlightSettings(Spec):
    """What a user chooses. A run's config holds these too."""

    controller: str = setting(
        "aismc", "pid, smc, ismc, aismc, aismc_plus, aismc_auto, aismc_auto2 or my_module:MyLaw"
    )
    gains: Gains = setting({}, "of that law; those left out keep their defaults")
    vehicle: Vehicle = Field(default_factory=Vehicle)
    task: Task | None = setting(None, "flown after each arming; null holds and follows setpoints")
    workspace: Workspace = Field(default_factory=Workspace)
    estimator: EstimatorSettings = Field(default_factory=EstimatorSettings)
    safety: SafetySettings = Field(default_factory=SafetySettings)
    pose_source: PoseSource | None = setting(None, "null when camera/pose is in the tank's frame")

    _flat = field_validator("gains", mode="before")(flat_gains)

    def usable_vehicle(self) -> Vehicle:
        """The vehicle with the thrust cap applied, and with the buoyancy that it has in this water.

        Every model assumes fresh water. So in denser water, the volume is scaled up instead.
        """
        thrusters = self.vehicle.thrusters
        limit = min(thrusters.limit, self.safety.thrust_cap or thrusters.limit)
        capped = thrusters.model_copy(update={"limit": limit})
        volume = self.vehicle.volume * specific_gravity(self.workspace.density)
        return self.vehicle.model_copy(update={"thrusters": capped, "volume": volume})


class ControllerSettings(FlightSettings):
    real: bool = setting(True, "false in simulation, where it can never drive a bridge")
    auto_arm: bool = setting(False, "arm once, unasked, if the vehicle proves to be simulated")


def flight_fields(settings: FlightSettings) -> dict[str, Any]:
    return {name: getattr(settings, name) for name in FlightSettings.model_fields}


def simulated(settings: FlightSettings, workspace: Workspace) -> ControllerSettings:
    fields: dict[str, Any] = flight_fields(settings) | {"workspace": workspace}
    return ControllerSettings(**fields, real=False, auto_arm=True)
