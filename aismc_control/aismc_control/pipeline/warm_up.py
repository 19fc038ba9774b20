"""Compiles every kernel before arming, so that no tick in flight has to."""

import io
from contextlib import redirect_stdout, suppress

import numpy as np

from aismc_control.allocation.allocator import Allocation, Allocator
from aismc_control.estimator.estimator import Estimate, Estimator
from aismc_control.laws.base import Situation
from aismc_control.laws.data_files import noting_files
from aismc_control.laws.own_law import is_own
from aismc_control.laws.registry import LAWS, law_class
from aismc_control.laws.tracebacks import LawError, users_traceback
from aismc_control.maths.rotation import IDENTITY
from aismc_control.maths.vector import ZERO
from aismc_control.pipeline.failures import LAW_FAILURES, trouble_of
from aismc_control.pipeline.hangs import patiently_watched
from aismc_control.pipeline.pilot import Pilot
from aismc_control.pipeline.settings import ControllerSettings, FlightSettings, simulated
from aismc_control.samples import AttitudeSample, CameraSample, DepthSample, Sample
from aismc_control.supervisor.guards.detector import Detector
from aismc_control.supervisor.guards.faults import fault_table
from aismc_control.supervisor.motion_watch import near_edge
from aismc_control.tasks.reference import Reference

_DT = 0.05  # s, of the ticks that are tried


def warm_up(settings: ControllerSettings) -> None:
    """Runs each of our laws, since the operator may switch in flight, and the user's own law."""
    estimate = warm_up_sensing(settings)
    warm_up_acting(settings, estimate)
    try_own_law(settings, estimate)


def warm_up_sensing(settings: ControllerSettings) -> Estimate:
    """The estimator and the guards."""
    vehicle, samples = settings.vehicle, _at_rest(settings)
    estimator = Estimator(settings.estimator, vehicle)
    estimate = estimator.update(0.0, samples, ZERO, {0.0: (ZERO, 1.0)})
    detector = Detector(fault_table(settings.estimator), vehicle)
    detector.observe(estimate, estimator, Allocation().forces)
    near_edge(estimate, vehicle.hull, settings.workspace.extent(), 0.0, False)
    return estimate


def warm_up_acting(settings: ControllerSettings, estimate: Estimate) -> None:
    """The laws and the allocation."""
    vehicle, home, samples = settings.vehicle, settings.workspace.home(), _at_rest(settings)
    Allocator(vehicle.thrusters).allocate(np.full(6, 1e3))
    for law in LAWS:
        pilot = Pilot(law, {}, vehicle)
        pilot.situation = Situation(preparing=True, samples=samples)
        for time in (0.0, _DT):  # learning begins with the second sample
            pilot.fly(estimate._replace(time=time, rates_stamp=time), Reference(home), _DT, False)


def _at_rest(settings: ControllerSettings) -> list[Sample]:
    home = settings.workspace.home()
    return [
        AttitudeSample(0.0, IDENTITY, ZERO),
        DepthSample(0.0, home[2]),
        CameraSample(0.0, home, ZERO, IDENTITY, 0.0),
    ]


def try_own_law(settings: ControllerSettings, estimate: Estimate | None = None) -> None:
    """Raises LawError if a user's law fails at its first call, before the vehicle is armed."""
    law, home = settings.controller, settings.workspace.home()
    if not is_own(law):
        return
    estimate = estimate or Estimate(position=home, rates_stamp=0.0)
    try:
        with patiently_watched([law]), noting_files(law_class(law)):
            own = Pilot(law, settings.gains, settings.vehicle)
            own.fly(estimate, Reference(home), _DT, False)
    except LAW_FAILURES as error:
        text = f"{law} fails on a vehicle at rest: {trouble_of(error, law).text}"
        raise LawError(text, users_traceback(error)) from None


def find_data_files(settings: FlightSettings) -> None:
    """Tries a user's law quietly, so that `own_files` knows which files it reads."""
    with suppress(LawError), redirect_stdout(io.StringIO()):  # the flight will report an error
        try_own_law(simulated(settings, settings.workspace))
