"""Released names, kept for programs that use them. The shaper itself is in _shaper.py."""

from aismc_control.laws.plus._released import ahead, place, shape_travel, shape_turn, shaper_record

__all__ = ["ahead", "place", "shape_travel", "shape_turn", "shaper_record"]
