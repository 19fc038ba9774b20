"""A node to be run, described without ROS."""

from pathlib import Path
from typing import NamedTuple

import yaml

from aismc_control.files.flat import flatten
from aismc_control.files.spec import Spec
from aismc_control.ros.settings import RECORDER
from aismc_control.ros.transport import TRANSPORT, Transport

# The nodes' matrices are tiny; threads would only take the cores from each other.
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
REPORT_TIME = 300.0  # s that the recorder may take to finish a long run's report
EXPERIMENT = "experiment"  # the node that takes the recorder's place in an experiment
RECORDERS = (RECORDER, EXPERIMENT)


class NodeSpec(NamedTuple):
    name: str  # also the name of its executable
    package: str
    module: str
    settings: Spec

    def environment(self) -> dict[str, str]:
        """The variables that its process should have, unless the user has set them.

        A node picks its transport before it can read its parameters, so we tell it the exceptions.
        """
        told = dict(self.settings)
        waited_for = told.get("virtual_clock") or told.get("real") is False
        if self.name in ("controller", "bridge") and waited_for:  # bursts would overrun a socket
            return ONE_THREAD | {TRANSPORT: Transport.USUAL.value}
        if self.name == "ardusub" and told.get("camera") == "pose" and not waited_for:
            return ONE_THREAD | {TRANSPORT: Transport.UDP.value}
        return ONE_THREAD

    def write_parameters(self, folder: Path) -> Path:
        """Write a ROS parameter file.

        Strings are quoted, or ROS would read "1e3" as a number and "no" as false.
        """
        path = folder / f"{self.name}.yaml"
        content = {"/**": {"ros__parameters": flatten(self.settings)}}
        text = yaml.dump(content, Dumper=_Quoting, allow_unicode=True, width=2**30)
        path.write_text(text, encoding="utf-8")
        return path


class _Quoting(yaml.SafeDumper):
    pass


_Quoting.add_representer(
    str, lambda dumper, text: dumper.represent_scalar("tag:yaml.org,2002:str", text, style='"')
)
