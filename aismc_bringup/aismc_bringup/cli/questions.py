"""Questions to the user at the terminal."""

from collections.abc import Callable
from typing import Any, TypeVar

import typer

from aismc_control.errors import InputError

NONE = "none"

Answer = TypeVar("Answer")


class Questions:
    def __init__(self, takes_defaults: bool) -> None:
        self._takes_defaults = takes_defaults

    def ask(
        self, flag: str, given: Any, text: str, read: Callable[[str], Answer], default: str = ""
    ) -> Answer:
        """`given` is the flag's value. A wrong answer that was typed is asked for again."""
        if given is not None or (self._takes_defaults and default):
            return read(default if given is None else str(given))
        while not self._takes_defaults:
            try:
                return read(input(f"{text}{f' [{default}]' * bool(default)}: ").strip() or default)
            except InputError as error:
                print(f"  {error}")
            except EOFError:
                break
        raise InputError(f"give {flag}. {text}")


def unless_none(answer: str) -> str:
    return "" if answer.lower() == NONE else answer


def metres(answer: str, most: float = 10.0) -> float:
    try:
        if 0.0 <= (length := float(answer.removesuffix("m"))) <= most:
            return length
    except ValueError:
        pass
    raise InputError(f"give metres from 0 to {most:g}, with a decimal point; got '{answer}'")


def confirm(question: str) -> None:
    try:
        answer = input(f"{question} [y/N] ")
    except EOFError:
        answer = ""
    if answer.strip().lower() not in ("y", "yes"):
        print("Nothing was done.")
        raise typer.Exit(1)
