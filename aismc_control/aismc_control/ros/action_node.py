"""The controller node's `run_task` action: one goal at a time, with feedback and cancel."""

import math
from collections.abc import Callable
from concurrent import futures
from dataclasses import dataclass, field
from typing import Any

from aismc_msgs.action import RunTask
from rclpy.action import ActionServer, CancelResponse, GoalResponse
from rclpy.node import Node
from rclpy.task import Future

from aismc_control.maths.rotation import difference
from aismc_control.pipeline.admission import admit_task
from aismc_control.pipeline.controller import Controller
from aismc_control.results.records import Event, Tick
from aismc_control.supervisor.states import CANCELLED, COMPLETED, Phase
from aismc_control.tasks.library import load_task

_FEEDBACK_PERIOD = 0.2  # s


@dataclass
class _Goal:
    handle: Any
    loading: futures.Future[Any] | None
    ended: Future = field(default_factory=Future)
    squares: float = 0.0  # rad², summed over the task's ticks
    count: int = 0
    reported_at: float = -math.inf


class TaskAction:
    def __init__(self, node: Node, controller: Controller, command: Callable[..., str]) -> None:
        self.controller, self._command = controller, command
        self._goal: _Goal | None = None
        # Reading and checking a task is slow, so it is done on a thread and delays no tick.
        self._loader = futures.ThreadPoolExecutor(1)
        self._server = ActionServer(
            node,
            RunTask,
            "run_task",
            self._execute,
            goal_callback=lambda _: GoalResponse.REJECT if self._goal else GoalResponse.ACCEPT,
            cancel_callback=lambda _: CancelResponse.ACCEPT,
        )

    def on_tick(self, tick: Tick) -> None:
        goal = self._goal
        if goal is None or goal.ended.done():
            return
        if goal.handle.is_cancel_requested:
            if goal.loading or self._command("cancel"):
                goal.ended.set_result(CANCELLED)
        elif goal.loading is None:
            self._feed_back(goal, tick)
        elif goal.loading.done():
            error = goal.loading.exception()
            refusal = str(error) if error else self._command("task", goal.loading.result())
            goal.loading = None
            if refusal:
                goal.ended.set_result(f"refused: {refusal}")

    def on_event(self, event: Event) -> None:
        goal = self._goal
        if goal and not goal.loading and not goal.ended.done() and event.kind == "task_end":
            goal.ended.set_result(event.name)

    def _load(self, name: str) -> Any:
        task = load_task(name)
        admit_task(task, self.controller.settings)  # cached, so the command is quick
        return task.model_dump(mode="json", exclude_none=True)

    async def _execute(self, handle: Any) -> RunTask.Result:
        if self._goal:  # two were accepted before either began
            handle.abort()
            return RunTask.Result(end_reason="refused: another goal is active", angle_rmse=math.nan)
        goal = self._goal = _Goal(handle, self._loader.submit(self._load, handle.request.task))
        reason = await goal.ended
        self._goal = None
        if reason == COMPLETED:
            handle.succeed()
        elif handle.is_cancel_requested:
            handle.canceled()
        else:
            handle.abort()
        rmse = math.sqrt(goal.squares / goal.count) if goal.count else math.nan
        return RunTask.Result(end_reason=reason, angle_rmse=rmse)

    def _feed_back(self, goal: _Goal, tick: Tick) -> None:
        error = math.hypot(*difference(tick.quaternion, tick.reference_quaternion))
        if tick.phase == Phase.TASK:
            goal.squares, goal.count = goal.squares + error**2, goal.count + 1
        if abs(tick.now - goal.reported_at) >= _FEEDBACK_PERIOD:
            goal.reported_at = tick.now
            goal.handle.publish_feedback(
                RunTask.Feedback(
                    phase=tick.phase,
                    task_time=tick.task_time,
                    task_duration=tick.task_duration,
                    angle_error=error,
                )
            )
