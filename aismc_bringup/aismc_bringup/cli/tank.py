"""`aismc tank`."""

from aismc_bringup.cli import flags
from aismc_bringup.cli.flying import fly


def command(
    config: flags.Config,
    controller: flags.Controller = None,
    task: flags.Task = None,
    vehicle: flags.Vehicle = None,
    gains: flags.Gains = None,
    notes: flags.Notes = None,
    out: flags.Out = None,
    experiment: flags.Experiment = None,
    view: flags.View = False,
    video: flags.Video = False,
    open_network: flags.OpenNetwork = False,
) -> None:
    """Fly one task on a real vehicle. Nothing moves until you press a; the space bar stops it."""
    fly("tank", **locals())
