"""Laws by name, and their gains from files."""

from functools import cache
from pathlib import Path
from typing import Any

from aismc_control.errors import InputError, unknown_name
from aismc_control.files.shipped import shipped_or_path
from aismc_control.files.spec import FORMAT, Format, Spec, plain_key, validate
from aismc_control.files.yaml_file import read_yaml, write_yaml
from aismc_control.laws.auto.law import AismcAuto, AismcAuto2
from aismc_control.laws.base import Law
from aismc_control.laws.external import EXTERNAL, External
from aismc_control.laws.gains import Gains, checked_gains, flat_gains, nested_gains
from aismc_control.laws.own_law import is_own, own_law
from aismc_control.laws.pid import Pid
from aismc_control.laws.plus.law import AismcPlus
from aismc_control.laws.sliding import Aismc, Ismc, Smc

LAWS: dict[str, type[Law]] = {
    "pid": Pid,
    "smc": Smc,
    "ismc": Ismc,
    "aismc": Aismc,
    "aismc_plus": AismcPlus,
    "aismc_auto": AismcAuto,
    "aismc_auto2": AismcAuto2,
}
DEFAULT_GAINS = "default"  # as in aismc@default: the law's own, whatever a flag or a config says


class _Header(Spec):
    format: Format = FORMAT


def law_class(name: str) -> type[Law]:
    """A built-in law, or `my_module:MyLaw` from the working folder or the Python path."""
    if name in LAWS:
        return LAWS[name]
    if name == EXTERNAL:
        return External
    if name.endswith(".py") and not is_own(name):
        raise InputError(f"controller '{name}': name the class too, as in '{name}:MyLaw'")
    if not is_own(name):
        raise unknown_name("controller", name, [*LAWS, EXTERNAL, "or my_module:MyLaw"])
    return own_law(name)


def law_and_source(entry: str) -> tuple[str, str]:
    """The two parts of `pid@tuned`. Without an @, the source of the gains is empty."""
    law, at, source = (part.strip() for part in entry.partition("@"))
    if at and not source:
        raise InputError(f"'{entry}' needs tuned, {DEFAULT_GAINS} or a gains file after the @")
    return law, source


def full_gains(law: str, given: Gains) -> Gains:
    """All of the law's gains, checked: its defaults with the given ones put in."""
    kind = law_class(law)
    usual = _tuned(law) if kind.TUNED_BY_DEFAULT and law in LAWS else {}
    return checked_gains(kind.GAINS, usual | given)


def read_gains(source: str | Path) -> dict[str, Gains]:
    """The gains that `tuned` or a gains file gives for each law, not yet checked."""
    path = shipped_or_path("gains", source, Path(__file__).parent)
    content = read_yaml(path)
    sections = _by_law(content, path)
    validate(_Header, {"format": sections.pop("format", FORMAT)}, str(path))
    for law, section in sections.items():
        if law not in LAWS and not is_own(law):
            raise InputError(f"{path}: {unknown_name('controller', law, LAWS)}")
        if not isinstance(section, dict):
            raise InputError(f"{path}: {law}: expected gains, such as 'pitch: {{c1: 0.85}}'")
    return {law: flat_gains(section) for law, section in sections.items()}


def load_gains(source: str | Path | None, law: str) -> Gains:
    """All of the law's gains, from `tuned`, a gains file, or its defaults if there is no source."""
    law_class(law)
    if not source:
        return full_gains(law, {})
    sections = read_gains(source)
    if law not in sections:
        raise InputError(f"{source}: no gains for {law}, only for {', '.join(sections) or 'none'}")
    try:
        return full_gains(law, sections[law])
    except InputError as error:
        raise InputError(f"{source}: {law}: {error}") from None


def write_gains(path: Path, sections: dict[str, Gains], comment: str = "") -> None:
    content: dict[str, Any] = {law: nested_gains(gains) for law, gains in sections.items()}
    write_yaml(path, {"format": FORMAT} | content, comment)


def _by_law(content: dict[str, Any], path: Path) -> dict[str, Any]:
    """Group the keys by law, so that `pid.pitch.kp: 14` goes under `pid`.

    A user's module may have dots in its name, so only dots after the colon split a key.
    """
    sections: dict[str, Any] = {}
    for key, item in content.items():
        module, colon, rest = str(key).rpartition(":")
        law, _, gain = rest.partition(".")
        law, item = (
            module + colon + law if colon else plain_key(law),
            {gain: item} if gain else item,
        )
        if law in sections and isinstance(item, dict) and isinstance(sections[law], dict):
            if twice := flat_gains(item).keys() & flat_gains(sections[law]).keys():
                raise InputError(f"{path}: {law}: the gain '{min(twice)}' appears twice")
            item = flat_gains(sections[law]) | flat_gains(item)
        sections[law] = item
    return sections


@cache
def _tuned(law: str) -> Gains:
    return read_gains("tuned").get(law, {})
