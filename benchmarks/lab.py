"""An experiment and its live page, in real time: `python benchmarks/lab.py`.

Both rehearsals track the rendered camera and keep its film, with the page open in Chromium on the
same computer. It takes about three minutes.
"""

import os
import random
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path
from statistics import median
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "aismc_bringup" / "test"))

from aismc_msgs.msg import ControlState, Thrust  # noqa: E402
from graph_rig import user_on  # noqa: E402
from lab_rig import Terminal, browser, live_page  # noqa: E402
from std_srvs.srv import SetBool, Trigger  # noqa: E402

from aismc_bringup import topics  # noqa: E402
from aismc_bringup.recording.reader import read_run  # noqa: E402
from aismc_control.ros.convert import seconds  # noqa: E402

WATCHED = ("--view", "--video", "--no-report")
STOPS = 10
PRESSED = "addEventListener('pointerdown', () => { window.pressedAt = Date.now() / 1000; }, true)"


def experiment(context: Any, folder: Path) -> None:
    (folder / "short.yaml").write_text("segments: [{kind: hold, duration: 15}]")
    design = "{controllers: [pid@tuned, aismc_plus], tasks: [short.yaml], repeats: 2, settle: 0}"
    (folder / "design.yaml").write_text(design)
    flags = ("--experiment", "design.yaml", "--out", "out", *WATCHED)
    with Terminal("rehearse", *flags, cwd=folder) as terminal:
        page = live_page(context, terminal)
        assert terminal.wait() == 0, terminal.text[-3000:]
        page.close()
    runs = [read_run(path) for path in sorted(folder.glob("out/trials/*"))]
    for run in runs:
        ticks = run.trace.first_task().time
        film = (run.bag.decode(message) for _, message in run.bag.messages([topics.FILM]))
        streams = {
            "ticks": ticks,
            "poses": [pose.stamp for pose in run.camera],
            "frames of film": [seconds(picture.header.stamp) for picture in film],
        }
        first, last = ticks[0], ticks[-1]
        rates = (
            f"{sum(first < at <= last for at in stamps) / (last - first):.1f} {name}"
            for name, stamps in streams.items()
        )
        gap = max(b - a for a, b in pairwise(ticks))
        size = run.bag.files[0].stat().st_size / (run.ticks[-1].now - run.ticks[0].now) / 1e6
        print(f"{run.name}: {', '.join(rates)} a second; longest gap {gap:.3f} s; {size:.1f} MB/s")
    armed = [[tick.now for tick in run.ticks if tick.thrust.arm] for run in runs]
    waits = (f"{later[0] - earlier[-1]:.2f}" for earlier, later in pairwise(armed))
    print(f"from the end of a flight to the next arming: {', '.join(waits)} s")


def stops(context: Any, folder: Path) -> None:
    flags = ("--task", "none", "--controller", "aismc_plus", *WATCHED)
    with (
        Terminal("rehearse", *flags, cwd=folder) as terminal,
        user_on(terminal.find(r"ROS_DOMAIN_ID=(\d+),")) as user,
    ):
        page, times = live_page(context, terminal), []
        page.evaluate(PRESSED)
        states = user.listen(ControlState, "control/state")
        thrusters = user.listen(Thrust, "ground_truth/thrusters")
        while len(times) < STOPS:
            user.until(lambda: states and states[-1].phase == "hold", 120.0)
            time.sleep(random.random() / 10)  # at no fixed point of the nodes' cycles
            page.click("#stop")
            user.until(lambda: not thrusters[-1].arm)
            last = max(at for at, one in enumerate(thrusters) if one.forces.any())
            times.append(seconds(thrusters[last + 1].header.stamp) - page.evaluate("pressedAt"))
            user.call(Trigger, "reset")
            user.until(lambda: (states[-1].phase, states[-1].detail) == ("idle", ""))
            user.call(SetBool, "arm", data=True)
    print(
        f"from a press of Stop to neutral: median {median(times):.3f} s, at most {max(times):.3f}"
    )


def main() -> None:
    print(f"load before: {os.getloadavg()[0]:.1f}")
    with tempfile.TemporaryDirectory() as name, browser() as context:
        for measure in (experiment, stops):
            measure(context, Path(name))


if __name__ == "__main__":
    main()
