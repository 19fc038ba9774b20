"""Runs the benchmarks that the manual quotes, and writes their tables into it.

    python benchmarks/write_results.py [WORD...]

A table stands between `<!-- python benchmarks/NAME.py PART -->` and `<!-- end -->`. With words,
only the commands that have one of them are run.
"""

import re
import shlex
import subprocess
import sys
from functools import cache
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PAGES = (ROOT / "docs" / "results.md", ROOT / "README.md")
MARK = re.compile(r"<!-- python (benchmarks/.*?) -->")


@cache  # both pages have the headline
def table_of(command: str) -> str:
    done = subprocess.run(
        [sys.executable, *shlex.split(command)],
        cwd=ROOT,
        stdout=subprocess.PIPE,
        text=True,
        check=True,
    )
    if not (table := "\n".join(re.findall(r"(?m)^(?:\|.*|)$", done.stdout)).strip()):
        sys.exit(f"{command} printed no table")
    return table


def main(words: list[str]) -> None:
    for page in PAGES:
        for command in MARK.findall(page.read_text()):
            if not words or any(word in command for word in words):
                print(command, flush=True)
                table, mark = table_of(command), f"<!-- python {command} -->"
                before, _, rest = page.read_text().partition(mark)
                page.write_text(
                    f"{before}{mark}\n\n{table}\n\n{rest[rest.index('<!-- end -->') :]}"
                )


if __name__ == "__main__":
    main(sys.argv[1:])
