"""The named signals that a law records, as one tick's values, as flat lists, and as series."""

import re
import unicodedata
from collections.abc import Iterable, Sequence
from itertools import chain, compress
from operator import itemgetter, length_hint
from typing import Any, TypeAlias

import numpy as np

from aismc_control.maths.vector import Array

Signal: TypeAlias = float | tuple[float, ...]
Signals: TypeAlias = dict[str, Signal]  # of one tick

MOST_NAMES = 64
MOST_PARTS = 36
LONGEST_NAME = 60  # characters

_PART = re.compile(r"(.+)\[(\d{1,2})\]")


def check_name(name: object, known: set[str]) -> None:
    """Raises ValueError for a name that cannot be recorded, and else adds it to `known`."""
    if not (isinstance(name, str) and 0 < len(name) <= LONGEST_NAME and name.isprintable()):
        raise ValueError(f"record() takes a short name, then the value; got the name {name!r:.80}")
    if _PART.fullmatch(name):
        raise ValueError(f"record() numbers a vector's parts itself; record it whole, not {name!r}")
    if len(known) >= MOST_NAMES:
        raise ValueError(f"record() keeps at most {MOST_NAMES} names, and {name!r} is one more")
    known.add(name)


def copied(name: str, value: Any) -> Signal:
    """A copy, since a law may go on to change its array in place."""
    try:
        values = np.asarray(value)
    except ValueError:  # its parts differ in length
        values = np.asarray(None)
    if values.dtype.kind not in "fiub" or not 0 < values.size <= MOST_PARTS:
        raise ValueError(
            f"record({name!r}, ...) takes a number or up to {MOST_PARTS} of them; got {value!r:.80}"
        )
    return tuple(values.ravel().tolist()) if values.ndim else float(values)


def flattened(signals: Signals) -> tuple[list[str], list[float]]:
    """Names and values, with a vector `s` as `s[0]`, `s[1]` and so on."""
    names: list[str] = []
    values: list[float] = []
    for name, value in signals.items():
        if isinstance(value, tuple):
            names += [f"{name}[{index}]" for index in range(len(value))]
            values += map(float, value)
        else:
            names.append(name)
            values.append(value)
    return names, values


def gathered(names: Iterable[str], values: Iterable[float]) -> Signals:
    """The inverse of `flattened`."""
    signals: Signals = {}
    for name, value in zip(names, values, strict=False):
        if part := _PART.fullmatch(name):
            earlier = signals.get(part[1], ())
            signals[part[1]] = (*(earlier if isinstance(earlier, tuple) else ()), value)
        else:
            signals[name] = value
    return signals


def series(ticks: Sequence[Signals]) -> dict[str, Array]:
    """Each signal as an array with one row for each tick. NaN marks a tick that lacks it."""
    found = {}
    for name in list(dict.fromkeys(chain.from_iterable(ticks)))[:MOST_NAMES]:
        has_it = [name in tick for tick in ticks]
        rows = np.flatnonzero(has_it)
        values: list[Any] = list(map(itemgetter(name), compress(ticks, has_it)))
        widths = set(map(length_hint, values))  # zero for a plain number
        found[name] = table = np.full(
            (len(ticks), max(widths)) if any(widths) else len(ticks), np.nan
        )
        if len(widths) == 1:
            numbers = chain.from_iterable(values) if any(widths) else values
            table[rows] = np.fromiter(numbers, float).reshape(len(rows), *table.shape[1:])
        else:  # it changed its length in flight
            for row, value in zip(rows, values, strict=True):
                table[row, : np.size(value)] = value
    return found


def signal_columns(signals: dict[str, Array]) -> dict[str, Array]:
    """Columns with names that MATLAB and pandas accept: `s (m/s)` becomes `law_s_m_s_0`…"""
    columns: dict[str, Array] = {}
    for name, values in signals.items():
        stem = "_".join(["law", *re.findall("[A-Za-z0-9]+", _spelt(name))])[:56]
        endings = [""] if values.ndim == 1 else [f"_{part}" for part in range(values.shape[1])]
        plain, copies = stem, 1
        while any(stem + ending in columns for ending in endings):
            copies += 1
            stem = f"{plain}_v{copies}"
        parts = values.reshape(len(values), len(endings)).T
        columns |= {stem + ending: part for ending, part in zip(endings, parts, strict=True)}
    return columns


def _spelt(name: str) -> str:
    """Spells out Greek letters and drops accents: σ becomes sigma, and ė becomes e."""
    letters = []
    for letter in unicodedata.normalize("NFKD", name):
        words = unicodedata.name(letter, "").split()
        letters.append(f" {words[-1].lower()} " if words[:1] == ["GREEK"] else letter)
    return "".join(letters).replace("lamda", "lambda")
