"""The plots' constants of release 0.1.0."""

from aismc_control.plot_style import WIDTHS

DASHES = ("-", "-.", ":")
WIDTH = WIDTHS[2]
