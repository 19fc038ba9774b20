"""`aismc sim`."""

from aismc_bringup.cli import flags
from aismc_bringup.cli.flying import fly


def command(
    controller: flags.Controller = None,
    task: flags.Task = None,
    tank: flags.Tank = None,
    vehicle: flags.Vehicle = None,
    gains: flags.Gains = None,
    seed: flags.Seed = None,
    camera: flags.Camera = None,
    speed: flags.Speed = None,
    config: flags.Config = None,
    notes: flags.Notes = None,
    out: flags.Out = None,
    no_report: flags.NoReport = False,
    experiment: flags.Experiment = None,
    view: flags.View = False,
    video: flags.Video = False,
) -> None:
    """Fly one task in the simulated tank, on a ROS 2 graph of its own, as fast as it can."""
    fly("sim", **locals())
