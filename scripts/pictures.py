"""Draws the pictures in docs/pictures from the product's own data. Every flight is simulated.

    eval "$(./aismc env)"
    python scripts/pictures.py [rig] [nodes] [report] [flight]

With no name it draws all four. `nodes` and `report` start ROS nodes on this machine only, and
`report` needs Chromium. Lengths are in metres, and frames are north-east-down.
"""

import io
import itertools
import math
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import matplotlib
import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.patches import Circle, FancyBboxPatch, Polygon, Rectangle
from numpy.typing import ArrayLike
from PIL import Image
from scipy.spatial import ConvexHull
from scipy.spatial.transform import Rotation

from aismc_bringup.run.graph import graph
from aismc_bringup.run.processes import Processes, private_domain
from aismc_bringup.run.resolve import resolve
from aismc_control.maths.vector import Array
from aismc_control.model.vehicle import Vehicle
from aismc_control.plot_style import COLOURS, FAINT, INK, styled
from aismc_sim import simulate
from aismc_sim.tanks.spec import Tank

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "pictures"
VEHICLE, TANK = Vehicle(), Tank()
BLUE, ORANGE = COLOURS[:2]
WATER, HULL, DUCT = "#e3f1fa", "#8fbfe0", "#39424e"
AXIS_COLOURS = "#c1121f", "#1b7f3b", "#1746c4"  # x, y and z, in RViz's order
DUCT_RADIUS, DUCT_LENGTH = 0.042, 0.06  # only for drawing a thruster


class View:
    """Draws in three dimensions, by parallel projection onto a pair of axes."""

    def __init__(self, axes: Axes, azimuth: float, elevation: float) -> None:
        """The eye is `azimuth` degrees from x towards y, and `elevation` degrees above level."""
        a, e = math.radians(azimuth), math.radians(elevation)
        self.to_eye = np.array([math.cos(e) * math.cos(a), math.cos(e) * math.sin(a), -math.sin(e)])
        # Right, up and to_eye are right-handed, so the picture is not a mirror image.
        right = np.array([math.sin(a), -math.cos(a), 0.0])
        self._to_page = np.array([right, np.cross(self.to_eye, right)]).T
        self.axes = axes
        axes.set_aspect("equal")
        axes.set_axis_off()

    def page(self, points: ArrayLike) -> Array:
        return np.asarray(points) @ self._to_page

    def layer(self, points: ArrayLike) -> float:
        """Matplotlib's zorder, by which nearer things cover farther ones."""
        return 10.0 + float(np.mean(np.asarray(points) @ self.to_eye))

    def line(self, points: ArrayLike, **style: Any) -> None:
        self.axes.plot(*self.page(points).T, **{"zorder": self.layer(points)} | style)

    def face(self, points: ArrayLike, **style: Any) -> None:
        style = {"zorder": self.layer(points), "linewidth": 0.7, "joinstyle": "round"} | style
        self.axes.add_patch(Polygon(self.page(points), **style))

    def outline(self, points: Array, **style: Any) -> None:
        """The silhouette of a convex solid."""
        self.face(points[ConvexHull(self.page(points)).vertices], **style)

    def arrow(self, start: ArrayLike, end: ArrayLike, colour: str, width: float = 1.6) -> None:
        look = {"arrowstyle": "-|>", "color": colour, "lw": width, "shrinkA": 0, "shrinkB": 0}
        self.axes.annotate("", self.page(end), self.page(start), arrowprops=look, zorder=20)

    def text(self, at: ArrayLike, words: str, **style: Any) -> None:
        style = {"ha": "center", "va": "center", "zorder": 21} | style
        self.axes.text(*self.page(at), words, **style)

    def note(self, at: ArrayLike, words: str, place: tuple[float, float], **style: Any) -> None:
        """Words at `place` on the page, with a thin line to the point that they name."""
        look = {"arrowstyle": "-", "color": FAINT, "lw": 0.7, "shrinkB": 3}
        self.axes.annotate(words, self.page(at), place, arrowprops=look, zorder=21, **style)


def box_faces(size: ArrayLike) -> list[tuple[Array, Array]]:
    """The outward normal and the four corners of each face of a box round the origin."""
    half, units = np.asarray(size) / 2, np.eye(3)
    faces = []
    for axis, sign in itertools.product(range(3), (1, -1)):
        normal, u, v = sign * units[axis], units[axis - 1], units[axis - 2]
        faces.append((normal, (normal + np.array([u + v, u - v, -u - v, v - u])) * half))
    return faces


def draw_tank(view: View) -> None:
    basin = TANK.tank
    size = np.array([*basin.size, basin.water_depth])
    for normal, corners in box_faces(size):
        corners = corners + [0, 0, basin.water_depth / 2]
        if normal @ view.to_eye < 0:
            shade = np.array(to_rgb(WATER)) * (1 - 0.045 * np.abs(normal) @ [1, 0, 2])
            view.face(corners, facecolor=shade, edgecolor="#a9c6da", zorder=1)
        elif normal[2]:
            view.face(corners, facecolor=(*to_rgb(HULL), 0.12), edgecolor="#7fa9c7", zorder=2)


def draw_vehicle(view: View, position: Array, rotation: Array) -> None:
    """The hull as a clear box with a darker nose, its thrusters, and the camera's markers."""

    def placed(points: ArrayLike) -> Array:
        return position + np.asarray(points) @ rotation.T

    for normal, corners in box_faces(VEHICLE.hull):
        near = rotation @ normal @ view.to_eye > 0
        colour = (*to_rgb(BLUE), 0.5) if normal[0] > 0 else (*to_rgb(HULL), 0.2 if near else 0.6)
        edge = (*to_rgb(BLUE), 1.0 if near else 0.3)
        view.face(placed(corners), facecolor=colour, edgecolor=edge, zorder=12 if near else 8)
    angles = np.linspace(0, 2 * math.pi, 24, endpoint=False)[:, None]
    thrusters = VEHICLE.thrusters
    for centre, along in zip(thrusters.positions, np.array(thrusters.directions), strict=True):
        u, v = np.linalg.svd([along])[2][1:]  # two unit vectors at right angles to the thrust
        ring = centre + DUCT_RADIUS * (np.cos(angles) * u + np.sin(angles) * v)
        ends = sorted((placed(ring + s * DUCT_LENGTH / 2 * along) for s in (1, -1)), key=view.layer)
        view.outline(np.vstack(ends), facecolor=DUCT, edgecolor=DUCT)
        view.face(ends[1], facecolor="#76818f", edgecolor=DUCT)
    for marker in TANK.camera.markers:
        ball = Circle(view.page(placed(marker.position)), marker.radius, color=marker.colour)
        view.axes.add_patch(ball).set_zorder(13)


def draw_frame(view: View, origin: Array, lengths: Sequence[float], names: Sequence[str]) -> None:
    for unit, length, name, colour in zip(np.eye(3), lengths, names, AXIS_COLOURS, strict=True):
        view.arrow(origin, origin + length * unit, colour)
        step = view.page(unit) / np.linalg.norm(view.page(unit))
        side = "left" if step[0] > 0.3 else "right" if step[0] < -0.3 else "center"
        at = view.page(origin + length * unit) + 0.012 * step
        height = "top" if step[1] < -0.9 else "bottom" if step[1] > 0.9 else "center"
        view.axes.text(*at, name, color=colour, weight="bold", ha=side, va=height, zorder=21)


def rig() -> None:
    """The tank with both frames, and the thrusters from above."""
    figure = Figure((8.6, 4.7))
    view = View(figure.add_axes((0.0, 0.0, 0.52, 0.93)), 62, 20)
    view.axes.set(xlim=(-0.88, 0.88), ylim=(-1.29, 0.58))
    middle = np.array([0, 0, TANK.tank.water_depth / 2 + 0.06])
    draw_tank(view)
    draw_vehicle(view, middle, np.eye(3))
    draw_frame(view, np.zeros(3), (0.32, 0.32, 0.2), ("x, “north”", "y, “east”", "z, depth"))
    draw_frame(view, middle, (0.46, 0.62, 0.33), ("forward", "right", "down"))
    view.axes.add_patch(Rectangle((-0.07, 0.47), 0.14, 0.08, color=DUCT))
    view.axes.add_patch(Rectangle((-0.03, 0.43), 0.06, 0.04, color=DUCT))
    view.axes.plot([0, 0], [0.43, 0], color=FAINT, linestyle=":")
    view.axes.text(0.1, 0.51, f"camera, {TANK.camera.height:g} m above the water", va="center")
    view.note((0, 0, 0), "tank frame: its origin is the\nmiddle of the surface", (-0.86, 0.3))
    view.note(middle, "body frame: its origin is\nthe centre of gravity", (-0.86, -1.25))
    for marker in TANK.camera.markers:
        view.note(middle + marker.position, "markers", (0.69, -0.27))
    figure.text(0.26, 0.955, "The tank and the two frames", ha="center", weight="bold", size=11)
    figure.text(0.76, 0.955, "The thrusters, from above", ha="center", weight="bold", size=11)
    draw_thrusters(View(figure.add_axes((0.53, 0.0, 0.46, 0.93)), 180, 90))
    save(figure, "rig.png")


def draw_thrusters(view: View) -> None:
    view.axes.set(xlim=(-0.37, 0.37), ylim=(-0.44, 0.36))
    top = next(corners for normal, corners in box_faces(VEHICLE.hull) if normal[2] < 0)
    view.face(top, facecolor=WATER, edgecolor=BLUE, zorder=1)
    view.line(top[top[:, 0] > 0], color=BLUE, linewidth=4)
    view.text((VEHICLE.hull[0] / 2 + 0.03, 0, 0), "nose", color=BLUE, weight="bold")
    thrusters = VEHICLE.thrusters
    rows = zip(np.array(thrusters.positions), np.array(thrusters.directions), strict=True)
    for number, (centre, along) in enumerate(rows, 1):
        number_style: dict[str, Any] = {"color": "white", "weight": "bold", "size": 13}
        if abs(along[2]) > 0.9:
            view.axes.add_patch(Circle(view.page(centre), DUCT_RADIUS, color=DUCT, zorder=5))
            words = "⊗ down" if along[2] > 0 else "⊙ up"
            below = centre - [np.sign(centre[0]) * 0.064, 0, 0]
            view.text(below, words, color=COLOURS[5], family="DejaVu Sans", size=8.5)
        else:
            u, v = along * DUCT_LENGTH / 2, np.cross(along, [0, 0, 0.8 * DUCT_RADIUS])
            view.face(centre + np.array([u + v, u - v, -u - v, v - u]), color=DUCT)
            view.arrow(centre + u, centre + 0.105 * along, COLOURS[5], 2.2)
        view.text(centre, str(number), **number_style)
    for unit, name, colour in zip(np.eye(3), ("forward", "right"), AXIS_COLOURS, strict=False):
        view.arrow((0, 0, 0), 0.1 * unit, colour)
        view.text(0.1 * unit + ([0.015, 0, 0] if unit[0] else [0, 0.032, 0]), name, color=colour)
    view.axes.plot(*view.page(VEHICLE.depth_sensor), "s", color=INK, markersize=5)
    view.note(VEHICLE.depth_sensor, "pressure sensor", (0, -0.29), ha="center")
    legend = (
        "The numbers are ArduSub's. Orange shows which way a\n"
        "thruster pushes the vehicle when its command is positive."
    )
    view.axes.text(0, -0.37, legend, ha="center", va="center")


def live_topics(world: Any) -> dict[tuple[str, str], list[str]]:
    """Starts the nodes of `world`, and asks ROS which topics lead from which node to which."""
    import rclpy

    with tempfile.TemporaryDirectory() as scratch, private_domain() as environment:
        specs = graph(resolve(world, task="none")[0], Path(scratch))
        names = [spec.name for spec in specs]
        with Processes(specs, environment, Path(scratch)):
            rclpy.init(domain_id=int(environment["ROS_DOMAIN_ID"]))
            node = rclpy.create_node("pictures")
            deadline = time.monotonic() + 180
            while not (set(names) <= set(node.get_node_names()) and node.count_publishers("odom")):
                if time.monotonic() > deadline:
                    sys.exit(f"the nodes of {world} did not start")
                time.sleep(0.2)
            time.sleep(10)  # A node appears before it has made all of its subscriptions.
            sent = {n: dict(node.get_publisher_names_and_types_by_node(n, "/")) for n in names}
            read = {n: dict(node.get_subscriber_names_and_types_by_node(n, "/")) for n in names}
            rclpy.shutdown()
    links = {
        (a, b): sorted(topic.lstrip("/") for topic in sent[a].keys() & read[b].keys())
        for a, b in itertools.permutations(names, 2)
    }
    return {pair: topics for pair, topics in links.items() if topics}


def draw_node(axes: Axes, box: Sequence[float], name: str, job: str, ours: bool = True) -> None:
    left, bottom, width, height = box
    colours = (WATER, BLUE) if ours else ("#f1f2f4", FAINT)
    shape = FancyBboxPatch((left, bottom), width, height, "round,pad=0,rounding_size=1.2")
    axes.add_patch(shape).set(facecolor=colours[0], edgecolor=colours[1], linewidth=1.2)
    x, y = left + width / 2, bottom + height / 2 + 0.9 * job.count("\n")
    axes.text(x, y + 0.4, name, ha="center", va="bottom", weight="bold", size=11)
    axes.text(x, y - 0.4, job, ha="center", va="top", size=8.5)


def draw_link(axes: Axes, start: Sequence[float], end: Sequence[float], words: str) -> None:
    look = {"arrowstyle": "-|>", "color": INK, "lw": 1.0, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", tuple(end), tuple(start), arrowprops=look)
    x, y = np.add(start, end) / 2
    font: dict[str, Any] = {"family": "monospace", "size": 8}
    if start[0] == end[0]:
        axes.text(x + 0.8, y, words, va="center", **font)
    else:
        axes.text(x, y + 0.5, words, ha="center", va="bottom", **font)


def nodes() -> None:
    """The ROS graph of each world. The places are chosen here, and ROS gives the topics."""
    figure = Figure((8.6, 6.6))
    axes = figure.add_axes((0, 0, 1, 1), xlim=(0, 100), ylim=(0, 77))
    axes.set_axis_off()
    controller = "estimator, supervisor,\nlaw and allocation"
    arrows = {
        "sim": {
            ("sim", "controller"): ((41, 65), (80, 65)),
            ("controller", "sim"): ((80, 60), (41, 60)),
        },
        "rehearse": {
            ("bridge", "controller"): ((55, 41), (80, 41)),
            ("controller", "bridge"): ((80, 36), (55, 36)),
            ("bridge", "tracker"): ((47, 34), (47, 26)),
            ("tracker", "controller"): ((55, 21.5), (80, 21.5)),
            ("controller", "tracker"): ((80, 16), (55, 16)),
            ("ardusub", "tracker"): ((19, 20), (39, 20)),
            ("tracker", "ardusub"): ((39, 15.5), (19, 15.5)),
        },
    }
    for world, places in arrows.items():
        for (source, target), topics in live_topics(world).items():
            if "recorder" not in (source, target):
                start, end = places[source, target]
                wide = abs(end[0] - start[0]) > 30
                per_line = 3 if wide else 2 if len(topics) > 2 else 1
                lines = [topics[i : i + per_line] for i in range(0, len(topics), per_line)]
                draw_link(axes, start, end, "\n".join(", ".join(line) for line in lines))

    axes.text(1, 73.5, "aismc sim", weight="bold", size=12)
    draw_node(axes, (1, 58, 40, 13), "sim", "the simulated tank, vehicle and sensors")
    draw_node(axes, (80, 58, 19, 13), "controller", controller)
    axes.text(1, 50.5, "aismc rehearse and aismc tank", weight="bold", size=12)
    vehicle = "In a rehearsal, the\nnode ardusub\nsimulates both.\n\nIn the tank,\nthey are real."
    draw_node(axes, (1, 13, 18, 35), "vehicle\nand camera", vehicle, ours=False)
    draw_node(axes, (39, 34, 16, 14), "bridge", "talks to ArduSub")
    draw_node(axes, (39, 13, 16, 13), "tracker", "finds the markers")
    draw_node(axes, (80, 13, 19, 35), "controller", controller)
    look = {"arrowstyle": "<|-|>", "color": ORANGE, "lw": 2.0, "shrinkA": 0, "shrinkB": 0}
    axes.annotate("", (39, 41), (19, 41), arrowprops=look)
    axes.text(29, 41.8, "MAVLink, not ROS", ha="center", va="bottom")
    axes.plot([1, 99], [55, 55], color="#d5dae1")
    axes.plot([1, 99], [10.5, 10.5], color="#d5dae1")
    axes.text(1, 4.3, "In all three", weight="bold", size=12)
    draw_node(axes, (39, 1.5, 60, 7), "recorder", "stores the topics, then writes the report")
    save(figure, "nodes.png")


def report() -> None:
    """The top of the report that the first tutorial ends with."""
    browser = shutil.which("chromium") or sys.exit("the picture of a report needs chromium")
    aismc = [sys.executable, "-m", "aismc_bringup.cli.main"]
    with tempfile.TemporaryDirectory() as scratch:
        for command in (
            [*aismc, "sim", "--controller", "aismc_auto2", "--out", "first"],
            [*aismc, "sim", "--controller", "aismc", "--out", "published"],
            [*aismc, "report", "first", "published", "--out", "both.html"],
            [browser, "--headless", "--no-sandbox", "--hide-scrollbars", "--window-size=1100,2100"]
            + ["--host-resolver-rules=MAP * ~NOTFOUND", "--screenshot=page.png", "both.html"],
        ):
            subprocess.run(command, cwd=scratch, check=True, capture_output=True)
        page = Image.open(Path(scratch) / "page.png").convert("RGB")
    page.crop((0, 0, page.width, 1798)).quantize(128).save(FOLDER / "report.png", optimize=True)


def flight() -> None:
    """aismc_auto2 turns the nose straight up and back, in real time."""
    segments = [
        {"kind": "hold", "duration": 1},
        {"kind": "step", "duration": 4, "pitch_deg": 90},
        {"kind": "ramp", "duration": 3, "pitch_deg": 0},
        {"kind": "hold", "duration": 0.6},
    ]
    result = simulate("aismc_auto2", task={"segments": segments})
    if result.stop or result.summary["wall_contacts"]:
        sys.exit(f"the flight did not go well: {result.summary}")
    rotations, wanted = (
        Rotation.from_quat(np.roll(q, -1, axis=1)).as_matrix()
        for q in (result.quaternion, result.reference_quaternion)
    )
    # The nose's angle above x. Unlike the Euler pitch, it does not fold back at 90°.
    pitch, wanted_pitch = (
        np.degrees(np.arctan2(-R[:, 2, 0], R[:, 0, 0])) for R in (rotations, wanted)
    )
    frames = []
    for now in range(0, len(result.t), 2):
        figure = Figure((7.6, 3.3))
        view = View(figure.add_axes((0.0, 0.0, 0.46, 1.0)), 68, 14)
        view.axes.set(xlim=(-0.7, 0.7), ylim=(-1.15, 0.18))
        draw_tank(view)
        draw_vehicle(view, result.position[now], rotations[now])
        plot = figure.add_axes((0.55, 0.15, 0.43, 0.72), xlim=(0, result.t[-1]), ylim=(-8, 100))
        plot.plot(result.t, wanted_pitch, "--", color=INK, linewidth=1, label="asked for")
        plot.plot(result.t[: now + 1], pitch[: now + 1], color=BLUE, linewidth=2, label="flown")
        plot.plot(result.t[now], pitch[now], "o", color=BLUE)
        plot.set(xlabel="time (s)", ylabel="pitch (degrees)", yticks=(0, 30, 60, 90))
        plot.legend(loc="lower center", bbox_to_anchor=(0.47, 0.05))
        plot.set_title("aismc_auto2 in a simulated 1 m tank", size=11, weight="bold", pad=8)
        frames.append(rendered(figure, dpi=100))
    # With one palette for all frames, a GIF stores only the pixels that change.
    samples = Image.fromarray(np.vstack([np.asarray(frame) for frame in frames[::8]]))
    palette = samples.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    milliseconds = round(1000 * (result.t[2] - result.t[0]))
    first.save(
        FOLDER / "flight.gif", save_all=True, append_images=rest, duration=milliseconds, loop=0
    )


def rendered(figure: Figure, dpi: int) -> Image.Image:
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=dpi)
    return Image.open(png).convert("RGB")


def save(figure: Figure, name: str) -> None:
    rendered(figure, dpi=130).save(FOLDER / name, optimize=True)


def main() -> None:
    pictures = {draw.__name__: draw for draw in (rig, nodes, report, flight)}
    if unknown := set(sys.argv[1:]) - pictures.keys():
        sys.exit(f"no picture is called {', '.join(unknown)}; choose from {', '.join(pictures)}")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    with styled(), matplotlib.rc_context({"font.size": 9.5}):
        for name in sys.argv[1:] or pictures:
            pictures[name]()


if __name__ == "__main__":
    main()
