"""What all models share, and the kinds of model that a solver can tell apart."""

import abc
import copy
import inspect
from collections.abc import Mapping, Sequence
from types import UnionType
from typing import ClassVar, NamedTuple, Self, TypeAlias, TypeVar, cast

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np

from jaxthermo.components.bundled import component
from jaxthermo.components.component import Component
from jaxthermo.components.ideal_gas import IdealGas
from jaxthermo.components.solid_forms import Solid, SolubilityProduct, first_usable
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.engine import is_traced
from jaxthermo.models.layout import leaves_and_layout
from jaxthermo.models.pairs import PairTable
from jaxthermo.models.temperature import TemperatureForm
from jaxthermo.models.user_functions import frozen
from jaxthermo.numerics import Array, InputError, Scalar, listing
from jaxthermo.numerics.runtime import require_float64

Components: TypeAlias = Sequence[Component | str]


def as_components(components: Components) -> tuple[Component, ...]:
    if isinstance(components, str) or not isinstance(components, Sequence) or not components:
        raise InputError(f"components must be a list of one or more components or names, not {components!r:.60}")
    found = tuple(component(item) if isinstance(item, str) else item for item in components)
    for item in found:
        if not isinstance(item, Component):
            raise InputError(f"components must hold Component objects or names, not {item!r:.60}")
        if sum(isinstance(other, Component) and other.name == item.name for other in found) > 1:
            raise InputError(f"components holds {item.name!r} twice; give each a name of its own")
    return found


class Gap(NamedTuple):
    """The positions of two components that a model cannot mix, and why."""

    first: int
    second: int
    reason: str

    def told(self, names: Sequence[str]) -> str:
        return f"{self.reason}, for {names[self.first]} with {names[self.second]}"


class Model(eqx.Module):
    """Components and an energy function or a formula: an immutable pytree whose numbers have names.

    Attributes:
        components: The `Component`s, in the order of every composition.
        names: Their names.
        uses: The components' constants that the equation reads. A subclass lists them.
    """

    components: tuple[Component, ...] = eqx.field(metadata={"unnamed": True})

    uses: ClassVar[tuple[str, ...]] = ()  # the components' constants that its equation reads

    def __check_init__(self) -> None:
        leaves_and_layout(self)  # refuses names that clash

    @property
    def names(self) -> tuple[str, ...]:
        return tuple([component.name for component in self.components])

    @property
    def gaps(self) -> tuple[Gap, ...]:
        """The pairs of components for which parameters are lacking: their two positions, and the reason."""
        return ()

    def arguments(self) -> dict[str, object]:
        """What the constructor takes beside the components, for saving. By default each is an attribute of its name.

        Returns:
            The arguments by name.
        """
        return {name: getattr(self, name) for name in inspect.signature(type(self)).parameters if name != "components"}

    def constants_used(self) -> set[str]:
        """The components' constants that any calculation reads, beside the solid.

        Returns:
            Their names. Compiled code sees no others.
        """
        return set(self.uses)

    # Not an instance method, since Equinox flattens the whole model to bind one, and every fit calls this.
    @classmethod
    def solid_of(cls, component: Component) -> Solid | None:
        """The first solid state that this kind of model can use.

        Args:
            component: A component.

        Returns:
            That state, or None.
        """
        return first_usable(component.solid, (Fusion, SolubilityProduct))

    def parameters(self) -> dict[str, float]:
        """Every number of the model.

        Returns:
            The values, by the names that `replace` and `fit` take. Units are SI, but for energies in a model's own
            `unit`.
        """
        leaves, layout = leaves_and_layout(self)
        return dict(zip(layout.names, _numbers(leaves), strict=True))

    def replace(self, changes: Mapping[str, Scalar | TemperatureForm]) -> Self:
        """Make a model with some numbers changed, or with some pairs given another temperature form.

        Args:
            changes: Names as in `parameters()`, mapped to numbers or to temperature forms.

        Returns:
            The new model. This one stays as it is.

        Examples:
            >>> model = jt.PengRobinson(["CO2", "ethanol"]).replace({"k[CO2,ethanol]": 0.09})
            >>> model.parameters()["k[CO2,ethanol]"]
            0.09
        """
        if not isinstance(changes, Mapping):
            raise InputError(f"replace takes a dict of names and values, not {changes!r:.60}")
        model = self
        for name, form in changes.items():
            if isinstance(form, TemperatureForm):
                model = _with_form(model, name, form)
        leaves, layout = leaves_and_layout(model)
        numbers = _numbers(leaves)
        changed: dict[object, str] = {}
        for name, value in changes.items():
            key = layout.pairs[name] if name in layout.pairs else layout.position(name)
            if changed.setdefault(key, name) != name:
                raise InputError(f"{changed[key]!r} and {name!r} are the same parameter; give one")
            if not isinstance(value, TemperatureForm):
                position = layout.position(name)
                numbers[position] = cast(float, layout.domains[position].check(name, value))
        return with_numbers(model, numbers)

    def pairs_at_zero(self) -> list[str]:
        """The pair parameters that are constant and 0, as they are unless given.

        Returns:
            Their names.
        """
        pairs = leaves_and_layout(self)[1].pairs
        values = self.parameters().items()
        return [name for name, value in values if name in pairs and not is_traced(value) and value == 0]

    def __repr__(self) -> str:
        at_zero, slots = self.pairs_at_zero(), leaves_and_layout(self)[1].slots
        items = zip(self.parameters().items(), slots, strict=True)
        values = {name: value for (name, value), slot in items if slot >= 0 and name not in at_zero}
        width = max(map(len, values), default=0)
        lines = [f"{type(self).__name__} of {', '.join(self.names)}"]
        for name, value in values.items():
            lines.append(f"  {name:<{width}}  {format(value, '.8g') if isinstance(value, float) else value}")
        if at_zero:
            lines.append(f"  pairs left at 0: {', '.join(at_zero)}")
        return "\n".join(lines)


class Isotherm(eqx.Module):
    """A Helmholtz energy with T filled in, so that what depends on T alone is computed outside a solver's loops.

    Attributes:
        RT: In J/mol.
        liquid_packing: Covolume over volume, on the liquid's branch: where the search for a liquid starts.
    """

    RT: Scalar

    liquid_packing: ClassVar[float] = 0.7  # covolume/volume, on the liquid's branch: where the search for it starts

    @abc.abstractmethod
    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        """The residual Helmholtz energy.

        Args:
            V: The whole volume in m3.
            n: The amount of each component in mol.

        Returns:
            A_res/RT in mol.
        """

    @abc.abstractmethod
    def covolume(self, n: Array) -> Scalar:
        """The bound on the volume from below.

        Args:
            n: The amount of each component in mol.

        Returns:
            The covolume in m3.
        """

    def outer_volumes(self, p: Scalar, x: Array) -> tuple[Array, Array] | None:
        """A hook, for a model that has a faster way to its volumes than a search.

        Args:
            p: Pressure in Pa.
            x: Mole fractions.

        Returns:
            The least and the greatest molar volume in m3/mol, or None for a search.
        """
        return None


@eqx.filter_jit
def residual_helmholtz(isotherm: Isotherm, V: Scalar, n: Array) -> Scalar:
    """`isotherm.residual_helmholtz`, traced once for each structure of model."""
    return isotherm.residual_helmholtz(V, n)


class AbstractHelmholtzModel(Model):
    """The base of an equation of state: a residual Helmholtz energy.

    A subclass sets `components` and `gas_constant`, and defines `at`. For one function,
    `HelmholtzModel` is shorter.

    Attributes:
        gas_constant: In J/(mol K).
    """

    gas_constant: float = eqx.field(static=True)

    def constants_used(self) -> set[str]:
        gases = all(each.ideal_gas is not None for each in self.components)
        return {"molar_mass", *self.uses, *(["ideal_gas"] if gases else [])}

    def has_ideal_gas(self) -> bool:
        """Whether total properties can be calculated.

        Returns:
            True if the ideal gas of every component is known.
        """
        return len(self.ideal_gases()) == len(self.components)

    def ideal_gases(self) -> list[IdealGas]:
        """The ideal gases that are known: by default those of the components.

        Returns:
            They come in the order of the components.
        """
        return [each.ideal_gas for each in self.components if each.ideal_gas is not None]

    @classmethod
    def solid_of(cls, component: Component) -> Solid | None:
        return first_usable(component.solid, (Fusion, SolubilityProduct, Sublimation))

    @abc.abstractmethod
    def at(self, T: Scalar) -> Isotherm:
        """Compute all that depends on the temperature alone.

        Args:
            T: Temperature in K.

        Returns:
            The energy as a function of the volume and the amounts.
        """


class Liquid(eqx.Module):
    """An excess Gibbs energy with T filled in."""

    @abc.abstractmethod
    def excess_gibbs(self, n: Array) -> Scalar:
        """The excess Gibbs energy.

        Args:
            n: The amount of each component in mol.

        Returns:
            G_E/RT in mol.
        """


class AbstractGibbsModel(Model):
    """The base of an activity model: an excess Gibbs energy.

    A subclass sets `components`, and defines `at`. For one function, `GibbsModel` is shorter.

    Attributes:
        components: The `Component`s, in the order of every composition.
    """

    def constants_used(self) -> set[str]:
        boils = all(each.vapor_pressure is not None for each in self.components)
        return {*self.uses, *(["vapor_pressure"] if boils else [])}

    @abc.abstractmethod
    def at(self, T: Scalar) -> Liquid:
        """Compute all that depends on the temperature alone.

        Args:
            T: Temperature in K.

        Returns:
            The energy as a function of the amounts.
        """


def require_constants(owner: str, components: Sequence[Component], constants: Sequence[str]) -> None:
    for item in components:
        if missing := [name for name in constants if getattr(item, name) is None]:
            raise InputError(f"{owner} needs {listing(missing)} of the component {item.name!r}")


def constant_of(component: Component, name: str) -> Scalar:
    """One that `require_constants` has found."""
    return getattr(component, name)


def stack_constant(components: Sequence[object], name: str) -> Array:
    values = jnp.stack([getattr(item, name) for item in components])
    if values.ndim != 1:
        raise InputError("this is a stack of models; map over it with jax.vmap")
    return values


SomeModel = TypeVar("SomeModel", bound=Model)
ENERGY = AbstractHelmholtzModel | AbstractGibbsModel


def require_model(model: object, kind: type | UnionType = ENERGY) -> None:
    require_float64()
    if not isinstance(model, kind):
        names: dict[object, str] = {AbstractHelmholtzModel: "an equation of state", Model: "a model"}
        needed = names.get(kind, "an energy function")
        raise InputError(f"model must be {needed} such as PengRobinson([...]), not a {type(model).__name__}")


def with_numbers(model: SomeModel, numbers: Sequence[Scalar]) -> SomeModel:
    """The model with all its numbers replaced, unchecked, in the order of `parameters()`."""
    old, layout = leaves_and_layout(model)
    if all(type(leaf) is float for leaf in old):
        return layout.tree.unflatten(numbers)
    leaves, start = [], 0
    for shape, size in ((np.shape(leaf), np.size(leaf)) for leaf in old):
        part = numbers[start : start + size]
        if shape == ():
            leaves.append(part[0])
        else:
            leaves.append(jnp.stack(part).reshape(shape) if is_traced(part) else frozen(np.array(part).reshape(shape)))
        start += size
    return layout.tree.unflatten(leaves)


def with_components(model: SomeModel, components: Sequence[Component]) -> SomeModel:
    """Unchecked, for components that differ only in what the model's constructor has not read."""
    changed = copy.copy(model)
    object.__setattr__(changed, "components", tuple(components))  # before anyone sees it
    return changed


def _numbers(leaves: Sequence[Scalar]) -> list[float]:
    numbers: list[float] = []
    for leaf in leaves:
        if isinstance(leaf, jax.core.Tracer):
            numbers.extend(leaf.ravel() if leaf.ndim else [leaf])  # type: ignore[arg-type, list-item]
        else:
            numbers.extend([leaf] if type(leaf) is float else np.ravel(leaf).tolist())
    return numbers


def _with_form(model: SomeModel, name: str, form: TemperatureForm) -> SomeModel:
    layout = leaves_and_layout(model)[1]
    if name not in layout.pairs:
        layout.select(name)
        raise InputError(f"{name!r} is not a pair parameter, so it takes a number and not a temperature form")
    symbol, slot = layout.pairs[name]

    def change(node: object) -> object:
        if not isinstance(node, PairTable) or node.symbol != symbol:
            return node
        return eqx.tree_at(lambda table: table.values, node, (*node.values[:slot], form, *node.values[slot + 1 :]))

    return jax.tree.map(change, model, is_leaf=lambda node: isinstance(node, PairTable))
