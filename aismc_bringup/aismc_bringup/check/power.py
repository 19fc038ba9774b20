"""The checklist's items on whether the vehicle has the power that the config counts on."""

import math

from aismc_bringup.bridge.autopilot import Autopilot
from aismc_bringup.bridge.checklist import LOW_VOLTAGE_CURE, Item, Verdict
from aismc_bringup.bridge.t200 import Curve


def held_to(item: Item, autopilot: Autopilot, low_battery: float) -> Item:
    """The controller refuses a battery sooner than the bridge does, at `low_battery` volts."""
    if item.name != "battery" or item.blocks or (autopilot.voltage or math.inf) >= low_battery:
        return item
    finding = f"{item.finding}, below safety.low_battery, {low_battery:g} V"
    return Item(item.name, Verdict.FAIL, finding, LOW_VOLTAGE_CURE)


def thrust_items(autopilot: Autopilot, supply: float | None, limit: float) -> list[Item]:
    """Warns if narrowed pulses give less than `limit`, the force that a law may ask for, N."""
    voltage = autopilot.voltage or supply
    if not voltage or (most := Curve(voltage, autopilot.pulses).most_force) >= limit:
        return []
    finding = f"the narrowed pulses give {most:.1f} N, and the law counts on {limit:g} N"
    cure = f"set safety.thrust_cap to {math.floor(most)}, so that it knows when it is at the limit"
    return [Item("thrust limit", Verdict.WARN, finding, cure)]
