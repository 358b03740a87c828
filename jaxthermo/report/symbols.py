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


def rows_with_held(fit: FitResult) -> list[ParameterRow]:
    """With the pair energies that are held at another value than 0, without which the model cannot be rebuilt."""
    values, units = fit.model.parameters(), pair_energies(fit.model)
    held = [name for name in units if values[name] and name not in fit.values]
    return parameter_rows(fit) + [ParameterRow(name, values[name], nan, nan, nan, units[name]) for name in held]


def symbol_of(name: str, fit: FitResult) -> str:
    """A pair is numbered in the order of the model's components, as in Δg₁₂. A prime marks c1 of a `LinearInT`."""
    model = details(fit).model
    for i, first in enumerate(names := model.names if isinstance(model, Model) else (), start=1):
        for j, second in enumerate(names, start=1):
            letter, pair, rest = name.partition(f"[{first},{second}]")
            if pair:
                symbol = (_ENERGIES | _LETTERS).get(letter, letter) + f"{i}{j}".translate(_SUBSCRIPTS)
                return symbol + {".c0": "", ".c1": "′"}.get(rest, rest)
    return name.translate(_SUBSCRIPTS) if re.fullmatch(r"[A-Z]\d", name) else _LETTERS.get(name, name)


def with_unit(symbol: str, unit: str) -> str:
    return f"{symbol} / {unit if unit.isalnum() else f'({unit})'}" if unit else symbol
