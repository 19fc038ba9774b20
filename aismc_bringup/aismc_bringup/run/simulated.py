"""The parts of a run that exist only in simulation. A real dive never imports this module."""

import secrets

from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.nodes import NodeSpec
from aismc_control.estimator.pose_source import SourcePlace
from aismc_control.files.spec import changed
from aismc_control.ros.poses import TF, expected_kind
from aismc_sim.plants.engines import require_engine
from aismc_sim.ros.sim_settings import SimSettings
from aismc_sim.tanks.pairing import check_frames, standard_tank
from aismc_sim.tanks.spec import TrueSource

# The nodes that take turns with the simulated ArduSub on virtual time, in the order of the data.
_TURNS = ("tracker", "bridge", "controller")


def in_simulation(run: RunConfig) -> RunConfig:
    """A lab's config with no `tank` is flown in a simulated tank of the lab's own size."""
    tank = run.tank
    if tank is None:
        basin = run.workspace.model_dump()
        if run.estimator.heading_offset is not None:
            basin["heading"] = run.estimator.heading_offset
        tank = changed(standard_tank(run.vehicle), tank=basin)
    if run.world == "sim":  # in a rehearsal the bridge checks this, as on a real dive
        check_frames(run.vehicle, tank)
    require_engine(tank)
    tracker = None
    if run.camera == "pose" and run.pose_source:
        tank = tank.model_copy(update={"pose_source": _played(run.pose_source, tank.pose_source)})
    if run.camera == "image":
        run = run.model_copy(update={"pose_source": None})  # our tracker takes its place
        from aismc_bringup.run.sim_tracker import tracker_for

        tracker = run.tracker or tracker_for(tank)
    # With no task, a person or another program is steering, so the run goes in real time.
    speed = run.speed or (None if run.task else 1.0)
    parts = {"tank": tank, "workspace": tank.tank.workspace(), "tracker": tracker, "speed": speed}
    virtual_time = run.world == "rehearse" and speed != 1.0
    return run.model_copy(update=parts | {"virtual_time": virtual_time})


def _played(believed: SourcePlace, true: TrueSource | None) -> TrueSource:
    """The config's source, but for the keys that the tank file gives."""
    keys = believed.model_dump(include=set(SourcePlace.model_fields))
    if expected_kind(believed.topic) == TF:
        keys["message"] = "TFMessage"
    return TrueSource(**keys | (true.model_dump(exclude_unset=True) if true else {}))


def on_one_clock(nodes: list[NodeSpec], speed: float | None) -> list[NodeSpec]:
    """Put a rehearsal's nodes on virtual time, which the simulated ArduSub keeps."""
    clock = {"virtual_clock": f"run-{secrets.token_hex(8)}"}
    others = tuple(name for name in _TURNS if any(node.name == name for node in nodes))
    keeper = {"on_the_clock": others, "speed": speed, "wait_for_recorder": True}
    changes = dict.fromkeys(others, clock) | {"ardusub": clock | keeper}
    return [
        node._replace(settings=node.settings.model_copy(update=changes.get(node.name, {})))
        for node in nodes
    ]


def sim_node(config: RunConfig) -> NodeSpec:
    shared = {name: getattr(config, name) for name in ("tank", "seed", "speed", "camera")}
    settings = SimSettings(**shared, wait_for_recorder=True)
    return NodeSpec("sim", "aismc_sim", "aismc_sim.ros.sim_node", settings)
