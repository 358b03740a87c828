"""Which of a substance's pure solids is the stable one, and where two of them change places."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from numpy.typing import ArrayLike

from jaxthermo.components.component import Component
from jaxthermo.components.solid_forms import Form, SolidForms, SolubilityProduct, first_usable, forms_in, partners_of
from jaxthermo.components.solids import Fusion, Sublimation
from jaxthermo.components.units import GAS_CONSTANT
from jaxthermo.equilibrium.result import Equilibrium, outcome
from jaxthermo.numerics import Array, InputError, Scalar, Status, choice, first_that_holds, implicit_root, mask
from jaxthermo.numerics.implicit import closed_gate
from jaxthermo.properties.conditions import ATMOSPHERE, pressures, temperatures

NODES = np.geomspace(50.0, 1500.0, 400)  # K
HALVINGS = 52


class Transition(Equilibrium):
    """What `transition_temperature` returns, with the `status`, `ok` and `stable` of every `Equilibrium`.

    Attributes:
        T: The temperature in K at which the two forms are equally stable.
        other_solid: True where a third form is more stable than both there.
    """

    T: Array
    other_solid: Array | None


def stable_form(component: Component, T: ArrayLike, p: ArrayLike = ATMOSPHERE) -> np.ndarray:
    """Name the most stable of a substance's pure solids. Solvates depend on the solvent too: see `solubility`.

    Args:
        component: A substance with several forms, as in `solid={"I": ..., "II": ...}`.
        T: Temperature in K.
        p: Pressure in Pa, which matters only for forms that are given by their sublimation.

    Returns:
        The name of the form at each state, or "liquid" where all have melted.
    """
    forms, (T, p) = _polymorphs(component), np.broadcast_arrays(temperatures(T), pressures(p))
    levels = [_level(form, T, p) for form in forms.values()]
    liquid = np.full(T.shape, np.inf if isinstance(next(iter(forms.values())), Sublimation) else 0.0)
    return np.array(["liquid", *forms])[np.stack([liquid, *map(np.asarray, levels)]).argmin(axis=0)]


def transition_temperature(
    component: Component, first: str | None = None, second: str | None = None, p: Scalar = ATMOSPHERE
) -> Transition:
    """The temperature at which two polymorphs are equally stable. It is differentiable by their constants.

    Args:
        component: A substance with several forms, such as `result.model.components[-1]`.
        first: The name of one form. The names are not needed if there are only two.
        second: That of the other.
        p: Pressure in Pa, which matters only for forms that are given by their sublimation.

    Returns:
        The highest such temperature `.T` in K below their melting points. The status is NO_TRANSITION for a
        monotropic pair, of which one is the more stable at every temperature.

    Examples:
        >>> drug = jt.Component("drug", solid={"I": jt.Fusion(440.0, 28e3), "II": jt.Fusion(430.0, 32e3)})
        >>> round(float(jt.transition_temperature(drug).T), 1)
        371.0
    """
    forms, p = _polymorphs(component), pressures(p)
    names = list(forms) if first is None and second is None else [choice("the form", n, forms) for n in (first, second)]
    if len(names) != 2 or names[0] == names[1] or p.ndim:
        raise InputError(f"name two different forms among {', '.join(forms)}, at one pressure")
    pair = (forms[name] for name in names)
    status, ok, T, other = _transition((*pair, p), list(forms.values()))
    return Transition(*outcome("transition_temperature", status, ok, T, other_solid=other))


@jax.jit
def _transition(arguments: tuple[Form, Form, Array], forms: list[Form]) -> tuple[Array, ...]:
    p = lax.stop_gradient(arguments[2])
    fixed = lax.stop_gradient(arguments)
    signs = _difference(jnp.asarray(NODES), fixed) > 0
    # A solid's activity rises to 1 at its melting point. Beyond that a heat capacity may bend it down again.
    melted = jnp.cumsum(_level(fixed[0], NODES, p) >= 0) * (not isinstance(fixed[0], Sublimation)) > 0
    crossing = (signs[:-1] != signs[1:]) & ~melted[:-1]
    last = len(crossing) - 1 - jnp.argmax(crossing[::-1])

    def halve(_: Array, ends: Array) -> Array:
        return ends.at[((_difference(ends.mean(), fixed) > 0) != signs[last]).astype(int)].set(ends.mean())

    T = lax.fori_loop(0, HALVINGS, halve, jnp.asarray(NODES)[last + np.arange(2)]).mean()
    level = _level(fixed[0], T, p)
    ok = crossing.any() & (isinstance(fixed[0], Sublimation) | (level < 0))
    other = ok & (jnp.stack([_level(form, T, p) for form in lax.stop_gradient(forms)]).min() < level - 1e-9)
    T = mask(ok, implicit_root(_difference, T, closed_gate(ok, arguments)))
    return first_that_holds([(ok, Status.OK)], Status.NO_TRANSITION), ok, T, other


def _polymorphs(component: Component) -> dict[str, Form]:
    if not isinstance(component, Component) or not isinstance(component.solid, SolidForms):
        raise InputError("this needs a Component with named forms, as in solid={'I': Fusion(...), 'II': Fusion(...)}")
    pure = SolidForms({name: form for name, form in component.solid.items() if not partners_of(form)})
    forms = forms_in(first_usable(pure, (Fusion, SolubilityProduct)) or first_usable(pure, (Sublimation,)))
    if not forms:
        raise InputError(f"the pure forms of {component.name} must all be given by melting, or all by sublimation")
    return forms


def _level(form: Form, T: Scalar, p: Scalar) -> Array:
    """The Gibbs energy over RT, but for a term that is the same for all forms."""
    return form.ln_fugacity(T, p, GAS_CONSTANT) if isinstance(form, Sublimation) else form.ln_activity(T)


def _difference(T: Array, arguments: tuple[Form, Form, Array]) -> Array:
    first, second, p = arguments
    return _level(first, T, p) - _level(second, T, p)
