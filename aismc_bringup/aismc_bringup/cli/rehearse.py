"""`aismc rehearse`."""

from aismc_bringup.cli import flags
from aismc_bringup.cli.flying import fly


def command(
    config: flags.Config = None,
    controller: flags.Controller = None,
    task: flags.Task = None,
    vehicle: flags.Vehicle = None,
    gains: flags.Gains = None,
    notes: flags.Notes = None,
    out: flags.Out = None,
    tank: flags.Tank = None,
    seed: flags.Seed = None,
    camera: flags.Camera = None,
) -> None:
    """Fly one task in real time with the tank's own nodes, against a simulated ArduSub.

    A lab's config may be given: its link and its camera are never opened.
    """
    fly("rehearse", **locals())
