"""Mixing rules of the cubic equations of state."""

import abc
import dataclasses
import math
from typing import TypeAlias

import equinox as eqx
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.engine import is_traced
from jaxthermo.models.base import AbstractGibbsModel, Gap, Liquid, with_components
from jaxthermo.models.pairs import ATTRACTION, COVOLUME, PairTable, PairValues
from jaxthermo.numerics import Array, InputError, Scalar, matvec, number

Components: TypeAlias = tuple[Component, ...]


class Mixture(eqx.Module):
    """A rule at one temperature."""

    @abc.abstractmethod
    def __call__(self, n: Array) -> tuple[Scalar, Scalar]:
        """N^2 a and N b of the mixture, where N is the total amount."""


class MixingRule(eqx.Module):
    @abc.abstractmethod
    def at(self, T: Scalar, a: Array, b: Array, components: Components, deltas: tuple[float, float]) -> Mixture: ...

    @abc.abstractmethod
    def arguments(self, components: Components) -> dict[str, object]:
        """Its share of the cubic's arguments."""

    def constants_used(self) -> set[str]:
        return set()

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return ()


class VanDerWaalsMixing(MixingRule):
    """a_ij = sqrt(a_i a_j)(1 - k_ij) and b_ij = (b_i + b_j)(1 - l_ij)/2, each averaged over x_i x_j."""

    k: PairTable
    l: PairTable

    def at(self, T: Scalar, a: Array, b: Array, components: Components, deltas: tuple[float, float]) -> Mixture:
        return QuadraticMixture(jnp.sqrt(a), b, 1 - self.k(T), 1 - self.l(T))

    def arguments(self, components: Components) -> dict[str, object]:
        return {"k": self.k, "l": self.l}


class QuadraticMixture(Mixture):
    root_a: Array
    b: Array
    attraction: Array
    repulsion: Array

    def __call__(self, n: Array) -> tuple[Scalar, Scalar]:
        weighted = n * self.root_a
        # l is symmetric, so b_i may stand for (b_i + b_j)/2 in the double sum.
        return weighted @ matvec(self.attraction, weighted), (n * self.b) @ matvec(self.repulsion, n) / n.sum()


class ExcessMixing(eqx.Module):
    """The choice of a rule under which the cubic has, at some pressure, the excess energy of `activity`."""

    activity: AbstractGibbsModel

    def __check_init__(self) -> None:
        if not isinstance(self.activity, AbstractGibbsModel):
            found = type(self.activity).__name__
            raise InputError(f"{type(self).__name__} takes an activity model such as NRTL(...), not a {found}")


class HuronVidal(ExcessMixing):
    """Huron and Vidal's mixing rule for a cubic.

    b = sum_i x_i b_i, and a/bRT = sum_i x_i a_i/b_i RT + g_E/(C RT); Fluid Phase Equilib. 3 (1979) 255.

    Args:
        activity: An activity model of the same components, whose excess energy the cubic has at infinite pressure.
    """


class WongSandler(ExcessMixing):
    """Wong and Sandler's mixing rule for a cubic.

    a/bRT as for HuronVidal, and b - a/RT is quadratic; Wong and Sandler, AIChE J. 38 (1992) 671.

    (b - a/RT)_ij is the mean of the two components' values times 1 - k_ij, with the cubic's `k`.

    Args:
        activity: An activity model of the same components, whose excess energy the cubic has at infinite pressure.
    """


class MHV1(ExcessMixing):
    """The first-order modified Huron-Vidal mixing rule for a cubic.

    b = sum_i x_i b_i, and a/bRT = sum_i x_i a_i/b_i RT + (g_E/RT + sum_i x_i ln(b/b_i))/q1.

    Michelsen, Fluid Phase Equilib. 60 (1990) 213.

    Args:
        activity: An activity model of the same components, whose excess energy the cubic nearly has at low pressure.
        q1: The rule's constant. The default is -0.593 for SRK and -0.53 for Peng-Robinson.
    """

    q1: float | None = eqx.field(static=True, default=None)


class _ExcessRule(MixingRule):
    activity: AbstractGibbsModel = eqx.field(metadata={"unnamed": True})  # without components: the cubic's stand in
    k: PairTable | None  # only Wong and Sandler have it
    q1: float | None = eqx.field(static=True, default=None)  # only MHV1 has it

    def at(self, T: Scalar, a: Array, b: Array, components: Components, deltas: tuple[float, float]) -> Mixture:
        RT, virial = GAS_CONSTANT * T, b - a / (GAS_CONSTANT * T)
        C = -math.log((1 + deltas[0]) / (1 + deltas[1])) / (deltas[0] - deltas[1])
        cross = None if self.k is None else (virial[:, None] + virial[None, :]) / 2 * (1 - self.k(T))
        liquid = with_components(self.activity, components).at(T)
        return _ExcessMixture(RT, a / (b * RT), b, cross, liquid, self.q1 or C, self.q1 is not None)

    def arguments(self, components: Components) -> dict[str, object]:
        activity = with_components(self.activity, components)
        if self.q1 is not None:
            return {"mixing": MHV1(activity, self.q1)}
        return {"mixing": HuronVidal(activity)} if self.k is None else {"k": self.k, "mixing": WongSandler(activity)}

    def constants_used(self) -> set[str]:
        return set(self.activity.uses)

    @property
    def gaps(self) -> tuple[Gap, ...]:
        return self.activity.gaps


class _ExcessMixture(Mixture):
    RT: Scalar
    energies: Array
    b: Array
    virial: Array | None
    liquid: Liquid
    C: float = eqx.field(static=True)
    at_low_pressure: bool = eqx.field(static=True)

    def __call__(self, n: Array) -> tuple[Scalar, Scalar]:
        energy = n @ self.energies + self.liquid.excess_gibbs(n) / self.C
        if self.at_low_pressure:
            energy += n @ jnp.log(n @ self.b / (n.sum() * self.b)) / self.C
        b = n @ self.b if self.virial is None else n @ matvec(self.virial, n) / (n.sum() - energy)
        return self.RT * b * energy, b


def choose_mixing(
    components: Components, rule: ExcessMixing | None, k: PairValues | None, l: PairValues | None, q1: float
) -> tuple[Components, MixingRule]:
    """The rule, and the components with the constants that its activity model brings."""
    names = tuple(each.name for each in components)
    if rule is None:
        return components, VanDerWaalsMixing(PairTable("k", names, k, ATTRACTION), PairTable("l", names, l, COVOLUME))
    if not isinstance(rule, HuronVidal | WongSandler | MHV1):
        raise InputError(f"mixing must be HuronVidal(activity_model), WongSandler(...) or MHV1(...), not {rule!r:.60}")
    if rule.activity.names != names:
        raise InputError(f"the activity model in mixing must have the components {names}, not {rule.activity.names}")
    if l or k and not isinstance(rule, WongSandler):
        raise InputError(f"{type(rule).__name__} has no {'l' if l else 'k'}; use the activity model's parameters")
    table = PairTable("k", names, k, ATTRACTION) if isinstance(rule, WongSandler) else None
    pairs = zip(components, rule.activity.components, strict=True)
    merged = tuple(_merge(own, other, rule.activity.uses) for own, other in pairs)
    if isinstance(rule, MHV1) and rule.q1 is not None and (q1 := float(number("q1", rule.q1))) >= 0:
        raise InputError(f"q1 of MHV1 must be negative, but is {q1:g}")
    return merged, _ExcessRule(with_components(rule.activity, ()), table, q1 if isinstance(rule, MHV1) else None)


def _merge(own: Component, other: Component, constants: tuple[str, ...]) -> Component:
    changes = {} if other.groups is None else {"groups": dict(own.groups or {}) | dict(other.groups)}
    for name in constants:
        first, changes[name] = getattr(own, name), getattr(other, name)
        if first is not None and not is_traced(first, changes[name]) and first != changes[name]:
            raise InputError(f"{own.name}.{name} is {first} in the cubic, but {changes[name]} in the activity model")
    return dataclasses.replace(own, **changes)  # type: ignore[arg-type]
