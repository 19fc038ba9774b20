"""`aismc console`."""

import os
from typing import Annotated

import typer

from aismc_bringup.cli import flags
from aismc_bringup.console.session import Session
from aismc_bringup.run.processes import users_domain
from aismc_bringup.run.ros_install import require_ros


def command(
    domain: Annotated[
        int | None, typer.Option(min=0, max=232, help="By default ROS_DOMAIN_ID.")
    ] = None,
    namespace: Annotated[str, typer.Option(help="The ROS namespace of the nodes.")] = "",
    open_network: flags.OpenNetwork = False,
) -> None:
    """Watch, arm and stop a graph that is already running. Leaving it stops the vehicle."""
    require_ros("console")
    if domain is not None:
        os.environ["ROS_DOMAIN_ID"] = str(domain)
    with users_domain(open_network) as environment, Session(environment, namespace) as session:
        while not session.leaving:
            session.step()
        if not session.stop_vehicle():
            session.say("the controller did not confirm the stop", "bold red")
            raise typer.Exit(1)
