"""Writes docs/reference/ from the code. Run it after changing a flag, key, topic or export."""

import importlib
import inspect
import math
import re
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, get_args

import typer
import yaml
from pydantic import BaseModel

from aismc_bringup.cli.main import COMMANDS
from aismc_bringup.run.config import RunConfig
from aismc_bringup.run.experiment.design import Design
from aismc_bringup.run.wording import HELP
from aismc_bringup.topics import TYPES
from aismc_control.laws.registry import LAWS
from aismc_control.model.vehicle import Vehicle
from aismc_control.results.metrics import METRICS
from aismc_control.supervisor.states import FLYING
from aismc_control.supervisor.stops import ARMED, STOPS
from aismc_control.tasks.spec import Task
from aismc_sim.tanks.spec import Tank
from aismc_vision.settings import TrackerSettings

ROOT = Path(__file__).resolve().parents[2]
FOLDER = ROOT / "docs" / "reference"
MEANINGS = yaml.safe_load(Path(__file__).with_name("meanings.yaml").read_text())
PACKAGES = ("aismc_control", "aismc_sim", "aismc_bringup")
# The files that users write: the title, the keys, and what the file is for.
FILES = (
    ("Config file", RunConfig, "A lab's settings. `aismc init` writes one."),
    ("Vehicle file", Vehicle, "What the controller believes. The origin is the centre of gravity."),
    ("Task file", Task, "See [tasks](../tasks.md)."),
    ("Camera file", TrackerSettings, "The config's `tracker`. `aismc calibrate` writes it."),
    ("Tank file", Tank, "What is true in the simulator. The defaults are the tank `standard`."),
    ("Experiment file", Design, "See [experiments](../experiments.md)."),
)
OWN_FILES = {
    "vehicle": "a [vehicle file](#vehicle-file), its name, or its keys",
    "task": "a [task file](#task-file), its name, or its keys",
    "tank": "a [tank file](#tank-file), its name, or its keys",
    "tracker": "a [camera file](#camera-file), or its keys",
    "gains": "a gains file, `tuned`, or [the law's gains](#gains)",
}
LONGEST_DEFAULT = 60  # characters


def table(head: Iterable[str], rows: Iterable[Iterable[Any]]) -> str:
    lines = [list(head), *([str(cell).replace("|", r"\|") for cell in row] for row in rows)]
    lines.insert(1, ["---"] * len(lines[0]))
    return "\n".join(f"| {' | '.join(line)} |" for line in lines)


def shown(value: Any) -> str:
    if isinstance(value, tuple | list):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return {"None": "null", "True": "true", "False": "false", "": '""'}.get(str(value), str(value))


def commands() -> Iterator[str]:
    yield "# Commands"
    yield (
        "The exit status is 0 for success, 1 if a flight was stopped or a check failed, and 2 for"
        " bad input. `aismc --version` prints the version and the commit."
    )
    for name in COMMANDS:
        module = importlib.import_module(f"aismc_bringup.cli.{name}")
        if (app := getattr(module, "app", None)) is None:
            app = typer.Typer(add_completion=False)
            app.command()(module.command)
        yield from _command(f"aismc {name}", typer.main.get_command(app))
    yield "## Launch files"
    yield (
        "`sim.launch.py`, `rehearse.launch.py` and `tank.launch.py` start the same nodes as the"
        " commands of those names, and `replay.launch.py run:=FOLDER` plays a run for viewers. Only"
        " a simulation takes the arguments that describe one."
    )
    yield "    ros2 launch aismc_bringup sim.launch.py controller:=smc task:=sine"
    yield table(("argument", "meaning"), ((f"`{name}`", text) for name, text in HELP.items()))


def _command(name: str, command: Any) -> Iterator[str]:
    yield f"## `{name}`"
    yield inspect.cleandoc(command.help or "")
    if flags := [one for one in command.params if not getattr(one, "hidden", False)]:
        yield table(("flag or argument", "default", "meaning"), map(_flag, flags))
    for inner, subcommand in getattr(command, "commands", {}).items():
        yield from _command(f"{name} {inner}", subcommand)


def _flag(flag: Any) -> tuple[str, str, str]:
    name = flag.opts[0] if flag.opts[0].startswith("-") else flag.opts[0].upper()
    has_default = isinstance(flag.default, int | float | str) and flag.default not in (False, "")
    names = ", ".join(f"`{one}`" for one in (name, *flag.secondary_opts))
    return names, f"`{shown(flag.default)}`" * has_default, flag.help or ""


def keys() -> Iterator[str]:
    yield "# Keys"
    yield (
        "[Files](../files.md) has the rules for writing them. Six values are in the order surge,"
        " sway, heave, roll, pitch and yaw. `[]` marks a list. The keys are also the nodes' ROS"
        " parameters; only `controller`, `gains.*` and `vehicle.thrusters.dead` can change in"
        " flight."
    )
    for title, kind, purpose in FILES:
        yield f"## {title}"
        yield purpose
        yield table(("key", "default", "meaning"), _keys(kind, ""))
    yield "## Gains"
    for name, law in LAWS.items():
        yield f"### `{name}`"
        rows = (
            (f"`{key}`", f"`{shown(gain.default)}`", _range(gain), gain.description)
            for key, gain in law.GAINS.items()
        )
        yield table(("gain", "default", "range", "meaning"), rows)


def _keys(kind: type[BaseModel], prefix: str) -> Iterator[tuple[str, str, str]]:
    for name, field in kind.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        inner = [one for one in kinds if isinstance(one, type) and issubclass(one, BaseModel)]
        if kind is RunConfig and name in OWN_FILES:
            yield f"`{name}`", "", OWN_FILES[name]
        elif inner:
            yield from _keys(
                inner[0], f"{prefix}{name}{'[]' * ('tuple' in str(field.annotation))}."
            )
        elif name != "format":
            default = (
                "" if field.is_required() else shown(field.get_default(call_default_factory=True))
            )
            choices = [f"`{one}`" for one in get_args(field.annotation) if isinstance(one, str)]
            fits = 0 < len(default) <= LONGEST_DEFAULT
            yield (
                f"`{prefix}{name}`",
                f"`{default}`" * fits,
                field.description or ", ".join(choices),
            )


def _range(gain: Any) -> str:
    if isinstance(gain.default, bool):
        return "a switch"
    return f"{gain.low:g} to {gain.high:g}" if gain.high < math.inf else f"{gain.low:g} or more"


def scores() -> Iterator[str]:
    yield "# Scores"
    yield (
        "A run's `summary.json` holds these scores, and `--metric` takes their names. RMSE is the"
        " root mean square of an error. Errors are measured from the task's own reference, even if"
        " a law follows a smoothed copy. A score that a run cannot have is null."
    )
    rows = ((f"`{one.key}`", one.unit, one.meaning) for one in METRICS.values())
    yield table(("score", "unit", "meaning"), rows)
    yield (
        "Overshoot and settling count until the reference moves again, and a run that never rises"
        " or settles ranks last. `energy` is for steady thrust in still water at the recording's"
        " median voltage, and leaves out the electronics and lights. A simulation uses the true"
        " hull."
    )
    yield "## The other keys of summary.json"
    others = MEANINGS["summary"].items()
    yield table(
        ("key", "meaning"), ((re.sub(r"(\w+)", r"`\1`", key), text) for key, text in others)
    )


def stops() -> Iterator[str]:
    yield "# Stops"
    yield (
        "At a stop the thrusters go to neutral and the vehicle disarms, until it is reset. If"
        " several apply, the first below is given as the reason. *Flying* means the approach, a"
        " task, a hold or levelling out, and *armed* adds the wait for the autopilot to arm. The"
        " limits are [keys of the config](keys.md#config-file)."
    )
    for rule in STOPS.values():
        phases = {ARMED: "armed", FLYING: "flying"}.get(rule.phases) or ", ".join(rule.phases)
        nodes = rule.made_by.replace("both", "controller and the bridge")
        yield f"## `{rule.reason}`"
        yield f"{rule.meaning} **Try:** {rule.advice}\n\nWatched by the {nodes}. Phases: {phases}."


def topics() -> Iterator[str]:
    yield "# Topics and services"
    yield (
        "Names without a leading `/` are relative, so the nodes work in any namespace. We publish"
        " reliably and transient-local: a subscriber that starts late can get the last few."
        " Standard messages use [ROS's frames](../architecture.md#frames)."
    )
    known = MEANINGS["topics"]
    kinds = TYPES | {name: one["type"] for name, one in known.items() if "type" in one}
    rows = (
        (f"`{name}`", kind.replace("/msg", ""), known[name].get("text", ""), known[name]["by"])
        for name, kind in sorted(kinds.items())
    )
    yield table(("topic", "type", "content", "published by"), rows)
    services = ((f"`{name}`", *one.values()) for name, one in MEANINGS["services"].items())
    yield table(("service or action", "type", "does"), services)
    for path in sorted([*ROOT.glob("aismc_msgs/msg/*"), *ROOT.glob("aismc_msgs/action/*")]):
        yield f"## aismc_msgs/{path.stem}"
        yield f"```text\n{path.read_text()}```"


def python() -> Iterator[str]:
    yield "# Python"
    yield (
        "These names are public, and keep working in later releases. So does every name that 0.1.0"
        " or 0.2.0 released. All others are internal. [From a law to a paper](../bench.md) shows"
        " their use."
    )
    homes: dict[Any, list[str]] = {}
    for package in map(importlib.import_module, PACKAGES):
        for name in package.__all__:
            if callable(value := getattr(package, name)):
                homes.setdefault(value, []).append(f"`{package.__name__}`")
    for value, packages in homes.items():
        yield f"## `{value.__name__}`"
        yield f"From {' or '.join(packages)}."
        if inspect.isfunction(value):
            yield f"```python\n{value.__name__}{_arguments(value)}\n```"
        yield _docstring(value)
        if inspect.isclass(value) and (members := list(_members(value))):
            yield table(("member", "meaning"), members)


def _members(kind: type) -> Iterator[tuple[str, str]]:
    """Fields and constants are described by the comment at the end of their line."""
    for name, comment in re.findall(r"(?m)^    ([a-zA-Z]\w*)[: ].*?(?:  # (.*))?$", _code(kind)):
        if name in {*getattr(kind, "__annotations__", ()), *vars(kind)}:
            yield f"`{name}`", comment
    for name, member in vars(kind).items():
        if not name.startswith("_") and isinstance(member, property):
            yield f"`{name}`", " ".join(_docstring(member).split())
        elif not name.startswith("_") and inspect.isfunction(member):
            yield f"`{name}{_arguments(member)}`", " ".join(_docstring(member).split())


def _code(kind: type) -> str:
    return re.sub(r'(?s)""".*?"""', "", inspect.getsource(kind))


def _docstring(value: Any) -> str:
    text = inspect.cleandoc(value.__doc__ or "")
    if re.fullmatch(r"\w+\(.*\)", text):  # what a NamedTuple or a dataclass makes up
        return ""
    parts = text.split("\n\n")
    return "\n\n".join(f"```text\n{part}\n```" if "   " in part else part for part in parts)


def _arguments(function: Any) -> str:
    given = inspect.signature(function).parameters.values()
    bare = [one.replace(annotation=one.empty) for one in given if one.name != "self"]
    return str(inspect.Signature(bare))


def pages() -> dict[Path, str]:
    note = "<!-- Made by scripts/site/reference.py. Change the code, and run that. -->"
    return {
        FOLDER / f"{page.__name__}.md": "\n\n".join([*filter(None, page()), note]) + "\n"
        for page in (commands, keys, scores, stops, topics, python)
    }


if __name__ == "__main__":
    FOLDER.mkdir(exist_ok=True)
    for path, text in pages().items():
        path.write_text(text)
