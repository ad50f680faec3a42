"""The log viewer and the report's figures. Each figure is a matplotlib `Figure`, drawn into `ax` if given one.

A figure of several panels takes as `ax` either one axes, which it divides, or one for each panel.
"""

from .crossplots import buckles_plot, mid_plot, mn_plot, pickett_plot
from .fits import (
    archie_plane,
    calculated_saturation,
    error_measures,
    formation_factor,
    joint_draws,
    plug_influence,
    relative_error,
)
from .logs import log_plot
from .relations import (
    corrected_saturation,
    plug_resistivity_index,
    porosity_exponent,
    porosity_exponent_histogram,
    resistivity_index,
    sealed_saturations,
)
from .sweeps import sweep_plot
from .totals import tornado, zone_totals
from .viewer import log_viewer

__all__ = [
    "archie_plane",
    "buckles_plot",
    "calculated_saturation",
    "corrected_saturation",
    "error_measures",
    "formation_factor",
    "joint_draws",
    "log_plot",
    "log_viewer",
    "mid_plot",
    "mn_plot",
    "pickett_plot",
    "plug_influence",
    "plug_resistivity_index",
    "porosity_exponent",
    "porosity_exponent_histogram",
    "relative_error",
    "resistivity_index",
    "sealed_saturations",
    "sweep_plot",
    "tornado",
    "zone_totals",
]
