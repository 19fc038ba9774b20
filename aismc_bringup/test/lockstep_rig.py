"""A rehearsal without ROS or a wall clock: controller, bridge and simulated ArduSub in turn."""

from contextlib import closing
from dataclasses import replace

import numpy as np
from vehicle_rig import link_to, simulated_vehicle

from aismc_bringup.bridge.core import STEP, Bridge
from aismc_bringup.bridge.settings import BridgeNodeSettings
from aismc_bringup.run.geometry import geometry_of
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.settings import ControllerSettings, flight_fields
from aismc_control.results.score import summarise
from aismc_control.results.trace import Trace
from aismc_control.samples import AttitudeSample, CameraSample

COAST = 0.085  # s without attitude after which the controller's node ticks anyway


def rehearse(settings, seed, faults=(), tank=None, alter=None, **far_end):
    """The summary of one flight, by default in the standard tank."""
    controller = Controller(ControllerSettings(**flight_fields(settings), auto_arm=True))
    vehicle = simulated_vehicle(faults, tank=tank or {}, seed=seed, secret="shared", **far_end)
    if alter:
        alter(vehicle)
    surface = vehicle.settings.air_pressure
    link = BridgeNodeSettings(
        link=link_to(vehicle),
        secret="shared",
        surface_pressure=surface,
        thrusters=geometry_of(settings.vehicle),
    )
    bridge = Bridge(link)
    now, waiting, ticks, poses = 0.0, [], [], []
    with closing(vehicle), closing(bridge.link):
        while not controller.has_flown:
            now += STEP
            assert now < 200.0
            waiting += [sample for sample in vehicle.step(now) if isinstance(sample, CameraSample)]
            waiting += bridge.step(now)
            late = not ticks or now - ticks[-1].now > COAST
            if late or any(isinstance(sample, AttitudeSample) for sample in waiting):
                ticks.append(controller.tick(now, [*waiting, bridge.status(now)]))
                bridge.command(now, ticks[-1].thrust)
                poses.append(vehicle.world.pose())
                waiting = []
    truth = np.array(poses)
    return summarise(
        replace(Trace.of(ticks), true_position=truth[:, :3], true_quaternion=truth[:, 3:]),
        controller.take_events(),
        controller=settings.controller,
        task=settings.task.name,
        seed=seed,
        vehicle=settings.vehicle,
        workspace=settings.workspace,
    )
