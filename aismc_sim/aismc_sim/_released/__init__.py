"""Names of earlier releases, kept for programs that use them. Our own code uses none."""

from aismc_control._released.finder import keep

MODULES = {
    "_result": "aismc_sim.scripting.result",  # named in a Result that 0.2.0 pickled
    "ardusub.signing": "aismc_control.signing",
    "world.plant": "aismc_sim.world.stepper",
}
NAMES = {
    "identification.measurements.Recording": "aismc_sim.identification.runs:Recording",
    "identification.measurements.measurements_of": "aismc_sim.identification.runs:measurements_of",
    "loop.Flight": "aismc_sim.loop:FlightRecord",
    "studies.local.WorkersLost": "aismc_sim.studies.workers:WorkersLost",
    "world.motion.runge_kutta": f"{__name__}.world:runge_kutta",
    "world.stepper.Plant": "aismc_sim.world.stepper:Stepper",
}

keep("aismc_sim", MODULES, NAMES)
