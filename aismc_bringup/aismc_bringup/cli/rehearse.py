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
    speed: flags.Speed = None,
    no_report: flags.NoReport = False,
    experiment: flags.Experiment = None,
    view: flags.View = False,
    video: flags.Video = False,
) -> None:
    """Fly one task with the tank's own nodes, against a simulated ArduSub.

    It runs in real time. With --speed max it runs on a clock that waits for the slowest node.
    A lab's config may be given: its link and its camera are never opened.
    """
    fly("rehearse", **locals())
