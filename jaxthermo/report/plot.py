"""Plots. Each draws on the Matplotlib axes `ax`, or on new ones, and returns them."""

from jaxthermo.report.diagram_plots import envelope, pxy, ternary, txy
from jaxthermo.report.fit_plots import parity, profile, region, residuals
from jaxthermo.report.screen_plots import screen
from jaxthermo.report.solid_plots import cocrystal, recovery, solid_liquid
from jaxthermo.report.solubility_plots import isotherms, self_consistency

__all__ = [
    "cocrystal",
    "envelope",
    "isotherms",
    "parity",
    "profile",
    "pxy",
    "recovery",
    "region",
    "residuals",
    "screen",
    "self_consistency",
    "solid_liquid",
    "ternary",
    "txy",
]
