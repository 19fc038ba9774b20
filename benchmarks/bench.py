"""The bench's figures: `python benchmarks/bench.py sweep|external|kill`."""

import os
import signal
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

from aismc_bringup import load_run, simulate
from aismc_bringup.run.processes import private_domain

ROOT = Path(__file__).resolve().parents[1]
NODE = [sys.executable, str(ROOT / "examples" / "external_law.py")]
AISMC = [sys.executable, "-m", "aismc_bringup.cli.main"]
TASK = "segments: [{kind: hold, duration: 1}, {kind: step, duration: 4, pitch_deg: 20}]\n"


def cost(folder: Path, *flags: str) -> tuple[float, float]:
    """CPU seconds and peak MB of one study in one process."""
    command = [
        *AISMC,
        "compare",
        "--controllers=pid,aismc,aismc_plus",
        "--tasks=nod.yaml",
        "--jobs=1",
    ]
    quiet = subprocess.DEVNULL
    child = subprocess.Popen([*command, *flags], cwd=folder, stdout=quiet, stderr=quiet)
    _, status, usage = os.wait4(child.pid, 0)
    if status:
        sys.exit(f"aismc compare {' '.join(flags)} failed")
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1e3


def sweep(folder: Path) -> None:
    """A short task, which does not hide the book-keeping, at values round the usual one.

    Without the pages, as a plain study's has more figures and would flatter the sweep.
    """
    (folder / "nod.yaml").write_text(TASK)
    values = ",".join(f"{0.055 + 0.01 * step:.3f}" for step in range(10))
    swept = f"--sweep=tank.turbulence.moment={values}"
    cost(folder, "--seeds=1", "--no-report")  # compiles
    plain = cost(folder, "--seeds=100", "--no-report")
    print(f"300 flights without a sweep: {plain[0]:.1f} s of CPU, {plain[1]:.0f} MB")
    for seeds in (10, 1):
        seconds, memory = cost(folder, f"--seeds={seeds}", swept, "--no-report")
        ratio = f", {seconds / plain[0]:.2f} times" * (seeds == 10)
        print(f"{30 * seeds} in a sweep: {seconds:.1f} s{ratio}, {memory:.0f} MB")


def external(folder: Path) -> None:
    with private_domain() as environment, subprocess.Popen(NODE, env=environment) as node:
        try:
            command = [
                *AISMC,
                "sim",
                "--controller=external",
                "--seed=1000",
                "--out",
                folder / "run",
            ]
            subprocess.run(command, env=environment, check=True, stdout=subprocess.DEVNULL)
        finally:
            node.kill()
    outside = load_run(folder / "run").summary
    inside = simulate(f"{ROOT}/examples/my_law.py:MyLaw", seed=1000).summary
    for score in ("angle_rmse", "position_rmse", "activity"):
        ratio = outside[score] / inside[score]
        print(f"{score}: node {outside[score]:.6f}, class {inside[score]:.6f}, {ratio - 1:+.1e}")


def kill(folder: Path, count: int = 5) -> None:
    """Each in a rehearsal of its own, since DDS remembers a killed node for 20 s."""
    sys.path.append(str(ROOT / "aismc_bringup" / "test"))
    from rehearsal_rig import Drill, Rehearsal

    times = []
    for _ in range(count):
        rig = Rehearsal(folder, virtual_time=False, controller="external")
        try:
            rig.start()
            with subprocess.Popen(NODE) as node:
                try:
                    killed = Drill("", "", lambda _, node=node: node.send_signal(signal.SIGKILL))
                    outcome = rig.drill(killed)
                finally:
                    node.kill()
        finally:
            rig.close()
        print(outcome, flush=True)
        times.append(outcome.neutral_after)
    print(f"neutral after {statistics.median(times):.2f} s, and at worst {max(times):.2f} s")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        {"sweep": sweep, "external": external, "kill": kill}[sys.argv[1]](Path(name))
