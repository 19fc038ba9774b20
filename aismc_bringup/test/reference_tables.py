"""The manual's tables of keys and of stops, made from the code. Run this file to rewrite them."""

import re
from pathlib import Path
from typing import get_args

from pydantic import BaseModel

from aismc_bringup.bridge.settings import BridgeSettings
from aismc_control.estimator.pose_source import PoseSource
from aismc_control.estimator.settings import EstimatorSettings
from aismc_control.model.vehicle import Vehicle
from aismc_control.model.workspace import Workspace
from aismc_control.results.metrics import METRICS
from aismc_control.supervisor.settings import SafetySettings
from aismc_control.supervisor.states import FLYING
from aismc_control.supervisor.stops import ARMED, STOPS
from aismc_sim.tanks.spec import Tank
from aismc_vision.settings import TrackerSettings

PAGE = Path(__file__).resolve().parents[2] / "docs" / "reference.md"
STOPS_PAGE = PAGE.with_name("tank-day.md")
TABLES = {
    "config": {
        "workspace.": Workspace,
        "safety.": SafetySettings,
        "estimator.": EstimatorSettings,
        "pose_source.": PoseSource,
        "bridge.": BridgeSettings,
    },
    "vehicle": {"": Vehicle},
    "tank": {"": Tank},
    "camera": {"": TrackerSettings},
}


def rows(kind, prefix):
    for name, field in kind.model_fields.items():
        kinds = (field.annotation, *get_args(field.annotation))
        inner = [k for k in kinds if isinstance(k, type) and issubclass(k, BaseModel)]
        if name == "faults":
            yield "| `faults` | `[]` | see [the simulator](simulator.md#tank-files) |"
        elif inner:
            listed = "tuple" in str(field.annotation)
            yield from rows(inner[0], f"{prefix}{name}{'[]' * listed}.")
        elif name != "format":
            default = "" if field.is_required() else f"`{shown(field.default)}`"
            meaning = (field.description or "").replace("|", r"\|")
            yield f"| `{prefix}{name}` | {default} | {meaning} |"


def shown(value):
    if isinstance(value, tuple):
        return f"[{', '.join(map(shown, value))}]"
    if isinstance(value, float):
        return f"{value:g}"
    return {"None": "null", "True": "true", "False": "false", "": '""'}.get(str(value), str(value))


def refreshed(text):
    def table(match):
        lines = [row for prefix, kind in TABLES[match[1]].items() for row in rows(kind, prefix)]
        head = [f"<!-- keys: {match[1]} -->", "| key | default | meaning |", "|---|---|---|"]
        return "\n".join([*head, *lines, "<!-- end -->"])

    scores = ["<!-- scores -->", "| score | unit | meaning |", "|---|---|---|"]
    scores += [f"| `{one.key}` | {one.unit} | {one.meaning} |" for one in METRICS.values()]
    text = re.sub(r"(?s)<!-- scores -->.*?(?=\n<!-- end -->)", "\n".join(scores), text)
    return re.sub(r"<!-- keys: (\w+) -->.*?<!-- end -->", table, text, flags=re.DOTALL)


def with_stops(text):
    lines = [
        "<!-- stops -->",
        "| reason | phases | when | what to try | made by |",
        "|---" * 5 + "|",
    ]
    for rule in STOPS.values():
        phases = {ARMED: "armed", FLYING: "flying"}.get(rule.phases) or ", ".join(rule.phases)
        lines.append(
            f"| `{rule.reason}` | {phases} | {rule.meaning} | {rule.advice} | {rule.made_by} |"
        )
    table = "\n".join([*lines, "<!-- end -->"])
    return re.sub(r"<!-- stops -->.*?<!-- end -->", lambda _: table, text, flags=re.DOTALL)


if __name__ == "__main__":
    PAGE.write_text(refreshed(PAGE.read_text()))
    STOPS_PAGE.write_text(with_stops(STOPS_PAGE.read_text()))
