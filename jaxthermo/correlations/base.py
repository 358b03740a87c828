"""The kind of model that is a formula for the solubility of its last component."""

import abc
from typing import ClassVar, NamedTuple, TypeAlias, cast

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxthermo.components.component import Component
from jaxthermo.components.constants import check_constants
from jaxthermo.components.solid_forms import Solid
from jaxthermo.components.solids import Fusion
from jaxthermo.engine import Values, is_traced
from jaxthermo.models.base import AbstractHelmholtzModel, Components, Model, as_components, require_constants
from jaxthermo.models.fluids.span_wagner import SpanWagner, is_carbon_dioxide
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.numerics import InputError, Scalar

SolventModel: TypeAlias = AbstractHelmholtzModel | None


class State(NamedTuple):
    """What a formula is given, in SI units. The densities are those of the first component, pure."""

    T: Scalar
    p: Scalar
    density: Scalar  # kg/m3
    molar_density: Scalar
    solvent: Values  # the solute-free mole fractions of all components but the last


class Held:
    """A model as part of a pytree's structure, so that its numbers are no parameters."""

    def __init__(self, model: AbstractHelmholtzModel):
        self.model = model
        self._key = jax.tree.structure(model), tuple(model.parameters().values())

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Held) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)


class AbstractCorrelation(Model):
    """The base of a correlation: a formula for the solubility of its last component.

    Attributes:
        equation: The formula as text.
        coefficients: The names of its own parameters, as `fit` takes them in `free`.
    """

    solvent_model: Held | None = eqx.field(static=True)

    equation: ClassVar[str] = ""
    logit: ClassVar[bool] = False  # `value` is ln(x/(1 - x)), not ln x
    linear: ClassVar[bool] = True  # in its parameters, so that a regression finds the start of a fit
    collinear: ClassVar[bool] = True  # its coefficients correlate whatever the data, so a fit does not warn of that
    sizes: ClassVar[tuple[int, ...] | None] = (2,)  # the numbers of components that it takes
    needs: ClassVar[tuple[tuple[str, ...], tuple[str, ...]]] = (), ()  # constants of the solvent and of the solute

    @abc.abstractmethod
    def value(self, state: State) -> Scalar:
        """The formula at one state.

        Args:
            state: T in K, p in Pa, the densities of the pure solvent, and its solute-free mole fractions.

        Returns:
            ln x, or ln(x/(1 - x)) for a class whose `logit` is true.
        """

    @abc.abstractmethod
    def needs_density(self) -> bool:
        """Whether the formula reads the solvent's density.

        Returns:
            True if it does.
        """

    def needs_pressure(self) -> bool:
        """Whether the formula reads the pressure itself, beside the density.

        Returns:
            True if it does.
        """
        one = jnp.ones(())
        state = State(one, one, one, one, jnp.ones(len(self.components) - 1))
        traced = jax.make_jaxpr(lambda p: self.value(state._replace(p=p)))(1.0).jaxpr
        used = [*traced.outvars, *(each for equation in traced.eqns for each in equation.invars)]
        return any(each is traced.invars[0] for each in used)

    @property
    def coefficients(self) -> list[str]:
        """The names of its own parameters, as `fit` takes them in `free`."""
        layout = leaves_and_layout(self)[1]
        return layout.names[len(jax.tree.leaves(self.components)) :]

    def enthalpies(self, T: float) -> dict[str, Scalar]:
        """The enthalpies that are usually read from the parameters.

        Args:
            T: Temperature in K.

        Returns:
            Each in J/mol, by its name.
        """
        return {}

    def arguments(self) -> dict[str, object]:
        values = super().arguments() | {"solvent_model": self.solvent_model and self.solvent_model.model}
        return {name: value for name, value in values.items() if value is not None}

    def constants_used(self) -> set[str]:
        return {*self.needs[0], *self.needs[1], *(["molar_mass"] if self.needs_density() else [])}

    @classmethod
    def solid_of(cls, component: Component) -> Solid | None:
        solid = super().solid_of(component) if "solid" in cls.needs[1] else None
        return solid if isinstance(solid, Fusion) else None

    def _fusion(self) -> Fusion:
        return cast(Fusion, self.solid_of(self.components[-1]))

    def _set_up(
        self, components: Components, solvent_model: SolventModel = None, **coefficients: Scalar | None
    ) -> None:
        self.components, owner = as_components(components), type(self).__name__
        if len(self.components) < 2 or self.sizes and len(self.components) not in self.sizes:
            wanted = " or ".join(map(str, self.sizes or ["2", "more"]))
            raise InputError(f"{owner} takes {wanted} components, with the solute last, not {len(self.components)}")
        for name, value in (coefficients | {"solvent_model": None}).items():
            setattr(self, name, value)
        check_constants(self)
        solvent, solute = self.components[0], self.components[-1]
        require_constants(owner, [solvent], self.needs[0])
        require_constants(owner, [solute], self.needs[1])
        if "solid" in self.needs[1] and self.solid_of(solute) is None:
            raise InputError(f"{owner} needs solid=Fusion(Tm, dH) of the component {solute.name!r}")
        if self.needs_density():
            if is_carbon_dioxide(solute):
                raise InputError(f"{owner} takes the solvent first and the solute last, not {', '.join(self.names)}")
            require_constants(owner, [solvent], ["molar_mass"])
            if solvent_model is None and is_carbon_dioxide(solvent):
                solvent_model = SpanWagner()
        if solvent_model is not None:
            if not isinstance(solvent_model, AbstractHelmholtzModel) or len(solvent_model.names) != 1:
                raise InputError(f"solvent_model must be an equation of state of pure {solvent.name}")
            if is_traced(solvent_model):
                raise InputError("solvent_model must hold plain numbers")
        self.solvent_model = None if solvent_model is None else Held(solvent_model)
