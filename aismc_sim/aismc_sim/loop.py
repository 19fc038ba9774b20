"""One flight in process: the controller object against the world, with no ROS between them."""

import struct
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from aismc_control.errors import InputError
from aismc_control.laws.external import refuse_external
from aismc_control.pipeline.controller import Controller
from aismc_control.pipeline.hangs import patiently_watched
from aismc_control.pipeline.settings import FlightSettings, simulated
from aismc_control.results.records import Event
from aismc_control.results.score import summarise
from aismc_control.results.trace import TickTable, Trace
from aismc_control.signals import series
from aismc_sim.plants.base import Plant
from aismc_sim.tanks.pairing import check_frames
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.pose_source import Relay
from aismc_sim.world.vehicle import SimulatedVehicle
from aismc_sim.world.world import World

_pack_pose = struct.Struct("7d").pack


class FlightRecord(NamedTuple):
    trace: Trace
    events: list[Event]
    summary: dict[str, Any]


def fly(
    settings: FlightSettings, tank: Tank, seed: int, plant: type[Plant] | None = None
) -> FlightRecord:
    """Arm, fly the task and disarm, as `aismc sim` does. The workspace is the tank's size."""
    if settings.task is None:
        raise InputError("a flight in process needs a task")
    check_frames(settings.vehicle, tank)
    law = settings.task.controller or settings.controller
    refuse_external([law])
    controller = Controller(simulated(settings, tank.tank.workspace()))
    world = World(tank, seed, plant=plant)
    vehicle = SimulatedVehicle(world)
    has_source = tank.pose_source or settings.pose_source
    relay = Relay(world, seed, settings.pose_source) if has_source else None
    ticks, signals, poses = TickTable(), [], bytearray()
    with patiently_watched([law]):
        while not controller.has_flown:
            now = world.next_attitude
            samples = vehicle.advance(now)
            tick = controller.tick(now, relay.carry(samples) if relay else samples)
            vehicle.obey(tick.thrust)
            ticks.add(tick)
            poses += _pack_pose(*world.stepper.pose(world.time))
            signals.append(controller.signals)
    truth = np.frombuffer(poses).reshape(-1, 7)
    trace = replace(
        ticks.trace(),
        true_position=truth[:, :3],
        true_quaternion=truth[:, 3:],
        signals=series(signals),
    )
    events = controller.take_events()
    summary = summarise(
        trace,
        events,
        controller=law,
        task=settings.task.name,
        seed=seed,
        vehicle=settings.vehicle.model_copy(update={"hull": tank.vehicle.hull}),
        workspace=tank.tank,
    )
    return FlightRecord(trace, events, summary)
