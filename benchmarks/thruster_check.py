"""The thruster check's verdicts on healthy vehicles of any trim, and on each wiring fault.

python benchmarks/thruster_check.py healthy [RUNS [FIRST_SEED]]
python benchmarks/thruster_check.py direct [RUNS [FIRST_SEED]]    healthy, with no bridge
python benchmarks/thruster_check.py faulty [FIRST_SEED]
"""

import sys
from collections import Counter
from contextlib import closing
from functools import partial
from itertools import combinations, product
from typing import Any

import numpy as np

from aismc_bringup.bridge.checklist import Item
from aismc_bringup.bridge.core import Bridge
from aismc_bringup.bridge.settings import BridgeNodeSettings
from aismc_bringup.check.thrusters.driver import CAP, ThrusterCheck
from aismc_bringup.check.thrusters.moves import Moves
from aismc_bringup.check.thrusters.procedure import Procedure
from aismc_bringup.run.geometry import geometry_of
from aismc_control.files.spec import changed
from aismc_control.model.vehicle import Vehicle
from aismc_control.samples import AttitudeSample, DepthSample
from aismc_sim.ardusub.settings import ArduSubSettings
from aismc_sim.ardusub.vehicle import SimulatedArduSub
from aismc_sim.tanks.spec import Tank
from aismc_sim.world.world import World

ASTERN = 0.78  # of a T200's force ahead
OPEN_WATER = {"tank": {"size": [20, 20], "water_depth": 20}, "start": {"position": [0, 0, 5]}}


def check(
    tank: dict[str, Any], seed: int, one_way: int = 0, **settings: Any
) -> tuple[list[Item], float]:
    """The items, and the seconds that they took. `one_way=-6` lets thruster 6 only pull."""
    far_end = ArduSubSettings(seed=seed, port=0, parameters={"FS_PILOT_TIMEOUT": 0.5})
    rov = SimulatedArduSub(changed(far_end, tank=tank, **settings))
    command = rov.world.command
    rov.world.command = lambda forces: command(  # type: ignore[method-assign]
        [force * (n != abs(one_way) or force * one_way > 0) for n, force in enumerate(forces, 1)]
    )
    vehicle = changed(Vehicle(), thrusters={"frame": rov.world.tank.thrusters.frame})
    link = f"udpout:127.0.0.1:{rov.network.port}"
    bridge = Bridge(BridgeNodeSettings(link=link, thrust_cap=CAP, thrusters=geometry_of(vehicle)))
    flight, now = ThrusterCheck(bridge, vehicle, lambda _: None), 0.0
    with closing(rov), closing(bridge.link):
        while not flight.done:
            now += 0.025
            rov.step(now)
            flight.step(now)
    return flight.items, now


def check_directly(
    tank: dict[str, Any], seed: int, strong_in_reverse: list[int]
) -> tuple[list[Item], float]:
    """The same without the bridge, MAVLink and the mixer, which take most of the time."""
    world = World(changed(Tank(), **tank), seed)
    moves, turned = Moves(Vehicle(), lambda: world.time), np.isin(range(1, 9), strong_in_reverse)

    def wait(seconds: float) -> None:
        for sample in world.advance(world.time + seconds):
            if isinstance(sample, AttitudeSample | DepthSample):
                moves.take(sample)

    wait(3.0)
    procedure = Procedure(moves, Vehicle(), lambda _: None).run()
    try:
        while True:
            forces = next(procedure)
            wait(0.025)
            world.command((forces * ASTERN ** (turned * np.sign(forces))).tolist())
            wait(0.025)
    except StopIteration as end:
        return end.value, world.time


def healthy(runs: int = 100, first_seed: int = 1000, fly: Any = check) -> None:
    """In the 1 m tank. Every other one starts where its trim would leave it, the rest mid-water.

    On every third, half of the thrusters are mounted the other way round than the bridge is told.
    """
    outcomes: Counter[str] = Counter()
    times = []
    for seed, weight in enumerate(np.linspace(-5.0, 5.0, runs).tolist(), first_seed):
        depth = 0.5 if seed % 2 else 0.125 if weight < 0.0 else 0.87
        volume = (13.5 - weight / 9.81) / 1000.0
        tank = {"vehicle": {"volume": volume}, "start": {"position": [0, 0, depth]}}
        turned = np.random.default_rng(seed).permutation(8)[: 4 * (seed % 3 == 0)] + 1
        items, time = fly(tank, seed, strong_in_reverse=turned.tolist())
        verdicts = {item.verdict for item in items}
        outcome = "accused" if "FAIL" in verdicts else "passed"
        outcome = "could not tell" if outcome == "passed" and "unknown" in verdicts else outcome
        outcomes[outcome] += 1
        times.append(time)
        if outcome != "passed":
            findings = Counter(item.finding for item in items if item.blocks)
            print(f"{weight:+.1f} N, seed {seed}: {dict(findings)}")
        if len(times) % 25 == 0:
            print(f"after {len(times)}: {dict(outcomes)}", flush=True)
    print(dict(outcomes), f"median {np.median(times):.0f} s, longest {max(times):.0f} s")


def faulty(first_seed: int = 1000) -> None:
    for frame, count in (("heavy", 8), ("six", 6)):
        numbers = range(1, count + 1)
        cases: list[tuple[dict[str, Any], dict[int, str]]] = []
        for kind, finding in (("reversed", "reversed"), ("dead", "hardly any response")):
            cases += [({"kind": f"thruster_{kind}", "thruster": n}, {n: finding}) for n in numbers]
        for n, way in product(numbers, (1, -1)):
            cases.append(({"one_way": way * n}, {n: "pushes one way only"}))
        for a, b in combinations(numbers, 2):
            words = "swapped: its output drives thruster"
            fault = {"kind": "thrusters_swapped", "thruster": a, "other": b}
            cases.append((fault, {a: f"{words} {b}", b: f"{words} {a}"}))
        named = 0
        for seed, (fault, expected) in enumerate(cases, first_seed):
            tank = OPEN_WATER | {
                "thrusters": {"frame": frame},
                "faults": [fault] * ("kind" in fault),
            }
            items, time = check(tank, seed, fault.get("one_way", 0))
            found = {item.name: item.finding for item in items if item.blocks}
            if found == {f"thruster {number}": text for number, text in expected.items()}:
                named += 1
            else:
                print(frame, fault, found, f"{time:.0f} s", flush=True)
        print(f"{frame}: {named} of {len(cases)} faults named exactly", flush=True)


if __name__ == "__main__":
    commands: Any = {
        "healthy": healthy,
        "direct": partial(healthy, fly=check_directly),
        "faulty": faulty,
    }
    commands[sys.argv[1]](*map(int, sys.argv[2:]))
