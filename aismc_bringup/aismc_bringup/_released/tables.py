"""A study's table of releases 0.1.0 and 0.2.0, with its old arguments."""

from collections.abc import Sequence

from aismc_bringup.comparison.pairs import Pair, difference_table
from aismc_bringup.report.tables import Table


def paired_table(pairs: Sequence[Pair]) -> Table:
    return difference_table([([], pair) for pair in pairs], [])
