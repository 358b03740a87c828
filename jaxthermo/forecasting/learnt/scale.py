"""The coordinates in which a forecast is linear and its errors are Gaussian."""

import numpy as np

REFERENCE_TEMPERATURE = 308.15  # K; the middle of the training data
REFERENCE_DENSITY = 700.0  # kg/m3 of CO2
HIGHEST_FRACTION = 0.97  # the scale has a pole at x = 1, which a measurement must not reach
_USUAL_FLUID_WARMTH = 0.1  # 318 K
_KELVINS_PER_UNIT = REFERENCE_TEMPERATURE**2 / 1000  # so that a slope is that against -1000/T


def stretch(x: np.ndarray) -> np.ndarray:
    """z = log10(x / sqrt(1 - x)). It is log10 x in a dilute solution, and no z gives an x above 1."""
    return np.log10(x) - np.log10(1 - np.minimum(x, HIGHEST_FRACTION)) / 2


def mole_fraction(z: np.ndarray) -> np.ndarray:
    """The inverse of `stretch`."""
    return 2 / (1 + np.hypot(1, 2 * 10 ** -np.maximum(z, -300.0)))


def upper_fraction(z: np.ndarray) -> np.ndarray:
    """The upper end of an interval. `stretch` does not tell the highest fractions apart, so none can be ruled out."""
    x = mole_fraction(z)
    return np.where(x >= HIGHEST_FRACTION, 1.0, x)


def stretch_slope(x: np.ndarray) -> np.ndarray:
    """dz / d log10 x."""
    x = np.minimum(x, HIGHEST_FRACTION)
    return 1 + x / (1 - x) / 2


def warmth(T: np.ndarray) -> np.ndarray:
    """The coordinate of temperature. Measured log x is straighter in ln T than in 1/T."""
    return np.log(T / REFERENCE_TEMPERATURE) * REFERENCE_TEMPERATURE / _KELVINS_PER_UNIT


def compression(density: np.ndarray) -> np.ndarray:
    """The coordinate of the density of CO2."""
    return np.log(density / REFERENCE_DENSITY)


def fluid_terms(warmth: np.ndarray, compression: np.ndarray) -> np.ndarray:
    """The terms whose coefficients give z in pure CO2, on a last axis."""
    dense, warm = np.expm1(compression), warmth - _USUAL_FLUID_WARMTH
    return np.stack([np.ones_like(warm), dense, warm, dense**2, dense * warm, dense**3, warm**2], axis=-1)
