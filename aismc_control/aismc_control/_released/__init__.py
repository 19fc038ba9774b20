"""Names of earlier releases, kept for programs that use them. Our own code uses none."""

from aismc_control._released.finder import keep

MODULES = {
    "estimator.kalman": "aismc_control.maths.kalman",
    "laws.plus.observer": f"{__name__}.plus",
    "laws.plus.restraint": f"{__name__}.plus",
    "laws.plus.shaper": f"{__name__}.plus",
}
NAMES = {
    "estimator.attitude.attitude_filter": f"{__name__}.estimator:attitude_filter",
    "estimator.attitude.use_attitude": f"{__name__}.estimator:use_attitude",
    "estimator.attitude.use_heading": f"{__name__}.estimator:use_heading",
    "estimator.position.position_filter": f"{__name__}.estimator:position_filter",
    "laws.euler.gains_record": f"{__name__}.model:gains_record",
    "laws.plus.gains.gains_record": f"{__name__}.plus:gains_record",
    "maths.jit.record": f"{__name__}.jit:record",
    "model.dynamics.body_record": f"{__name__}.model:body_record",
    "model.dynamics.resistance": f"{__name__}.model:resistance",
    "model.vehicle.THRUSTER_DIRECTIONS": "aismc_control.model.geometry:THRUSTER_DIRECTIONS",
    "model.vehicle.THRUSTER_POSITIONS": "aismc_control.model.geometry:THRUSTER_POSITIONS",
    "model.vehicle.thruster_matrix": f"{__name__}.model:thruster_matrix",
    "plot_style.DASHES": f"{__name__}.plot_style:DASHES",
    "plot_style.WIDTH": f"{__name__}.plot_style:WIDTH",
    "ros.convert.camera_sample": f"{__name__}.convert:camera_sample",
    "supervisor.flight.Flight": "aismc_control.supervisor.flight:FlightSequencer",
    "supervisor.follower.levelled": "aismc_control.tasks.route:levelled",
}

keep("aismc_control", MODULES, NAMES)
