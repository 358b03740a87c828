"""Plots. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from jaxthermo.report.diagram_plots import pxy, ternary, txy
from jaxthermo.report.fit_plots import parity, profile, region, residuals
from jaxthermo.report.screen_plots import screen
from jaxthermo.report.solid_plots import cocrystal, recovery, solid_liquid
from jaxthermo.report.solubility_plots import isotherms, self_consistency

__all__ = ["isotherms", "parity", "profile", "pxy", "region", "residuals", "self_consistency", "ternary", "txy"]
__all__ += ["cocrystal", "recovery", "screen", "solid_liquid"]
