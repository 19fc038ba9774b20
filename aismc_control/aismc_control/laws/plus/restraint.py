"""Released names, kept for programs that use them. The restraint itself is in _restraint.py."""

from aismc_control.laws.plus._released import restrained, restraint_record
from aismc_control.laws.plus._restraint import restraint_warning

__all__ = ["restrained", "restraint_record", "restraint_warning"]
