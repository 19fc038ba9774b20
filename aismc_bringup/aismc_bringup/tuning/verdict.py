"""How the tuned gains compare with the starting ones."""

from aismc_bringup.report.tables import Cell, Number, Table
from aismc_control.results.metrics import METRICS, Metric
from aismc_sim.tuning.objective import Findings, Objective


def complaints(objective: Objective, before: Findings, after: Findings) -> list[str]:
    """Each way in which the tuned gains fail, pass a cap, or are worse than the starting ones."""
    old, new, found = before.score, after.score, []
    if new.failures:
        found.append(f"the tuned gains failed {new.failures} flights, and the start {old.failures}")
    for key in objective.broken(after.means):
        found.append(
            f"the tuned gains break a cap: {in_words(METRICS[key], after.means[key])} is above"
            f" {objective.caps[key]:.4g}; tune for longer, or raise it with --cap {key}=VALUE"
        )
    if objective.is_worse(new, old):
        gain = ", but fail less or keep the caps better" * (new.cost < old.cost)
        values = (
            f"{in_words(objective.metric, new.error)}, from {_number(objective.metric, old.error)}"
        )
        found.append(f"the tuned gains are worse than the starting ones in {values}{gain}")
    elif new.cost > old.cost:
        found.append("the tuned gains are worse than the starting ones, counting caps and failures")
    return found


def before_and_after(law: str, objective: Objective, before: Findings, after: Findings) -> Table:
    metric = objective.metric
    means = {key: (before.means[key], after.means[key]) for key in objective.caps}
    # The metric's own row comes first, and has the mean that the search judges by.
    means = {metric.key: (before.score.error, after.score.error)} | {
        key: pair for key, pair in means.items() if key != metric.key
    }
    rows: list[list[Cell]] = [
        [
            METRICS[key].heading,
            *(_number(METRICS[key], v) for v in (*pair, objective.caps.get(key))),
        ]
        for key, pair in means.items()
    ]
    failed = [Number(one.score.failures, 0) for one in (before, after)]
    return Table("", [law, "before", "tuned", "cap"], [*rows, ["failed flights", *failed, ""]])


def _number(metric: Metric, value: float | None) -> Number:
    return Number(value, max(metric.digits, 1))


def in_words(metric: Metric, value: float) -> str:
    return f"{metric.name} {_number(metric, value)} {metric.unit}".strip()
