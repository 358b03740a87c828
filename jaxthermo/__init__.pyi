# The public names. `__init__.py` reads this file, and imports each name when it is first used.

from .checks.data import check_data
from .checks.findings import CheckReport
from .checks.model import check_model
from .components import estimate
from .components.bundled import component
from .components.component import Component
from .components.concentrations import (
    from_g_per_100g,
    from_mass_fractions,
    from_mg_per_mL,
    from_molality,
    from_solute_free_mass_ratios,
    to_g_per_100g,
    to_mass_fractions,
    to_mg_per_mL,
    to_molality,
    to_solute_free_mass_ratios,
)
from .components.saft_parameters import CPAParameters, ExponentialsInT, PCSAFTParameters
from .components.solids import Fusion, Sublimation
from .components.vapor_pressure import DIPPR101, AmbroseWalton, Antoine, ClausiusClapeyron, LeeKesler
from .correlations.liquid import Apelblat, JouybanAcree, LambdaH, VantHoff
from .correlations.own import Correlation
from .correlations.solution_model import SolutionModel
from .correlations.supercritical import (
    Bartle,
    Chrastil,
    DelValleAguilera,
    KumarJohnston,
    MendezSantiagoTeja,
    SungShim,
)
from .datasets.base import Relative
from .datasets.properties import ActivityCoefficientData, DensityData, ExcessEnthalpyData
from .datasets.solubility import SolubilityData
from .datasets.tie_lines import LLEData, SolidLiquidLiquidData
from .datasets.vle import VaporPressureData, VLEData
from .equilibrium.diagrams.binary import BinaryDiagram, pxy_diagram, txy_diagram
from .equilibrium.diagrams.binodal import Binodal, binodal
from .equilibrium.diagrams.critical_lines import critical_lines
from .equilibrium.diagrams.ternary import TernaryDiagram, ternary_diagram
from .equilibrium.flash import Flash, flash
from .equilibrium.solids.solubility import Solubility, all_solubilities, solubility
from .equilibrium.solids.temperature_effect import Crossover, crossover_pressure, dissolution_enthalpy
from .equilibrium.solids.three_phase import SolidLiquidLiquid, solid_liquid_liquid
from .equilibrium.vapor_liquid.bubble_dew import (
    Saturation,
    bubble_pressure,
    bubble_temperature,
    coexistence,
    dew_pressure,
    dew_temperature,
    saturation_pressure,
    saturation_temperature,
)
from .equilibrium.vapor_liquid.critical import CriticalPoint, critical_point
from .fitting.fit import fit
from .fitting.likelihood import log_likelihood
from .fitting.many import FailedFit, Problem, fit_many
from .fitting.result import FitResult
from .fitting.selection.nested import f_test
from .fitting.selection.ranking import Ranking, compare
from .io.saving.saved_fit import load, save
from .io.tables.readers import read_data
from .io.thermoml.pure_substances import read_components, read_sublimation_pressures
from .models.fluids.alpha import MathiasCopeman, PengRobinson1976, PengRobinson1978, Soave1972, StryjekVera
from .models.fluids.cpa import CPA
from .models.fluids.cubic import PengRobinson, SoaveRedlichKwong
from .models.fluids.helmholtz import HelmholtzModel
from .models.fluids.mixing import HuronVidal, WongSandler
from .models.fluids.pcsaft import PCSAFT
from .models.fluids.span_wagner import SpanWagner
from .models.liquids.gibbs import GibbsModel
from .models.liquids.ideal import IdealSolution
from .models.liquids.nrtl import NRTL
from .models.liquids.regular_solution import RegularSolution
from .models.liquids.unifac import UNIFAC
from .models.liquids.uniquac import UNIQUAC
from .models.liquids.wilson import Wilson
from .models.temperature import ExtendedInT, FunctionOfT, LinearInT
from .numerics.errors import EquilibriumWarning, FitWarning, InputError, JaxthermoWarning, UnitWarning
from .numerics.runtime import configure
from .numerics.status import Status
from .properties.activity import (
    excess_enthalpy,
    excess_gibbs_energy,
    excess_heat_capacity,
    ln_activity_coefficients,
)
from .properties.caloric import residual_enthalpy, residual_entropy, residual_heat_capacity
from .properties.volumetric import (
    compressibility,
    ln_fugacity_coefficients,
    molar_volume,
    partial_molar_volumes,
    pressure,
)
from .report import plot
from .report.export import export_parameters
from .report.page import write_report
from .version import __version__

__all__ = [
    "ActivityCoefficientData",
    "AmbroseWalton",
    "Antoine",
    "Apelblat",
    "Bartle",
    "BinaryDiagram",
    "Binodal",
    "CPA",
    "CPAParameters",
    "CheckReport",
    "Chrastil",
    "ClausiusClapeyron",
    "Component",
    "Correlation",
    "CriticalPoint",
    "Crossover",
    "DIPPR101",
    "DelValleAguilera",
    "DensityData",
    "EquilibriumWarning",
    "ExcessEnthalpyData",
    "ExponentialsInT",
    "ExtendedInT",
    "FailedFit",
    "FitResult",
    "FitWarning",
    "Flash",
    "FunctionOfT",
    "Fusion",
    "GibbsModel",
    "HelmholtzModel",
    "HuronVidal",
    "IdealSolution",
    "InputError",
    "JaxthermoWarning",
    "JouybanAcree",
    "KumarJohnston",
    "LLEData",
    "LambdaH",
    "LeeKesler",
    "LinearInT",
    "MathiasCopeman",
    "MendezSantiagoTeja",
    "NRTL",
    "PCSAFT",
    "PCSAFTParameters",
    "PengRobinson",
    "PengRobinson1976",
    "PengRobinson1978",
    "Problem",
    "Ranking",
    "RegularSolution",
    "Relative",
    "Saturation",
    "Soave1972",
    "SoaveRedlichKwong",
    "SolidLiquidLiquid",
    "SolidLiquidLiquidData",
    "Solubility",
    "SolubilityData",
    "SolutionModel",
    "SpanWagner",
    "Status",
    "StryjekVera",
    "Sublimation",
    "SungShim",
    "TernaryDiagram",
    "UNIFAC",
    "UNIQUAC",
    "UnitWarning",
    "VLEData",
    "VantHoff",
    "VaporPressureData",
    "Wilson",
    "WongSandler",
    "__version__",
    "all_solubilities",
    "binodal",
    "bubble_pressure",
    "bubble_temperature",
    "check_data",
    "check_model",
    "coexistence",
    "compare",
    "component",
    "compressibility",
    "configure",
    "critical_lines",
    "critical_point",
    "crossover_pressure",
    "dew_pressure",
    "dew_temperature",
    "dissolution_enthalpy",
    "estimate",
    "excess_enthalpy",
    "excess_gibbs_energy",
    "excess_heat_capacity",
    "export_parameters",
    "f_test",
    "fit",
    "fit_many",
    "flash",
    "from_g_per_100g",
    "from_mass_fractions",
    "from_mg_per_mL",
    "from_molality",
    "from_solute_free_mass_ratios",
    "ln_activity_coefficients",
    "ln_fugacity_coefficients",
    "load",
    "log_likelihood",
    "molar_volume",
    "partial_molar_volumes",
    "plot",
    "pressure",
    "pxy_diagram",
    "read_components",
    "read_data",
    "read_sublimation_pressures",
    "residual_enthalpy",
    "residual_entropy",
    "residual_heat_capacity",
    "saturation_pressure",
    "saturation_temperature",
    "save",
    "solid_liquid_liquid",
    "solubility",
    "ternary_diagram",
    "to_g_per_100g",
    "to_mass_fractions",
    "to_mg_per_mL",
    "to_molality",
    "to_solute_free_mass_ratios",
    "txy_diagram",
    "write_report",
]
