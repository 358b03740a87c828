"""A model's pair parameters as sums of simple functions of T, which is how simulators hold them."""

import enum
import itertools
import math
from collections.abc import Iterator, Mapping
from typing import NamedTuple, TypeAlias

from jaxthermo.components.units import kelvins_per
from jaxthermo.models.base import Model, constant_of
from jaxthermo.models.fluids.cubic import AbstractCubic
from jaxthermo.models.fluids.mixing import VanDerWaalsMixing
from jaxthermo.models.liquids.nrtl import NRTL
from jaxthermo.models.liquids.uniquac import UNIQUAC
from jaxthermo.models.liquids.wilson import Wilson
from jaxthermo.models.pairs import PairTable
from jaxthermo.models.temperature import ExtendedInT, LinearInT
from jaxthermo.numerics import InputError


class Term(enum.Enum):
    ONE = "a constant"
    LINEAR = "T"
    INVERSE = "1/T"
    INVERSE_SQUARE = "1/T^2"
    LOGARITHM = "ln T"
    LOGARITHM_OVER_T = "(ln T)/T"


Terms: TypeAlias = dict[Term, float]
Pairs: TypeAlias = dict[tuple[str, str], Terms]
_OVER_T = {
    Term.ONE: Term.INVERSE,
    Term.LINEAR: Term.ONE,
    Term.INVERSE: Term.INVERSE_SQUARE,
    Term.LOGARITHM: Term.LOGARITHM_OVER_T,
}


class Row(NamedTuple):
    """One number to enter. That of a pure component has no `j`."""

    parameter: str
    i: str
    j: str
    value: float


class Converted(NamedTuple):
    equation: str
    rows: list[Row]


def pair_terms(table: PairTable, model: Model) -> Pairs:
    found: Pairs = {}
    for (first, second), value in table.by_names(model.names).items():
        if isinstance(value, LinearInT):
            terms = {Term.ONE: value.c0 - value.c1, Term.LINEAR: value.c1 / value.T_ref}
        elif isinstance(value, ExtendedInT):
            terms = {Term.ONE: value.a, Term.INVERSE: value.b, Term.LOGARITHM: value.c, Term.LINEAR: value.d}
        elif callable(value):
            raise InputError(f"{table.symbol}[{first},{second}] is a function of your own, which no simulator can hold")
        else:
            terms = {Term.ONE: value}
        found[first, second] = {term: float(coefficient) for term, coefficient in terms.items()}
    return found


def reduced_energies(model: NRTL | UNIQUAC | Wilson) -> Pairs:
    """E_ij/RT."""
    table = model.g if isinstance(model, NRTL) else model.u if isinstance(model, UNIQUAC) else model.a
    return {
        pair: {_OVER_T[term]: kelvins_per(model.unit) * value for term, value in terms.items()}
        for pair, terms in pair_terms(table, model).items()
    }


def exponents(model: UNIQUAC | Wilson) -> Pairs:
    """ln tau_ij of UNIQUAC, or ln Lambda_ij of Wilson with the ratio of the volumes in its constant."""
    found = {pair: {term: -value for term, value in terms.items()} for pair, terms in reduced_energies(model).items()}
    if isinstance(model, Wilson):
        volumes = {each.name: float(constant_of(each, "liquid_volume")) for each in model.components}
        for (i, j), terms in found.items():
            terms[Term.ONE] = terms.get(Term.ONE, 0.0) + math.log(volumes[j] / volumes[i])
    return found


def attraction(model: AbstractCubic, program: str, alphas: tuple[type, ...]) -> Pairs:
    """k_ij, which means the same in another program only if the rest of the equation does."""
    if not isinstance(model.mixing, VanDerWaalsMixing):
        raise InputError(
            f"only van der Waals' mixing rule is exported, and this model has {type(model.mixing).__name__}"
        )
    if any(any(terms.values()) for terms in pair_terms(model.mixing.l, model).values()):
        raise InputError(f"the export to {program} has no l_ij, and k_ij does not hold without it; fit k alone")
    if model.translation is not None:
        raise InputError(f"the export to {program} has no volume translation")
    if len(kinds := {type(each) for each in model.alpha}) > 1 or not kinds <= set(alphas):
        wanted = " or ".join(each.__name__ for each in alphas)
        raise InputError(f"the export to {program} needs the alpha function {wanted} for every component")
    return pair_terms(model.mixing.k, model)


def rows_of(pairs: Pairs, names: Mapping[Term, str], what: str, program: str) -> Iterator[Row]:
    """`names` are the program's for the terms that it has. Any other term that is not 0 is an error."""
    for (i, j), terms in pairs.items():
        for term in (term for term, value in terms.items() if value and term not in names):
            raise InputError(
                f"{what} of {i} and {j} has a term in {term.value}, which the export to {program} cannot express; "
                "fit it with a simpler temperature form"
            )
        yield from (Row(name, i, j, terms.get(term, 0.0) + 0.0) for term, name in names.items())


def pure_rows(model: Model, program: str, names: Mapping[str, str]) -> Iterator[Row]:
    """The constants that the pairs were fitted with. `names` maps ours to those of the export."""
    for each, (constant, name) in itertools.product(model.components, names.items()):
        if constant == "q" and each.q_residual is not None and each.q_residual != each.q:
            raise InputError(f"{each.name} has a q_residual, which the export to {program} cannot express")
        yield Row(name, each.name, "", float(constant_of(each, constant)))
