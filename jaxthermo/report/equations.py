"""The equations of the models, in LaTeX. Each is short, so that a line of them can break on a phone."""

import inspect
from collections.abc import Iterator
from typing import NamedTuple

from jaxthermo.components.solid_forms import forms_in
from jaxthermo.components.vapor_pressure import Antoine
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.datasets.vle import VLEData
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import Model
from jaxthermo.models.pairs import PairTable
from jaxthermo.properties.kinds import ACTIVITY_MODEL, kind_of

_CUBIC = [r"a_i = \Omega_a \frac{R^2 T_{c,i}^2}{p_{c,i}} \alpha_i(T)", r"b_i = \Omega_b \frac{R T_{c,i}}{p_{c,i}}"]
_SRK = r"p = \frac{RT}{v - b} - \frac{a}{v (v + b)}"
_QUADRATIC = [
    r"a = \sum_{i,j} x_i x_j \sqrt{a_i a_j} (1 - k_{ij})",
    r"b = \sum_{i,j} x_i x_j \frac{b_i + b_j}{2} (1 - l_{ij})",
]
_SOAVE = r"\alpha = [1 + \kappa (1 - \sqrt{T/T_c})]^2"
_KAPPA_1976 = r"\kappa = 0.37464 + 1.54226 \omega - 0.26992 \omega^2"
_LINEAR_COVOLUME = r"b = \sum_i x_i b_i"
_PURE_ENERGIES = r"\frac{a}{bRT} = \sum_i x_i \frac{a_i}{b_i RT}"
_HURON_VIDAL = _PURE_ENERGIES + r" + \frac{g^E}{C RT}"
_EXCESS = r"\frac{g^E}{RT} = "
_GROUPS = [r"\ln \gamma_i = \ln \gamma_i^{\mathrm{comb}} + \sum_k \nu_{ki} (\ln \Gamma_k - \ln \Gamma_k^{(i)})"]
_GROUPS_IN_T = [*_GROUPS, r"\Psi_{mn} = \exp({-a_{mn}/T} - b_{mn} - c_{mn} T)"]
_CONCENTRATION = r"c = \rho \frac{M_2}{M_1} \frac{y}{1 - y}"
_SERIES = r"+ \frac{w_1 w_2}{T} \sum_{k=0}^2 J_k (w_1 - w_2)^k"
_BLEND = r"\ln x = w_1 \ln x_1 + w_2 \ln x_2"
_WEIGHTS = "w is the solute-free fraction of each solvent."
_DENSITY = "y is the solubility as a mole fraction, and ρ is the density of the pure solvent in kg/m³."

# By the name of the class. A piece that starts with a sign continues the one before it.
EQUATIONS: dict[str, list[str]] = {
    "PengRobinson": [r"p = \frac{RT}{v - b} - \frac{a}{v^2 + 2bv - b^2}", *_CUBIC],
    "SoaveRedlichKwong": [_SRK, *_CUBIC],
    "PSRK": [_SRK, *_CUBIC],
    "VanDerWaalsMixing": _QUADRATIC,
    "HuronVidal": [_HURON_VIDAL, _LINEAR_COVOLUME],
    "WongSandler": [
        _HURON_VIDAL,
        r"b - \frac{a}{RT} = \sum_{i,j} x_i x_j \frac{B_i + B_j}{2} (1 - k_{ij})",
        r"B_i = b_i - \frac{a_i}{RT}",
    ],
    "MHV1": [
        _PURE_ENERGIES,
        r"+ \frac{1}{q_1} \left(\frac{g^E}{RT} + \sum_i x_i \ln \frac{b}{b_i}\right)",
        _LINEAR_COVOLUME,
    ],
    "Soave1972": [_SOAVE, r"\kappa = 0.480 + 1.574 \omega - 0.176 \omega^2"],
    "PengRobinson1976": [_SOAVE, _KAPPA_1976],
    "PengRobinson1978": [_SOAVE, r"\kappa = 0.379642 + 1.48503 \omega", r"- 0.164423 \omega^2 + 0.016666 \omega^3"],
    "StryjekVera": [_SOAVE, r"\kappa = \kappa_0(\omega) + \kappa_1 (1 + \sqrt{T/T_c}) (0.7 - T/T_c)"],
    "MathiasCopeman": [r"\alpha = (1 + c_1 s + c_2 s^2 + c_3 s^3)^2", r"s = 1 - \sqrt{T/T_c}"],
    "Twu": [r"\alpha = T_r^{N(M - 1)} \exp[L (1 - T_r^{NM})]", r"T_r = T/T_c"],
    "CPA": [
        r"A^{\mathrm{res}} = A^{\mathrm{SRK}} + A^{\mathrm{assoc}}",
        *_QUADRATIC,
        r"a_i = a_{0,i} [1 + c_{1,i} (1 - \sqrt{T/T_{c,i}})]^2",
    ],
    "PCSAFT": [
        r"A^{\mathrm{res}} = A^{\mathrm{hc}} + A^{\mathrm{disp}} + A^{\mathrm{assoc}} + A^{\mathrm{polar}}",
        r"\varepsilon_{ij} = \sqrt{\varepsilon_i \varepsilon_j} (1 - k_{ij})",
        r"\sigma_{ij} = \frac{\sigma_i + \sigma_j}{2}",
    ],
    "SAFTVRMie": [
        r"A^{\mathrm{res}} = A^{\mathrm{mono}} + A^{\mathrm{chain}}",
        r"\varepsilon_{ij} = \frac{\sqrt{\sigma_i^3 \sigma_j^3}}{\sigma_{ij}^3} \sqrt{\varepsilon_i \varepsilon_j} "
        r"(1 - k_{ij})",
    ],
    "IdealSolution": ["g^E = 0"],
    "NRTL": [
        _EXCESS + r"\sum_i x_i \frac{\sum_j \tau_{ji} G_{ji} x_j}{\sum_j G_{ji} x_j}",
        r"\tau_{ij} = \frac{\Delta g_{ij}}{RT}",
        r"G_{ij} = \exp({-\alpha_{ij} \tau_{ij}})",
    ],
    "Wilson": [
        _EXCESS + r"-\sum_i x_i \ln \sum_j \Lambda_{ij} x_j",
        r"\Lambda_{ij} = \frac{v_j}{v_i} \exp\left({-\frac{\Delta\lambda_{ij}}{RT}}\right)",
    ],
    "UNIQUAC": [
        _EXCESS + r"\sum_i x_i \ln \frac{\phi_i}{x_i}",
        r"+ 5 \sum_i q_i x_i \ln \frac{\theta_i}{\phi_i}",
        r"- \sum_i q_i\text{′} x_i \ln \sum_j \theta_j\text{′} \tau_{ji}",
        r"\tau_{ij} = \exp\left({-\frac{\Delta u_{ij}}{RT}}\right)",
    ],
    "RegularSolution": [
        r"g^E = v \sum_{i<j} \phi_i \phi_j [(\delta_i - \delta_j)^2 + 2 l_{ij} \delta_i \delta_j]",
    ],
    "UNIFAC": [*_GROUPS, r"\Psi_{mn} = \exp({-a_{mn}/T})"],
    "DortmundUNIFAC": _GROUPS_IN_T,
    "PSRKUNIFAC": _GROUPS_IN_T,
    "VantHoff": [r"\ln x = A + \frac{B}{T}"],
    "Apelblat": [r"\ln x = A + \frac{B}{T} + C \ln T"],
    "LambdaH": [r"\ln\left(1 + \lambda \frac{1 - x}{x}\right) = \lambda h \left(\frac{1}{T} - \frac{1}{T_m}\right)"],
    "JouybanAcree": [r"\ln x = w_1 (A_1 + B_1/T)", r"+ w_2 (A_2 + B_2/T)", _SERIES],
    "JouybanAcreeApelblat": [r"\ln x = w_1 (A_1 + B_1/T + C_1 \ln T)", r"+ w_2 (A_2 + B_2/T + C_2 \ln T)", _SERIES],
    "JouybanAcreeMeasured": [_BLEND, _SERIES],
    "CNIBSRedlichKister": [_BLEND, r"+ w_1 w_2 \sum_{k=0}^2 S_k (w_1 - w_2)^k"],
    "Chrastil": [r"\ln c = k \ln \rho + \frac{a}{T} + b", _CONCENTRATION],
    "DelValleAguilera": [r"\ln c = k \ln \rho + \frac{a}{T} + b + \frac{d}{T^2}", _CONCENTRATION],
    "MendezSantiagoTeja": [r"T \ln \frac{y p}{1\,\mathrm{bar}} = A + B \rho + C T + D y_3"],
    "Bartle": [r"\ln \frac{y p}{1\,\mathrm{bar}} = A + \frac{B}{T} + C (\rho - 700)"],
    "KumarJohnston": [r"\ln y = A + B \rho + \frac{C}{T}"],
    "SungShim": [r"\ln y = \left(A + \frac{B}{T}\right) \ln \rho + \frac{C}{T} + D"],
    "SolutionModel": [
        r"\ln y = \ln x^{\mathrm{ideal}} - \frac{v_2 (\delta_1 - \delta_2)^2}{RT}",
        r"- 1 + \frac{v_2}{v_1} - \ln \frac{v_2}{v_1}",
        r"\ln v_2 = \alpha \ln \rho + \beta",
    ],
    "Sublimation": [r"f^s = p^{\mathrm{sub}} \exp \frac{v^s (p - p^{\mathrm{sub}})}{RT}"],
    "Fusion": [
        r"\ln \frac{f^s}{f^l} = {-\frac{\Delta H}{R}} \left(\frac{1}{T} - \frac{1}{T_m}\right)",
        r"+ \frac{\Delta C_p}{R} \left(\frac{T_m}{T} - 1 - \ln \frac{T_m}{T}\right)",
    ],
    "SolubilityProduct": [
        r"\ln \prod_j a_j^{n_j} = \ln K - \frac{\Delta H}{R} \left(\frac{1}{T} - \frac{1}{T_{\mathrm{ref}}}\right)"
    ],
    "ClausiusClapeyron": [r"\ln \frac{p}{1\,\mathrm{Pa}} = A - \frac{B}{T}"],
    "Antoine": [r"\log p = A - \frac{B}{T + C}"],
    "DIPPR101": [r"\ln \frac{p}{1\,\mathrm{Pa}} = A + \frac{B}{T} + C \ln T + D T^E"],
    "AmbroseWalton": [r"\ln \frac{p}{p_c} = f_0 + \omega f_1 + \omega^2 f_2"],
    "LeeKesler": [r"\ln \frac{p}{p_c} = f_0 + \omega f_1"],
    "LinearInT": [r"P(T) = P + P\text{′} (T/T_{\mathrm{ref}} - 1)"],
    "ExtendedInT": [r"P(T) = P^{(a)} + P^{(b)}/T + P^{(c)} \ln T + P^{(d)} T"],
}
_ENERGY_IN_KELVIN = "An energy that is given in K is that energy over R."
_REMARKS = {
    "VanDerWaalsMixing": "These are the one-fluid mixing rules.",
    "PengRobinson1978": "Up to ω = 0.491, κ is that of 1976.",
    "MathiasCopeman": "Above the critical temperature, only c₁ is used.",
    "HuronVidal": "C is −0.623 for Peng-Robinson and −0.693 for Soave-Redlich-Kwong.",
    "WongSandler": "C is −0.623 for Peng-Robinson and −0.693 for Soave-Redlich-Kwong.",
    "NRTL": _ENERGY_IN_KELVIN,
    "Wilson": f"v is the molar volume of the pure liquid. {_ENERGY_IN_KELVIN}",
    "UNIQUAC": "φ, θ and θ′ are the fractions of r, q and q′, and q′ is q unless it is given. " + _ENERGY_IN_KELVIN,
    "RegularSolution": "φ is the volume fraction. With the option flory_huggins, RT Σ x ln(φ/x) is added.",
    **dict.fromkeys(["JouybanAcree", "JouybanAcreeApelblat", "JouybanAcreeMeasured", "CNIBSRedlichKister"], _WEIGHTS),
    **dict.fromkeys(["Bartle", "KumarJohnston", "SungShim"], _DENSITY),
    **dict.fromkeys(["Chrastil", "DelValleAguilera"], f"{_DENSITY} M₁ and M₂ are the molar masses."),
    "MendezSantiagoTeja": "ρ is the density of the pure solvent in mol/cm³, and y₃ is the solute-free mole fraction of "
    "the cosolvent, if there is one.",
    "SolutionModel": "v₂ is in m³/mol, and ρ is the density of the pure solvent in mol/cm³.",
    "Sublimation": "At saturation, the solute has this fugacity of the solid in the fluid.",
    "Fusion": "This is the fugacity of the solid over that of the subcooled liquid, for a constant ΔCp.",
    **dict.fromkeys(["ClausiusClapeyron", "DIPPR101"], "This curve gives a vapour or sublimation pressure."),
    **dict.fromkeys(
        ["AmbroseWalton", "LeeKesler"],
        "This curve gives a vapour or sublimation pressure. Each f is a function of T/Tc.",
    ),
    "LinearInT": "P stands for a pair parameter. Its value at the reference temperature is named c0, and P′ is c1.",
    "ExtendedInT": "P stands for a pair parameter, and T is in K.",
}
_RAOULT = [r"y_i p = x_i \gamma_i p_i^{\mathrm{sat}}"], "The vapour is an ideal gas, which holds at low pressure."


class Equation(NamedTuple):
    name: str
    pieces: list[str]
    remark: str
    reference: str = ""  # how its class describes it, with the paper


def equation_of(kind: type) -> Equation:
    """A user's own class or function has none, beside the text that it states."""
    summary = " ".join(inspect.cleandoc(kind.__doc__ or "").split("\n\n")[0].replace("`", "").split())
    if kind.__module__.startswith("jaxthermo.") and kind.__name__ in EQUATIONS:
        return Equation(kind.__name__, EQUATIONS[kind.__name__], _REMARKS.get(kind.__name__, ""), summary)
    return Equation(kind.__name__, [], getattr(kind, "equation", "") or summary)


def equations(result: FitResult) -> list[Equation]:
    """Of the model, and of each part of it that this fit has used."""
    found: dict[tuple[str, str], Equation] = {}
    for part in _parts(result.model, result):
        equation = equation_of(type(part))
        equation = equation._replace(remark=f"{equation.remark} {_constants(part)}".strip())
        found[equation.name, equation.remark] = equation
    return [*found.values(), *[Equation("Vapour-liquid equilibrium", *_RAOULT)] * _boils(result)]


def _boils(result: FitResult) -> bool:
    model = result.model
    is_liquid = not isinstance(model, AbstractCorrelation) and kind_of(model) is ACTIVITY_MODEL
    return is_liquid and any(isinstance(each, VLEData) for each in result.data)


def _parts(model: Model, result: FitResult) -> Iterator[object]:
    yield model
    owners: list[object] = [model]
    if (rule := getattr(model, "mixing", None)) is not None:
        chosen = rule.arguments(model.components).get("mixing", rule)
        owners += [rule, getattr(chosen, "activity", None)]
        yield from (each for each in (chosen, owners[-1], *getattr(model, "alpha", ())) if each is not None)
    for table in (each for owner in owners for each in getattr(owner, "__dict__", {}).values()):
        if isinstance(table, PairTable):
            yield from filter(callable, table.values)
    solutes = {getattr(each, "solute", None) for each in result.data}
    for component in model.components:
        if component.name in solutes and type(model).__name__ != "LambdaH":  # which reads the melting point alone
            for solid in forms_in(model.solid_of(component)).values():
                yield solid
                yield from filter(callable, [getattr(solid, "pressure", None)])
        if _boils(result) and component.vapor_pressure is not None:
            yield component.vapor_pressure


def _constants(part: object) -> str:
    """Those that are no parameters, and so appear in no table."""
    if isinstance(part, Antoine):
        return f"The base is {part.base:g}, p is in {part.pressure_unit}, and T is in {part.temperature_unit}."
    if hasattr(part, "T_ref"):
        return f"The reference temperature is {part.T_ref:g} K."
    if getattr(part, "translation", None) is not None:
        return "The molar volume is v less the mole-fraction average of the translations."
    return f"q₁ is {q1:.5g}." if hasattr(part, "activity") and (q1 := getattr(part, "q1", None)) else ""
