"""The parameters of a fit as a paper writes them."""

import re
from math import nan

from jaxthermo.fitting.parameters import ParameterRow, pair_energies, parameter_rows
from jaxthermo.fitting.record import details
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import Model

_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_LETTERS = {"lambda_": "λ", "alpha": "α", "beta": "β", "ln_x1": "ln x₁", "ln_x2": "ln x₂"}
_ENERGIES = {"g": "Δg", "u": "Δu", "a": "Δλ"}
_PAIR_LATEX = {"g": r"\Delta g", "u": r"\Delta u", "a": r"\Delta\lambda", "alpha": r"\alpha", "k": "k", "l": "l"}
_FORM_LATEX = {"": "", ".c0": "", ".c1": r"\text{′}"} | {f".{letter}": f"^{{({letter})}}" for letter in "abcd"}
_LATEX = {
    **{name: rf"\{name}" for name in ("alpha", "beta", "omega", "sigma")},
    "lambda_": r"\lambda",
    "ln_x1": r"\ln x_1",
    "ln_x2": r"\ln x_2",
    "Tc": "T_c",
    "pc": "p_c",
    "Tm": "T_m",
    "dH": r"\Delta H",
    "dCp": r"\Delta C_p",
    "lnK": r"\ln K",
    "molar_mass": "M",
    "molar_volume": "v^s",
    "liquid_volume": "v",
    "pressure": r"p^{\mathrm{sub}}",
    "q_residual": r"q\text{′}",
    "solubility_parameter": r"\delta",
    "vaporization_energy": r"\Delta U^{\mathrm{vap}}",
    "epsilon_k": r"\varepsilon/k",
    "epsilon_k_ab": r"\varepsilon^{AB}/k",
    "kappa_ab": r"\kappa^{AB}",
    "beta_ab": r"\beta^{AB}",
    "kappa1": r"\kappa_1",
    "lambda_r": r"\lambda_r",
    "lambda_a": r"\lambda_a",
    "dipole": r"\mu",
    "quadrupole": "Q",
}


def rows_with_held(fit: FitResult) -> list[ParameterRow]:
    """With the pair energies that are held at another value than 0, without which the model cannot be rebuilt."""
    values, units = fit.model.parameters(), pair_energies(fit.model)
    held = [name for name in units if values[name] and name not in fit.values]
    return parameter_rows(fit) + [ParameterRow(name, values[name], nan, nan, nan, units[name]) for name in held]


def symbol_of(name: str, fit: FitResult) -> str:
    """A pair is numbered in the order of the model's components, as in Δg₁₂. A prime marks c1 of a `LinearInT`."""
    if pair := _as_pair(name, fit):
        letter, numbers, rest = pair
        symbol = (_ENERGIES | _LETTERS).get(letter, letter) + numbers.translate(_SUBSCRIPTS)
        return symbol + {".c0": "", ".c1": "′"}.get(rest, rest)
    return name.translate(_SUBSCRIPTS) if re.fullmatch(r"[A-Z]\d", name) else _LETTERS.get(name, name)


def latex_of(name: str, fit: FitResult) -> str:
    """The symbol in the model's equations, or "" if there is none. Of a user's text it holds a letter at most."""
    if pair := _as_pair(name, fit):
        letter, numbers, rest = pair
        is_known = letter in _PAIR_LATEX and rest in _FORM_LATEX
        return f"{_PAIR_LATEX[letter]}_{{{numbers}}}{_FORM_LATEX[rest]}" if is_known else ""
    field = name.rpartition(".")[2]
    if plain := re.fullmatch(r"([A-Za-z])([0-9]?)", field):
        return "_".join(filter(None, plain.groups()))
    return _LATEX.get(field, "")


def _as_pair(name: str, fit: FitResult) -> tuple[str, str, str] | None:
    """The table's letter, the numbers of the two components, and what follows them."""
    model = details(fit).model
    for i, first in enumerate(names := model.names if isinstance(model, Model) else (), start=1):
        for j, second in enumerate(names, start=1):
            letter, pair, rest = name.partition(f"[{first},{second}]")
            if pair:
                return letter, f"{i}{',' * (len(names) > 9)}{j}", rest
    return None


def with_unit(symbol: str, unit: str) -> str:
    return f"{symbol} / {unit if unit.isalnum() else f'({unit})'}" if unit else symbol
