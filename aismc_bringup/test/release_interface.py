"""All that a user's program or file can rest on, as facts: `kind name = value`, one a line."""

import importlib
import json
import math
import runpy
import subprocess
import sys
from pathlib import Path
from typing import Literal, get_args, get_origin

import typer
from pydantic import BaseModel
from pydantic_core import to_jsonable_python
from release_launch import stand_in_for_launch
from release_python import describe, python_break, python_facts

import aismc_bringup
from aismc_bringup.check.repair import Backup
from aismc_bringup.cli.main import COMMANDS
from aismc_bringup.run.config import with_tank_keys
from aismc_bringup.run.experiment.design import Design
from aismc_bringup.run.processes import private_domain
from aismc_bringup.topics import TYPES
from aismc_control.laws.registry import LAWS, full_gains, read_gains
from aismc_control.pipeline.settings import FlightSettings
from aismc_control.tasks.library import load_task
from aismc_sim.loop import fly
from aismc_sim.tanks.spec import Tank, load_tank


def version_numbers(version):
    return [int(part) for part in version.split(".")]


HOME = Path(__file__).parent / "releases"
RELEASES = sorted(HOME.iterdir(), key=lambda folder: version_numbers(folder.name))  # oldest first
REQUIRED = "required"  # it had no default, so it may gain one
UNLIMITED = json.dumps([-math.inf, math.inf])
# A config holds a vehicle, a task, a tank and a camera file as its sections.
FILES = {
    "config": with_tank_keys(),
    "backup": Backup,
    "experiment": Design,
}


def write_facts(path, facts):
    kept = {name: value for name, value in facts.items() if value != UNLIMITED}
    lines = (f"{name} = {value}".removesuffix(" = ") for name, value in kept.items())
    path.write_text("\n".join(lines) + "\n")


def read_facts(path):
    return dict(line.partition(" = ")[::2] for line in path.read_text().splitlines())


def released(release, part):
    """The facts of one part, but for those that corrected.txt gives a reason to change."""
    excuses = release / "corrected.txt"
    excused = read_facts(excuses) if excuses.exists() else {}
    facts = read_facts(release / f"{part}.txt")
    return {name: value for name, value in facts.items() if not excused.get(name)}


def breaks(promised, present):
    """A line for each released fact that no longer holds. What was added is no break."""
    found = []
    for name, was in promised.items():
        kind, _, rest = name.partition(" ")
        if kind == "python":
            with stand_in_for_launch():
                problem = python_break(was, present.get(name) or describe(rest))
        elif name not in present:
            problem = "is gone"
        elif kind == "range":
            (low, high), (new_low, new_high) = json.loads(was), json.loads(present[name])
            problem = "" if new_low <= low and high <= new_high else f"no longer spans {was}"
        else:
            problem = "" if was in (present[name], REQUIRED) else f"was {was}, is {present[name]}"
        if problem:
            found.append(f"{name} {problem}")
    return found


def flag_facts():
    facts = {}
    for name in COMMANDS:
        module = importlib.import_module(f"aismc_bringup.cli.{name}")
        app = getattr(module, "app", None)
        if app is None:
            app = typer.Typer(add_completion=False)
            app.command()(module.command)
        facts |= _flags(typer.main.get_command(app), f"flag aismc {name}")
    return facts


def _flags(command, path):
    facts, place = {path: ""}, 0
    for one in command.params:
        default = REQUIRED if one.required else _plain(one.default)
        if one.param_type_name == "argument":  # known by its place; its name is only shown
            place += 1
            facts[f"{path} argument {place}"] = default
        else:
            facts |= {f"{path} {flag}": default for flag in (*one.opts, *one.secondary_opts)}
    for name, inner in getattr(command, "commands", {}).items():
        facts |= _flags(inner, f"{path} {name}")
    return facts


def key_facts():
    """Each kind of file that users write, with every key under its dotted name."""
    facts = {}
    for file, kind in FILES.items():
        facts |= _keys(kind, f"{file} ")
    return facts


def _keys(kind, prefix, section=None):
    """`section` holds the defaults, where the key above gives its own."""
    facts = {}
    for name, field in kind.model_fields.items():
        key = prefix + name
        default = getattr(section, name, field.get_default(call_default_factory=True))
        # The format may go up. The kept runs show that the old one is still read.
        free = name == "format" or (field.is_required() and section is None)
        parts = list(_parts(field.annotation))
        inner = [part for part in parts if isinstance(part, type) and issubclass(part, BaseModel)]
        listed = bool(inner and isinstance(default, tuple) and default)
        facts[f"key {key}"] = REQUIRED if free else str(len(default)) if listed else _plain(default)
        for part in inner:
            facts |= _keys(part, f"{key}.", default if isinstance(default, part) else None)
        for index, item in enumerate(default if listed else ()):
            facts |= {f"key {key}[{index}].{own}": _plain(value) for own, value in item}
        for part in parts:
            if get_origin(part) is Literal:
                facts |= {f"choice {key} {choice}": "" for choice in get_args(part)}
        limits = [_limit(field, ("ge", "gt"), -math.inf), _limit(field, ("le", "lt"), math.inf)]
        facts[f"range {key}"] = json.dumps(limits)
    return facts


def _parts(annotation):
    yield annotation
    for inner in get_args(annotation):
        yield from _parts(inner)


def _limit(field, names, otherwise):
    limits = (getattr(rule, name, None) for rule in field.metadata for name in names)
    return next((limit for limit in limits if limit is not None), otherwise)


def shipped_facts():
    """The laws' gains, the tasks and tanks that come by name, and the keys of summary.json."""
    facts, tuned = {}, read_gains("tuned")
    for law, kind in LAWS.items():
        for name, value in full_gains(law, {}).items():
            gain = kind.GAINS[name]
            facts[f"gain {law} {name}"] = _plain(value)
            facts[f"range {law} {name}"] = json.dumps([gain.low, gain.high])
        facts |= {f"gain {law} tuned {k}": _plain(v) for k, v in tuned.get(law, {}).items()}
    for kind, names, load in (("task", tasks(), load_task), ("tank", tanks(), load_tank)):
        for name in names:
            content = load(name).model_dump(mode="json", exclude_defaults=True)
            content.pop("format", None)
            facts[f"{kind} {name}"] = json.dumps(content, sort_keys=True)
    task = {"segments": [{"kind": "hold", "duration": 1}]}
    summary = fly(FlightSettings(task=task), Tank(), 0).summary
    return facts | {f"summary {key}": "" for key in summary}


def tasks():
    return _shipped("aismc_control.tasks")


def tanks():
    return _shipped("aismc_sim.tanks")


def _shipped(package):
    folder = Path(importlib.import_module(package).__file__).parent
    return sorted(path.stem for path in folder.glob("*.yaml"))


def launch_facts():
    facts, folder = {}, Path(aismc_bringup.__file__).resolve().parents[1] / "launch"
    for path in sorted(folder.glob("*.py")):
        with stand_in_for_launch():
            actions = runpy.run_path(str(path))["generate_launch_description"]()
        for name, default in (action for action in actions if isinstance(action, tuple)):
            facts[f"launch {path.name} {name}"] = REQUIRED if default is None else _plain(default)
    return facts


def message_facts():
    from aismc_msgs import action, msg

    kinds = {name: kind for name, kind in vars(msg).items() if isinstance(kind, type)}
    for name, kind in vars(action).items():
        if hasattr(kind, "Goal"):
            kinds |= {f"{name}.{p}": getattr(kind, p) for p in ("Goal", "Result", "Feedback")}
    facts = {f"recorded {topic}": kind for topic, kind in TYPES.items()}
    for name, kind in kinds.items():
        facts |= {f"field {name}.{k}": v for k, v in kind.get_fields_and_field_types().items()}
        constants = (key for key in vars(type(kind)) if key.isupper() and key[0] != "_")
        facts |= {f"field {name}.{key}": _plain(getattr(kind, key)) for key in constants}
    return facts


def node_facts():
    with private_domain() as environment:
        script = [sys.executable, str(Path(__file__).with_name("release_nodes.py"))]
        result = subprocess.run(script, env=environment, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout.splitlines()[-1])


def _plain(value):
    if isinstance(value, BaseModel):
        return "section"
    return json.dumps(_as_floats(to_jsonable_python(value, exclude_none=True)))


def _as_floats(value):
    """So that 3 and 3.0 are the same default."""
    if isinstance(value, list):
        return [_as_floats(item) for item in value]
    if isinstance(value, dict):
        return {key: _as_floats(item) for key, item in value.items()}
    return float(value) if type(value) is int else value


# Each becomes a file of that name in a release's folder.
PARTS = {
    "python": python_facts,
    "flags": flag_facts,
    "keys": key_facts,
    "shipped": shipped_facts,
    "launch": launch_facts,
    "messages": message_facts,
    "nodes": node_facts,
}
