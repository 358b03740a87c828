"""Stable phases as the lower convex hull of the Gibbs energy, in plain NumPy. It shares no solver with the package.

Every function takes arrays of states, with the components on the last axis.
"""

import numpy as np
from scipy.special import expit, logsumexp

from jaxthermo.models.fluids.pcsaft import FIRST_INTEGRAL, SECOND_INTEGRAL

R, AVOGADRO, TINY = 8.31446261815324, 6.02214076e23, 1e-30
LOGITS = np.sinh(np.linspace(-3.5, 3.5, 161))
VAPOR, SOLVENT, LIQUID = range(3)


def binary(logit):
    return expit(np.stack([logit, -logit], axis=-1))


class Fluid:
    """`energy(T, densities)` is A_res/(RT V), and is differentiated by complex steps."""

    def reduced_pressure(self, T, density, x):
        energy = self.energy(T, (density * (1 + 1j * TINY))[..., None] * x)
        return density + energy.imag / TINY - energy.real

    def density(self, T, p, x, packing):
        """The root that Newton's method reaches from this packing without meeting a loop, or else NaN."""
        densest = 1 / self.covolume(T, x)
        density, found, left = packing * densest, np.full(len(T), np.nan), np.arange(len(T))
        for _ in range(50):
            own, limit = density[left], densest[left]
            value, beside = self.reduced_pressure(T[left], np.outer([1, 1 - 1e-7], own), x[left])
            step = (p[left] / (R * T[left]) - value) * own * 1e-7 / (value - beside)
            done, new = (
                abs(step) < 1e-8 * own * (1 - own / limit),
                np.clip(own + step, own / 1.3, np.minimum(own * 1.3, (own + limit) / 2)),
            )
            found[left[done]], density[left] = (own + step)[done], new
            if not len(left := left[~done & (value > beside)]):
                break
        return found

    def roots(self, T, p, x):
        """ln(phi) and the packing, on the liquid and on the vapour root."""
        shape = np.broadcast_shapes(np.shape(T), np.shape(p), x.shape[:-1])
        T, p = (np.broadcast_to(each, shape).ravel() for each in (T, p))
        x = np.broadcast_to(x, shape + x.shape[-1:]).reshape(len(T), x.shape[-1])
        b = self.covolume(T, x)
        both = [self.density(T, p, x, start) for start in (self.dense, np.minimum(p / (R * T) * b, 0.01))]
        density = np.stack([np.fmax(*both), np.fmin(*both)])
        steps = 1j * TINY * np.eye(x.shape[1])
        potentials = np.stack([self.energy(T, density[..., None] * (x + step)).imag for step in steps], axis=-1)
        ln_phi = potentials / (TINY * density[..., None]) - np.log(p / (density * R * T))[..., None]
        return ln_phi.reshape(2, *shape, x.shape[1]), (density * b).reshape(2, *shape)

    def identity(self, T, x, packing):
        def condensed(x):
            density = np.linspace(1e-3, 1, 200)[:, None] * packing / self.covolume(T, x)
            return (np.diff(self.reduced_pressure(T, density, x), axis=0) < 0).any(axis=0)

        solvent = (x.max(axis=1) >= 0.75) & ~condensed(np.eye(x.shape[1])[x.argmax(axis=1)])
        return np.where(condensed(x), np.where(solvent, SOLVENT, LIQUID), VAPOR)


class PengRobinson(Fluid):
    dense = 0.999

    def __init__(self, Tc, pc, omega, k):
        self.Tc, self.kappa, self.k = Tc, 0.37464 + 1.54226 * omega - 0.26992 * omega**2, k
        self.root_a, self.b = R * Tc * np.sqrt(0.4572355289213822 / pc), 0.07779607390388846 * R * Tc / pc

    def covolume(self, T, x):
        return x @ self.b

    def energy(self, T, densities):
        weighted = densities * abs(self.root_a * (1 + self.kappa * (1 - np.sqrt(T[..., None] / self.Tc))))
        a, b = (weighted @ (1 - self.k) * weighted).sum(axis=-1), densities @ self.b
        logarithm = _log1p(8**0.5 * b / (1 + (1 - 2**0.5) * b))
        return -densities.sum(axis=-1) * _log1p(-b) - a / (R * T * 8**0.5 * b) * logarithm


class PCSAFT(Fluid):
    """As Gross and Sadowski print it. One component at most has sites, a donor and an acceptor."""

    dense = 0.5

    def __init__(self, m, sigma, epsilon, kappa, bond, k):
        self.m, self.sigma, self.epsilon, self.k = m, sigma * AVOGADRO ** (1 / 3), epsilon, k
        self.kappa, self.bond, self.associating = kappa, bond, np.argmax(kappa)

    def diameters(self, T):
        return self.sigma * (1 - 0.12 * np.exp(-3 * self.epsilon / T[..., None]))

    def covolume(self, T, x):
        return np.pi / 6 * (x * self.m * self.diameters(T) ** 3).sum(axis=-1)

    def energy(self, T, densities):
        d, segments = self.diameters(T), densities * self.m
        z0, z1, z2, eta = (np.pi / 6 * (segments * d**power).sum(axis=-1) for power in range(4))
        free, m = 1 - eta, segments.sum(axis=-1) / densities.sum(axis=-1)
        spheres = 3 * z1 * z2 / free + z2**3 / (eta * free**2) + (z2**3 / eta**2 - z0) * _log1p(-eta)
        reach = d / 2 * (z2 / free)[..., None]
        ln_contact = _log1p(3 * reach + 2 * reach**2) - _log1p(-eta)[..., None]
        chains = 6 / np.pi * spheres - (densities * (self.m - 1) * ln_contact).sum(axis=-1)

        weights = np.stack([np.ones_like(m), (m - 1) / m, (m - 1) * (m - 2) / m**2])
        I1, I2 = (np.polyval(np.tensordot(table, weights, 1)[::-1], eta) for table in (FIRST_INTEGRAL, SECOND_INTEGRAL))
        links = (20 * eta - 27 * eta**2 + 12 * eta**3 - 2 * eta**4) / (free * (2 - eta)) ** 2
        C = 1 / (1 + m * (8 * eta - 2 * eta**2) / free**4 + (1 - m) * links)
        depth = np.sqrt(np.outer(self.epsilon, self.epsilon)) * (1 - self.k)
        cube = (np.add.outer(self.sigma, self.sigma) / 2) ** 3
        first, second = ((segments @ (cube * depth**n) * segments).sum(axis=-1) / T**n for n in (1, 2))

        i = self.associating
        strength = np.exp(ln_contact[..., i]) * self.sigma[i] ** 3 * self.kappa[i] * np.expm1(self.bond[i] / T)
        X = 2 / (1 + np.sqrt(1 + 4 * densities[..., i] * strength))
        return chains - np.pi * (2 * I1 * first + m * C * I2 * second) + densities[..., i] * (2 * np.log(X) - X + 1)


class NRTL:
    """With g in K, alpha = 0.2, ln(p_sat) = A - B/T, and an ideal gas."""

    def __init__(self, g, A, B):
        self.g, self.A, self.B = g, A, B

    def roots(self, T, p, x):
        T, p = np.asarray(T)[..., None], np.asarray(p)[..., None]
        tau = self.g / T[..., None]
        G = np.exp(-0.2 * tau)
        total = (x[..., None] * G).sum(axis=-2)
        mean = (x[..., None] * G * tau).sum(axis=-2) / total
        ln_gamma = mean + (G * (tau - mean[..., None, :]) * (x / total)[..., None, :]).sum(axis=-1)
        ln_phi = ln_gamma + self.A - self.B / T - np.log(p)
        return np.stack([ln_phi, 0 * ln_phi]), np.stack([np.full(ln_phi.shape[:-1], each) for each in (1.0, 1e-3)])

    def identity(self, T, x, packing):
        return np.where(packing == 1, LIQUID, VAPOR)


def _log1p(value):
    """NumPy's loses the digits of a small complex number. The imaginary part is only a step."""
    return np.log1p(value.real) + 1j * value.imag / (1 + value.real)


def stable_root(fluid, T, p, x):
    """ln(f/p) and the packing."""
    ln_phi, packing = fluid.roots(T, p, x)
    liquid = np.less_equal(*(ln_phi * x).sum(axis=-1))
    return np.log(x) + np.where(liquid[..., None], *ln_phi), np.where(liquid, *packing)


def depth_below_plane(fluid, T, p, plane):
    """How far the Gibbs energy goes below each plane: on a mesh, and downhill from its lowest point and the corners."""
    size, T, p = plane.shape[-1], T[:, None], p[:, None]
    mesh = binary(LOGITS[::2]) if size == 2 else np.random.default_rng(0).dirichlet([0.3] * size, 80) + 1e-12
    mesh = mesh / mesh.sum(axis=1, keepdims=True)
    heights = (mesh * (stable_root(fluid, T, p, mesh[None])[0] - plane[:, None])).sum(axis=-1)
    corners = np.broadcast_to(np.log(np.eye(size) + 1e-6), (len(plane), size, size))
    ln_w = np.concatenate([plane[:, None], np.log(mesh[np.nanargmin(heights, axis=1)])[:, None], corners], axis=1)
    lowest, gas = np.nanmin(heights, axis=1), (np.arange(size + 2) == 0)[:, None]
    for _ in range(15):
        ln_w = ln_w - logsumexp(ln_w, axis=-1, keepdims=True)
        target = plane[:, None] - np.where(gas, *fluid.roots(T, p, np.exp(ln_w))[0][::-1])
        lowest, ln_w = np.fmin(lowest, np.nanmin((np.exp(ln_w) * (ln_w - target)).sum(axis=-1), axis=1)), target
    return -lowest


def is_on_hull(fluid, T, p, phases, roots=None):
    """Whether `phases[state, phase]` share a tangent plane with nothing below it; and their packings.

    `roots` is 0 for each liquid and 1 for a vapour. Without it, each phase is on its stable root.
    """
    if roots is None:
        ln_f, packing = stable_root(fluid, T[:, None], p[:, None], phases)
    else:
        ln_phi, packings = fluid.roots(T[:, None], p[:, None], phases)
        ln_f, packing = np.log(phases) + np.where(roots[:, None], *ln_phi[::-1]), np.where(roots, *packings[::-1])
    # A fraction that has underflowed says nothing.
    plane = np.take_along_axis(ln_f, phases.argmax(axis=1)[:, None], axis=1)
    level = ((abs(ln_f - plane) < 1e-6) | (phases < 1e-290)).all(axis=(1, 2))
    level[level] = depth_below_plane(fluid, T[level], p[level], plane[level, 0]) < 1e-7
    return level, packing


def tie_lines(fluid, T, p):
    """Of a binary: the number of the state of each stable tie line, and its two compositions."""
    mesh = binary(LOGITS)
    ln_f, packing = stable_root(fluid, T[:, None], p[:, None], mesh[None])
    edges = [
        (state, left, right)
        for state, energies in enumerate((mesh * ln_f).sum(axis=-1))
        for left, right in _lower_hull(mesh[:, 0].tolist(), energies.tolist())
        if right > left + 1 or abs(np.log(packing[state, left] / packing[state, right])) > 0.5
    ]
    states, *ends = np.array(edges, int).reshape(-1, 3).T
    T, p, logits = T[states, None], p[states, None], LOGITS[np.stack(ends, axis=1)]
    packing = packing[states[:, None], np.stack(ends, axis=1)]

    def potentials(logits):
        ln_phi, packings = fluid.roots(T, p, binary(logits))
        return np.log(binary(logits)) + np.where((packing**2 > packings.prod(axis=0))[..., None], *ln_phi)

    for _ in range(10):
        here, beside = potentials(np.stack([logits, logits + 1e-6]))
        slopes = (beside - here) / 1e-6
        (a, c), (b, d), (e, f) = slopes[:, 0].T, -slopes[:, 1].T, (here[:, 1] - here[:, 0]).T
        logits = logits + np.clip(np.stack([d * e - b * f, a * f - c * e], axis=1) / (a * d - b * c)[:, None], -9, 9)
    solved = (abs(here[:, 1] - here[:, 0]).max(axis=1) < 1e-9) & (abs(np.diff(logits)[:, 0]) > 1e-2)
    return states[solved], binary(logits[solved])


def _lower_hull(x, y):
    kept = []
    for i in range(len(x)):
        while len(kept) > 1 and (y[kept[-1]] - y[kept[-2]]) * (x[i] - x[kept[-1]]) >= (y[i] - y[kept[-1]]) * (
            x[kept[-1]] - x[kept[-2]]
        ):
            kept.pop()
        kept.append(i)
    return zip(kept, kept[1:], strict=False)
