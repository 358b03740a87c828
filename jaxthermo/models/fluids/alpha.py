"""Alpha functions: how the attraction of a cubic equation of state falls with temperature."""

import abc
from collections.abc import Mapping, Sequence

import jax
import jax.numpy as jnp

from jaxthermo.components.constants import ALPHA_COEFFICIENT, Constants, constant
from jaxthermo.numerics import Array, InputError, Scalar, choice


class AlphaFunction(Constants):
    """a(T)/a(Tc), elementwise, from the reduced temperature and the acentric factor."""

    @abc.abstractmethod
    def __call__(self, Tr: Array, omega: Array) -> Array: ...


def _soave_form(kappa: Scalar, Tr: Array) -> Array:
    return (1 + (1 - jnp.sqrt(Tr)) * kappa) ** 2


class Soave1972(AlphaFunction):
    """For SRK; Soave, Chem. Eng. Sci. 27 (1972) 1197."""

    def __call__(self, Tr: Array, omega: Array) -> Array:
        return _soave_form(0.480 + 1.574 * omega - 0.176 * omega**2, Tr)


class PengRobinson1976(AlphaFunction):
    """The original kappa, at every omega; Peng and Robinson, Ind. Eng. Chem. Fundam. 15 (1976) 59."""

    def __call__(self, Tr: Array, omega: Array) -> Array:
        return _soave_form(0.37464 + 1.54226 * omega - 0.26992 * omega**2, Tr)


class PengRobinson1978(AlphaFunction):
    """Another kappa above omega = 0.491; Robinson and Peng, GPA Research Report 28 (1978)."""

    def __call__(self, Tr: Array, omega: Array) -> Array:
        kappa = 0.379642 + 1.48503 * omega - 0.164423 * omega**2 + 0.016666 * omega**3
        return jnp.where(omega > 0.491, _soave_form(kappa, Tr), PengRobinson1976()(Tr, omega))


class StryjekVera(AlphaFunction):
    """For Peng-Robinson, with kappa1 at every temperature; Stryjek and Vera, Can. J. Chem. Eng. 64 (1986) 323.

    Args:
        kappa1: The substance's own constant, which has no unit.
    """

    kappa1: Scalar = constant(ALPHA_COEFFICIENT, default=0.0)

    def __call__(self, Tr: Array, omega: Array) -> Array:
        kappa0 = 0.378893 + 1.4897153 * omega - 0.17131848 * omega**2 + 0.0196554 * omega**3
        return _soave_form(kappa0 + self.kappa1 * (1 + jnp.sqrt(Tr)) * (0.7 - Tr), Tr)


class MathiasCopeman(AlphaFunction):
    """A cubic in 1 - sqrt(Tr), with c1 alone above Tc; Mathias and Copeman, Fluid Phase Equilib. 13 (1983) 91.

    Args:
        c1: The linear coefficient. None of the three has a unit.
        c2: The quadratic one.
        c3: The cubic one.
    """

    c1: Scalar = constant(ALPHA_COEFFICIENT)
    c2: Scalar = constant(ALPHA_COEFFICIENT, default=0.0)
    c3: Scalar = constant(ALPHA_COEFFICIENT, default=0.0)

    def __call__(self, Tr: Array, omega: Array) -> Array:
        s = 1 - jnp.sqrt(Tr)
        return _soave_form(self.c1 + jnp.where(Tr < 1, s * (self.c2 + s * self.c3), 0.0), Tr)


class Twu(AlphaFunction):
    """Tr^(N(M - 1)) exp(L (1 - Tr^(NM))); Twu, Bluck, Cunningham and Coon, Fluid Phase Equilib. 69 (1991) 33.

    Args:
        L: The first of the substance's constants for this cubic. None of the three has a unit.
        M: The second.
        N: The third.
    """

    L: Scalar = constant(ALPHA_COEFFICIENT)
    M: Scalar = constant(ALPHA_COEFFICIENT)
    N: Scalar = constant(ALPHA_COEFFICIENT)

    def __call__(self, Tr: Array, omega: Array) -> Array:
        power = self.N * jnp.log(Tr)
        return jnp.exp((self.M - 1) * power - self.L * jnp.expm1(self.M * power))


BY_NAME = {"1972": Soave1972, "1976": PengRobinson1976, "1978": PengRobinson1978, "stryjek-vera": StryjekVera}


def as_alphas(alpha: object, names: Sequence[str], default: AlphaFunction) -> tuple[AlphaFunction, ...]:
    """One function a component, from one for all or from a dict by component."""

    def one(given: object) -> AlphaFunction:
        if isinstance(given, AlphaFunction | None):
            return default if given is None else given
        if isinstance(given, str | int):
            if str(given).casefold() == "mathias-copeman":
                raise InputError("Mathias-Copeman needs constants: write alpha={name: MathiasCopeman(c1, c2, c3)}")
            if str(given).casefold() == "twu":
                raise InputError("Twu's function needs constants: write alpha={name: Twu(L, M, N)}")
            return BY_NAME[choice("the alpha function", str(given).casefold(), BY_NAME)]()
        raise InputError(f"alpha must be an alpha function such as PengRobinson1978(), not {given!r:.60}")

    if not isinstance(alpha, Mapping):
        return (one(alpha),) * len(names)
    for name in alpha:
        choice("in alpha, the component", name, names)
    return tuple(one(alpha.get(name)) for name in names)


def evaluate_alphas(alphas: Sequence[AlphaFunction], Tr: Array, omega: Array) -> Array:
    if len({jax.tree.structure(alpha) for alpha in alphas}) == 1:
        return jax.tree.map(lambda *values: jnp.stack(values), *alphas)(Tr, omega)
    return jnp.stack([alpha(Tr[i], omega[i]) for i, alpha in enumerate(alphas)])
