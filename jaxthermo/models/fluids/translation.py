"""Volume translation, v = v_cubic - sum_i x_i c_i; Peneloux, Rauzy and Freze, Fluid Phase Equilib. 8 (1982) 7.

It leaves equilibria among fluids as they are.
"""

from collections.abc import Mapping, Sequence

import jax.numpy as jnp

from jaxthermo.components.constants import Domain
from jaxthermo.models.base import Isotherm
from jaxthermo.models.pairs import pair_value
from jaxthermo.models.temperature import TemperatureForm, evaluate
from jaxthermo.numerics import Array, InputError, Scalar, choice

SHIFT = Domain(unit="m3/mol", possible=(-2e-3, 2e-3), slip="cm3/mol or L/mol")


def as_translations(
    given: Mapping[str, Scalar | TemperatureForm], names: Sequence[str]
) -> tuple[Scalar | TemperatureForm, ...]:
    if not isinstance(given, Mapping):
        raise InputError(f"translation must be a dict by component, such as {{{names[0]!r}: 0.0}}, not {given!r:.60}")
    for name, value in given.items():
        choice("in translation, the component", name, names)
        if not callable(value):
            SHIFT.check(f"translation[{name}]", value)
    return tuple(pair_value(f"translation[{name}]", given.get(name, 0.0)) for name in names)


def translated(isotherm: Isotherm, shifts: Sequence[Scalar | TemperatureForm], T: Scalar) -> Isotherm:
    return _Translated(isotherm.RT, isotherm, jnp.stack([evaluate(shift, T) for shift in shifts]))


class _Translated(Isotherm):
    plain: Isotherm
    c: Array

    def residual_helmholtz(self, V: Scalar, n: Array) -> Scalar:
        # The ideal gas, against which the energy is residual, is not translated.
        return self.plain.residual_helmholtz(V + n @ self.c, n) - n.sum() * jnp.log1p(n @ self.c / V)

    def covolume(self, n: Array) -> Scalar:
        return self.plain.covolume(n) - n @ self.c

    def outer_volumes(self, p: Scalar, x: Array) -> tuple[Array, Array] | None:
        if (volumes := self.plain.outer_volumes(p, x)) is None:
            return None
        shift = jnp.where(self.covolume(x) > 0, x @ self.c, jnp.nan)
        return volumes[0] - shift, volumes[1] - shift
