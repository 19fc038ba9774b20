"""Whether the depth can be trusted. With a wrong zero, the vehicle dives into the floor."""

from aismc_bringup.bridge.checklist import Item, Verdict
from aismc_bringup.bridge.sensors import PASCALS
from aismc_bringup.bridge.settings import IN_AIR, BridgeSettings
from aismc_control.model.water import SURFACE_PRESSURE, pressure_at
from aismc_control.model.workspace import Workspace

_NAME = "depth zero"
_CURE = "lift the vehicle out of the water, and run `aismc init --zero --config lab.yaml`"
_DOUBTFUL, _WRONG = 0.03, 0.1  # m above the surface or below the floor

UNZEROED = Item(_NAME, Verdict.FAIL, "the air's pressure is not known, so nor is the depth", _CURE)


def has_a_zero(settings: BridgeSettings) -> bool:
    """A `start_depth` of 0 is only the default, so it does not say that the vehicle is in air."""
    return settings.surface_pressure is not None or settings.start_depth > 0.0


def hectopascals(depth: float, density: float) -> float:
    """The pressure of `depth`, m, of water."""
    return float(pressure_at(depth, density) - SURFACE_PRESSURE) / PASCALS


def zero_item(settings: BridgeSettings, tank: Workspace, pressure: float | None) -> Item:
    """For the pre-dive checklist. `pressure` is what the depth sensor reads now, hPa."""
    if not has_a_zero(settings):
        return UNZEROED
    if settings.surface_pressure is None:
        finding = f"the sensor must be {settings.start_depth:g} m deep when a run starts"
        if pressure and pressure - hectopascals(tank.water_depth, tank.density) > IN_AIR[1]:
            finding = f"{pressure:.0f} hPa is far more than {tank.water_depth:g} m of water gives"
            return Item(_NAME, Verdict.FAIL, finding, "check the sensor and workspace.water_depth")
        return Item(_NAME, Verdict.WARN, finding, f"or {_CURE}")
    if pressure is None:
        return Item(_NAME, Verdict.OK, f"{settings.surface_pressure:.1f} hPa")
    depth = (pressure - settings.surface_pressure) / hectopascals(1.0, tank.density)
    finding, outside = (
        f"the sensor reads {depth:z.2f} m deep",
        max(-depth, depth - tank.water_depth),
    )
    if outside > _DOUBTFUL:
        verdict = Verdict.FAIL if outside > _WRONG else Verdict.WARN
        return Item(_NAME, verdict, f"{finding}, which is outside the water", _CURE)
    return Item(_NAME, Verdict.OK, f"{finding}; see that this is so")
