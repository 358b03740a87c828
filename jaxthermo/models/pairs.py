"""A parameter that has a value for each pair of components."""

import itertools
from collections.abc import Mapping, Sequence
from typing import TypeAlias

import equinox as eqx
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.constants import ANY_NUMBER, Domain
from jaxthermo.components.units import kelvins_per
from jaxthermo.models.temperature import TemperatureForm, evaluate
from jaxthermo.numerics import Array, InputError, Scalar, choice, number

PairValues: TypeAlias = Mapping[tuple[str, str], Scalar | TemperatureForm]

# Far beyond what two liquids need, but published fits of drugs with a cosolvent reach k = -3.6 and l = -13.
ATTRACTION = Domain(physical=(-10.0, 10.0))
COVOLUME = Domain(physical=(-50.0, 50.0))


def pair_energy(low: float, high: float, unit: str) -> Domain:
    """The domain of an energy in `unit` whose E/R plausibly lies from `low` to `high`, in K."""
    return Domain(unit=unit, physical=(low / kelvins_per(unit), high / kelvins_per(unit)))


def index_pairs(size: int, symmetric: bool) -> list[tuple[int, int]]:
    return list((itertools.combinations if symmetric else itertools.permutations)(range(size), 2))


def pair_value(name: str, value: object) -> Scalar | TemperatureForm:
    if isinstance(value, TemperatureForm):
        return value
    if callable(value):
        raise InputError(f"{name} is a bare function; write FunctionOfT(function, params)")
    return number(name, value)


class PairTable(eqx.Module):
    """One number or temperature form for every pair, in the order of `index_pairs`. The diagonal is 0."""

    values: tuple[Scalar | TemperatureForm, ...]
    symbol: str = eqx.field(static=True)
    size: int = eqx.field(static=True)
    symmetric: bool = eqx.field(static=True)
    domain: Domain = eqx.field(static=True)

    def __init__(
        self,
        symbol: str,
        names: Sequence[str],
        given: PairValues | None,
        domain: Domain = ANY_NUMBER,
        *,
        symmetric: bool = True,
        default: Scalar | TemperatureForm = 0.0,
    ):
        example = f"{symbol}={{({names[0]!r}, {names[-1]!r}): 0.1}}"
        if not isinstance(given, Mapping | None):
            raise InputError(f"{symbol} must be a dict by pairs of names, such as {example}")
        values, default = {}, pair_value(symbol, default)
        for key, value in (given or {}).items():
            if not isinstance(key, tuple) or len(key) != 2:
                raise InputError(f"the key {key!r} of {symbol} is not a pair of names; write {example}")
            i, j = (names.index(choice(f"in {symbol}, the component", name, names)) for name in key)
            name = f"{symbol}[{key[0]},{key[1]}]"
            if i == j:
                raise InputError(f"{name} pairs a component with itself")
            pair = (j, i) if symmetric and j < i else (i, j)
            if pair in values:
                raise InputError(f"{name} is given twice, once in each order; {symbol} is symmetric, so give one")
            values[pair] = pair_value(name, value)
        self.values = tuple(values.get(pair, default) for pair in index_pairs(len(names), symmetric))
        self.symbol, self.size, self.symmetric, self.domain = symbol, len(names), symmetric, domain

    def __call__(self, T: Scalar) -> Array:
        """The square matrix at T."""
        entries: list[list[Scalar]] = [[0.0] * self.size for _ in range(self.size)]
        for (i, j), value in zip(index_pairs(self.size, self.symmetric), self.values, strict=True):
            entries[i][j] = evaluate(value, T)
            if self.symmetric:
                entries[j][i] = entries[i][j]
        return jnp.stack([entry for row in entries for entry in row], dtype=np.float64).reshape(self.size, self.size)

    def by_names(self, names: Sequence[str]) -> dict[tuple[str, str], Scalar | TemperatureForm]:
        pairs = index_pairs(self.size, self.symmetric)
        return {(names[i], names[j]): value for (i, j), value in zip(pairs, self.values, strict=True)}
