"""The `aismc` command. Exit status: 0 done, 1 stopped early or a check failed, 2 bad input."""

import importlib
import os
import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from aismc_bringup.ctrl_c import plain_interrupts
from aismc_control.errors import InputError, InputWarning, unknown_name

# A command's module is imported only when it is run, since importing them all would be slow.
COMMANDS = {
    "init": "Ask about the lab, measure it, and write its config.",
    "sim": "Fly one task in the simulated tank, on a ROS 2 graph.",
    "rehearse": "Fly it with the tank's own nodes, against a simulated ArduSub and camera.",
    "tank": "Fly it on a real vehicle.",
    "check": "Check a vehicle before a dive.",
    "console": "Watch, arm and stop a graph that is already running.",
    "track": "Try the tracker on a video or a camera.",
    "calibrate": "Set up the camera.",
    "compare": "Compare controllers over tasks and seeds, or over run folders.",
    "tune": "Tune a controller's gains.",
    "report": "Make a report of one or more runs.",
    "replay": "Feed a recorded run to the controller again.",
    "identify": "Fit a vehicle file and a tank file to runs, bags, dive tables or ArduSub's logs.",
    "export": "Write a vehicle file as a model for MuJoCo or Gazebo.",
}
_HELP_FLAGS = ["-h", "--help"]


def main() -> None:
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    try:
        with plain_interrupts(), _plain_warnings():
            status = _dispatch(sys.argv[1:])
    except InputError as error:
        if frames := getattr(error, "traceback", ""):  # of a user's law
            print(frames, file=sys.stderr)
        status = _complain(str(error), 2)
    except KeyboardInterrupt:
        status = _complain("interrupted", 1)
    except Exception as error:
        # typer's usage errors. Their class moves between its versions, so we look for the method.
        if not hasattr(error, "format_message"):
            raise
        status = _complain(error.format_message(), 2)
    sys.exit(status)


@contextmanager
def _plain_warnings() -> Iterator[None]:
    """Print a warning about a user's file as one line, without Python's source location."""
    usual = warnings.showwarning

    def show(message: Warning | str, category: type[Warning], *rest: Any, **named: Any) -> None:
        if issubclass(category, InputWarning):
            print(f"warning: {message}", file=sys.stderr)
        else:
            usual(message, category, *rest, **named)

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = show
        yield


def _dispatch(arguments: list[str]) -> int:
    name = arguments[0] if arguments else "--help"
    if name in ("-h", "--help", "help"):
        print("Usage: aismc COMMAND [OPTIONS]; aismc COMMAND --help tells more.")
        print("       aismc --version\n")
        print("\n".join(f"  {command:10} {text}" for command, text in COMMANDS.items()))
        return 0
    if name in ("--version", "-V"):
        from aismc_control.provenance import version_line

        print(version_line())
        return 0
    if name not in COMMANDS:
        raise unknown_name("command", name, COMMANDS)
    import typer  # here, where Ctrl-C is caught

    module = importlib.import_module(f"aismc_bringup.cli.{name}")
    app = getattr(module, "app", None)
    if app is None:
        app = typer.Typer(add_completion=False)
        app.command()(module.command)
    command = typer.main.get_command(app)
    _show_switches_bare(command)
    try:
        status = command.main(
            arguments[1:], f"aismc {name}", standalone_mode=False, help_option_names=_HELP_FLAGS
        )
    except typer.Abort:
        raise KeyboardInterrupt from None
    return 1 if status == 130 else status if isinstance(status, int) else 0


def _show_switches_bare(command: Any) -> None:
    """typer's help would show `--wide <bool>`, as if a switch took a value."""
    import typer

    for parameter in command.get_params(typer.Context(command, help_option_names=_HELP_FLAGS)):
        if getattr(parameter, "is_flag", False):
            parameter.metavar = ""
    for inner in getattr(command, "commands", {}).values():
        _show_switches_bare(inner)


def _complain(text: str, status: int) -> int:
    print(f"error: {' '.join(text.splitlines())}", file=sys.stderr)
    return status


if __name__ == "__main__":
    main()
