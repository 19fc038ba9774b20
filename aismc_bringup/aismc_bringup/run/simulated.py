"""The parts of a run that exist only in simulation. A real dive never imports this module."""

from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.nodes import NodeSpec
from aismc_control.estimator.pose_source import SourcePlace
from aismc_control.files.spec import changed
from aismc_sim.plants.engines import require_engine
from aismc_sim.ros.sim_settings import SimSettings
from aismc_sim.tanks.pairing import check_frames, standard_tank
from aismc_sim.tanks.spec import TrueSource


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
    if run.camera == "pose" and run.pose_source and not tank.pose_source:
        place = run.pose_source.model_dump(include=set(SourcePlace.model_fields))
        tank = tank.model_copy(update={"pose_source": TrueSource(**place)})
    if run.camera == "image":
        run = run.model_copy(update={"pose_source": None})  # our tracker takes its place
        from aismc_bringup.run.sim_tracker import tracker_for

        tracker = run.tracker or tracker_for(tank)
    # With no task, a person or another program is steering, so the run goes in real time.
    speed = run.speed if run.world == "sim" and (run.speed or run.task) else 1.0
    parts = {"tank": tank, "workspace": tank.tank.workspace(), "tracker": tracker, "speed": speed}
    return run.model_copy(update=parts)


def sim_node(config: RunConfig) -> NodeSpec:
    shared = {name: getattr(config, name) for name in ("tank", "seed", "speed", "camera")}
    settings = SimSettings(**shared, wait_for_recorder=True)
    return NodeSpec("sim", "aismc_sim", "aismc_sim.ros.sim_node", settings)
