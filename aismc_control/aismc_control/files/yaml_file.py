"""YAML without its traps: 1e-3 is a number, 010 is ten, and a repeated key is an error."""

import re
from pathlib import Path
from typing import Any

import yaml

from aismc_control.errors import InputError
from aismc_control.files.text import read_text, write_text

MAX_NESTING = 32
MAX_VALUES = 1_000_000

_TAG = "tag:yaml.org,2002:"


class _Loader(yaml.CSafeLoader):
    yaml_implicit_resolvers = {
        first: [rule for rule in rules if rule[0] in (_TAG + "null", _TAG + "merge")]
        for first, rules in yaml.CSafeLoader.yaml_implicit_resolvers.items()
    }

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key '{key.value}' appears twice"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


class _Dumper(yaml.SafeDumper):
    def ignore_aliases(self, data: Any) -> bool:
        return True


for _kind, _pattern, _first in (
    ("bool", r"(?i)(true|false|yes|no|on|off)$", "tTfFyYnNoO"),
    ("int", r"[-+]?\d{1,30}$", "-+0123456789"),
    ("float", r"(?i)[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|\.inf|\.nan)$", "-+.0123456789"),
):
    for _class in (_Loader, _Dumper):
        _class.add_implicit_resolver(_TAG + _kind, re.compile(_pattern), list(_first))
_Loader.add_constructor(_TAG + "int", lambda loader, node: int(node.value))


def read_yaml(path: Path | str) -> dict[str, Any]:
    """The mapping in a YAML or JSON file."""
    content = parse_yaml(read_text(path), str(path))
    if content is None:
        raise InputError(f"{path}: the file is empty")
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected 'key: value' lines")
    return content


def parse_yaml(text: str, source: str) -> Any:
    try:
        _check_size(text, source)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line if error.problem_mark else 0
        problem = error.problem
        if "\t" in "".join(text.split("\n")[line : line + 1]):
            problem = "a tab; YAML is indented with spaces"
        raise InputError(f"{source}, line {line + 1}: {problem}") from None
    except InputError:
        raise
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{source}: {str(error).splitlines()[0]}") from None


def write_yaml(path: Path, content: dict[str, Any], comment: str = "") -> None:
    header = "".join(f"# {line}\n" for line in comment.splitlines())
    body = yaml.dump(
        content, Dumper=_Dumper, sort_keys=False, default_flow_style=None, allow_unicode=True
    )
    write_text(path, header + body)


def _check_size(text: str, source: str) -> None:
    """Count nesting and values, aliases expanded, before anything is built."""
    opened: list[tuple[str | None, int]] = []
    sizes: dict[str | None, int] = {}
    count = 0
    for event in yaml.parse(text, _Loader):
        if isinstance(event, yaml.AliasEvent) and event.anchor in dict(opened):
            line = event.start_mark.line + 1 if event.start_mark else 1
            raise InputError(f"{source}, line {line}: *{event.anchor} refers to itself")
        count += sizes.get(event.anchor, 1) if isinstance(event, yaml.AliasEvent) else 1
        if isinstance(event, yaml.CollectionStartEvent):
            opened.append((event.anchor, count))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = opened.pop()
            sizes[anchor] = count - start
        if len(opened) > MAX_NESTING:
            raise InputError(f"{source}: nested deeper than the limit of {MAX_NESTING} levels")
        if count > MAX_VALUES:
            raise InputError(f"{source}: more values than the limit of {MAX_VALUES}")
