"""The nodes that reach the vehicle: the bridge, and in a rehearsal the simulated ArduSub too."""

import secrets
import socket
from contextlib import suppress
from pathlib import Path

from aismc_bringup.bridge.settings import REHEARSAL_LINK, BridgeNodeSettings
from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.geometry import geometry_of
from aismc_bringup.run.nodes import NodeSpec
from aismc_control.errors import InputError
from aismc_control.files.spec import changed

_LOOPBACK = "127.0.0.1"
# Above Linux's ephemeral ports. Another node could be given one of those while the simulator is
# still starting.
_PORTS = range(61000, 65536)
_AFTER_FIX = {"FS_PILOT_TIMEOUT": 0.5}  # all that `aismc check --fix` must change on a new vehicle


def vehicle_nodes(config: RunConfig, folder: Path) -> list[NodeSpec]:
    bridge = BridgeNodeSettings(
        **config.bridge.model_dump(),
        thrusters=geometry_of(config.vehicle),
        thrust_limit=config.vehicle.thrusters.limit,
        thrust_cap=config.safety.thrust_cap,
        density=config.workspace.density,
        folder=str(folder),
    )
    if config.world != "rehearse":
        return [_bridge_node(bridge)]
    return _rehearsal_nodes(config, bridge)


def _rehearsal_nodes(config: RunConfig, bridge: BridgeNodeSettings) -> list[NodeSpec]:
    # Imported here, because a real dive must not need the simulator.
    from aismc_sim.ardusub.settings import ArduSubNodeSettings
    from aismc_sim.tanks.spec import Tank

    simulator = ArduSubNodeSettings(
        tank=config.tank or Tank(),
        seed=config.seed,
        camera=config.camera,
        port=_free_port(),
        secret=f"run-{secrets.token_hex(16)}",
        parameters={**_AFTER_FIX, "SYSID_MYGCS": bridge.ground_station_id},
        strong_in_reverse=bridge.strong_in_reverse,
    )
    bridge = changed(
        bridge,
        link=f"{REHEARSAL_LINK}{simulator.port}",
        secret=simulator.secret,
        vehicle_id=1,
        attitude_rate=simulator.tank.imu.rate,
        surface_pressure=simulator.air_pressure,  # as an operator reads it before a dive
    )
    ardusub = NodeSpec("ardusub", "aismc_sim", "aismc_sim.ros.ardusub_node", simulator)
    return [ardusub, _bridge_node(bridge)]


def _bridge_node(settings: BridgeNodeSettings) -> NodeSpec:
    return NodeSpec("bridge", "aismc_bringup", "aismc_bringup.bridge.bridge_node", settings)


def _free_port() -> int:
    for port in secrets.SystemRandom().sample(_PORTS, 100):
        with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as probe, suppress(OSError):
            probe.bind((_LOOPBACK, port))
            return port
    raise InputError(f"no UDP port from {_PORTS[0]} to {_PORTS[-1]} is free for the simulator")
