"""Numbers with as many digits as their uncertainty supports."""

import math
from typing import NamedTuple

DIGITS = 2  # of an uncertainty
PLAIN_DIGITS = 4  # of a number that has none
_MOST_DIGITS = 10  # of a value; an exact fit has an uncertainty of rounding errors
_PLAIN_POWERS = range(-4, 7)


class Interval(NamedTuple):
    """A value and the half-width of its 95 % interval, which is NaN if unknown and infinite if there is no limit."""

    value: float
    half_width: float

    def scaled(self, factor: float) -> "Interval":
        return Interval(factor * self.value, factor * self.half_width)

    def digits(self) -> tuple[str, str, int]:
        """The two numbers, rounded at the same place, and the power of ten that both are to be multiplied by."""
        if not math.isfinite(self.value):
            return "", "", 0
        bounded, size = 0 < self.half_width < math.inf, _power(self.value)
        if bounded:
            place = _power(float(f"{self.half_width:.{DIGITS - 1}e}")) - DIGITS + 1
            place, size = max(place, size - _MOST_DIGITS + 1), _power(max(abs(self.value), self.half_width))
        else:
            place = size - PLAIN_DIGITS + 1
        power = 0 if size in _PLAIN_POWERS else size

        def text(number: float) -> str:
            return f"{round(number, -place) / 10.0**power + 0.0:.{max(power - place, 0)}f}"

        width = text(max(self.half_width, 10.0**place)) if bounded else "inf" if self.half_width == math.inf else ""
        return text(self.value), width, power


class Number(NamedTuple):
    """A number with no uncertainty, and the format in which it is printed."""

    value: float
    format: str

    def digits(self) -> tuple[str, str, int]:
        if not math.isfinite(self.value):
            return "", "", 0
        mantissa, _, power = format(self.value, self.format).partition("e")
        return mantissa, "", int(power or 0)


def _power(number: float) -> int:
    return math.floor(math.log10(abs(number))) if number else 0
