"""A substance that has several solids: polymorphs, solvates, hydrates and cocrystals."""

import difflib
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import equinox as eqx
import jax
import jax.numpy as jnp

from jaxthermo.components.constants import Domain
from jaxthermo.components.records import find_record, meant
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.numerics import Array, InputError, Scalar, number
from jaxthermo.numerics.frozen import FrozenDict

_LN_PRODUCT = Domain(physical=(-100.0, 20.0))
_ENTHALPY = Domain(unit="J/mol", physical=(-2e5, 5e5))


class SolubilityProduct(eqx.Module):
    """A solid of fixed stoichiometry, saturated where a prod_j a_j^n_j = K, with ln K = lnK - dH/R (1/T - 1/T_ref).

    It is a solvate, a hydrate or a cocrystal of the component that has it as its solid. The activities are against the
    pure liquids, subcooled if need be. With no partners it is a polymorph whose melting point need not be known.

    Args:
        lnK: The logarithm of the solubility product at T_ref, for one mole of the component.
        dH: The enthalpy in J/mol that turns the solid with one mole of the component into the pure liquids.
        partners: The other substances in the solid, mapped to their moles n_j for one mole of the component. A
            monohydrate has {"water": 1}, and a 2:1 cocrystal {"coformer": 0.5}. In a model that lacks a partner, the
            solid does not form.
        T_ref: The reference temperature in K, which is not fitted.

    Examples:
        >>> hydrate = jt.SolubilityProduct(lnK=-4.5, dH=38e3, partners={"water": 1})
        >>> drug = jt.Component("drug", solid={"anhydrate": jt.Fusion(430.0, 30e3), "hydrate": hydrate})
        >>> list(drug.solid)
        ['anhydrate', 'hydrate']
    """

    lnK: Scalar = eqx.field(metadata={"domain": _LN_PRODUCT})
    dH: Scalar = eqx.field(metadata={"domain": _ENTHALPY})
    partners: Mapping[str, float] = eqx.field(static=True)
    T_ref: float = eqx.field(static=True)

    def __init__(self, lnK: Scalar, dH: Scalar, partners: Mapping[str, float] | None = None, T_ref: float = 298.15):
        self.lnK, self.dH = number("SolubilityProduct.lnK", lnK), number("SolubilityProduct.dH", dH)
        if not isinstance(partners := partners or {}, Mapping) or not all(isinstance(name, str) for name in partners):
            raise InputError(f"partners must map names to moles, as {{'water': 1}}, not {partners!r:.60}")
        self.partners = FrozenDict((name, number(f"partners[{name!r}]", n, above=0)) for name, n in partners.items())
        self.T_ref = number("T_ref", T_ref, above=0)

    def ln_activity(self, T: Scalar) -> Array:
        """Give the logarithm of the solubility product.

        Args:
            T: The temperature in K.

        Returns:
            ln K.
        """
        return jnp.asarray(self.lnK - self.dH / GAS_CONSTANT * (1 / T - 1 / self.T_ref))


Form: TypeAlias = Sublimation | Fusion | SolubilityProduct
Descriptions: TypeAlias = Form | tuple[Form, ...]  # of one solid; a model takes the first that it can use


@jax.tree_util.register_pytree_with_keys_class
class SolidForms(Mapping[str, Descriptions]):
    """What `Component(solid={...})` holds. Unlike a dict in a pytree, it keeps the order of its names."""

    def __init__(self, forms: Mapping[str, Descriptions]):
        self._forms = {name: tuple(form) if isinstance(form, list) else form for name, form in forms.items()}

    def __getitem__(self, name: str) -> Descriptions:
        return self._forms[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._forms)

    def __len__(self) -> int:
        return len(self._forms)

    def __hash__(self) -> int:
        return hash(tuple(self.items()))

    def __repr__(self) -> str:
        return repr(self._forms)

    def tree_flatten_with_keys(self) -> tuple[list[tuple[object, Descriptions]], tuple[str, ...]]:
        return [(jax.tree_util.DictKey(name), form) for name, form in self.items()], tuple(self)

    @classmethod
    def tree_unflatten(cls, names: tuple[str, ...], forms: Sequence[Descriptions]) -> "SolidForms":
        return cls(dict(zip(names, forms, strict=True)))


Solid: TypeAlias = Form | SolidForms


def check_solid(owner: str, solid: object) -> None:
    if isinstance(solid, SolidForms) and not (solid and all(isinstance(name, str) and name for name in solid)):
        raise InputError(f"{owner}.solid must map one or more names of forms to solids, not {solid!r:.60}")
    for given in solid.values() if isinstance(solid, SolidForms) else [() if solid is None else solid]:
        for form in given if isinstance(given, tuple) else (given,):
            if not isinstance(form, Form):
                kinds = "a Sublimation, a Fusion, a SolubilityProduct, a tuple, or a dict of these by form"
                raise InputError(f"{owner}.solid must be {kinds}, not {solid!r:.60}")
            if owner in partners_of(form):
                raise InputError(f"{owner} cannot be a partner in its own solid")


def partners_of(form: object) -> Mapping[str, float]:
    return form.partners if isinstance(form, SolubilityProduct) else {}


def first_usable(solid: Solid | tuple[Solid, ...] | None, kinds: tuple[type, ...]) -> Solid | None:
    """Several forms are usable only if each is, since the one that is left out could be the stable one."""
    if isinstance(solid, SolidForms):
        forms = {name: first_usable(form, kinds) for name, form in solid.items()}
        return None if any(form is None for form in forms.values()) else SolidForms(forms)  # type: ignore[arg-type]
    return next((each for each in (solid if isinstance(solid, tuple) else (solid,)) if isinstance(each, kinds)), None)


def forms_in(solid: Solid | None) -> dict[str, Form]:
    """Of a solid that `first_usable` has chosen. A lone one has the name ""."""
    return dict(solid) if isinstance(solid, SolidForms) else {} if solid is None else {"": solid}  # type: ignore[arg-type]


def placed(solid: Solid | None, names: Sequence[str]) -> Solid | None:
    """With its partners by their positions among `names`, and without the forms whose partners are not there."""
    if isinstance(solid, SolidForms):
        forms = {name: found for name, form in forms_in(solid).items() if (found := placed(form, names)) is not None}
        return SolidForms(forms) if forms else None  # type: ignore[arg-type]
    if not (partners := partners_of(solid)):
        return solid
    spelt = {name: meant(name, names) for name in partners}
    for name in (name for name, found in spelt.items() if found not in names):
        if find_record(name) is None and (near := difflib.get_close_matches(name, names, 1, 0.8)):
            raise InputError(f"a solid has the partner {name!r}, which the model lacks; did you mean {near[0]!r}?")
        return None
    copy = jax.tree.map(lambda leaf: leaf, solid)  # changed before anyone sees it
    object.__setattr__(copy, "partners", FrozenDict((str(names.index(spelt[k])), n) for k, n in partners.items()))
    return copy
