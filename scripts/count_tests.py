"""Totals pytest's JUnit files. Fails if a test failed, or if any file shows no test passing."""

import sys
from collections import Counter
from pathlib import Path
from xml.etree import ElementTree


def outcomes(results: Path) -> Counter[str]:
    """How many tests passed, failed and were skipped; none, if pytest left no whole file."""
    try:
        cases = ElementTree.parse(results).iter("testcase")
    except (OSError, ElementTree.ParseError):
        return Counter()
    return Counter(_outcome({child.tag for child in case}) for case in cases)


def _outcome(tags: set[str]) -> str:
    if tags & {"failure", "error"}:
        return "failed"
    return "skipped" if "skipped" in tags else "passed"


def main() -> int:
    counts = {path: outcomes(path) for path in map(Path, sys.argv[1:])}
    idle = [path.parent.name for path, count in counts.items() if not count["passed"]]
    if idle:
        print(f"no test passed in {', '.join(idle)}")
    total = sum(counts.values(), Counter[str]())
    print(f"{total['passed']} passed, {total['failed']} failed, {total['skipped']} skipped")
    return 1 if idle or total["failed"] or not total["passed"] else 0


if __name__ == "__main__":
    sys.exit(main())
