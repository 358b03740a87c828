"""Numbers with as many digits as their uncertainty supports."""

import math
from typing import NamedTuple

DIGITS = 2  # of an uncertainty
PLAIN_DIGITS = 4  # of a number that has none
_MOST_DIGITS = 10  # of a value; an exact fit has an uncertainty of rounding errors
_PLAIN_POWERS = range(-4, 7)


class Precision(NamedTuple):
    """How a value, and the numbers that go with it, are written."""

    place: int  # the power of ten of the last digit
    power: int  # the power of ten that is taken out

    @classmethod
    def of(cls, value: float, uncertainty: float = math.nan, digits: int = PLAIN_DIGITS) -> "Precision":
        """Two digits of the uncertainty, or if that is 0, infinite or unknown, `digits` of the value."""
        if 0 < uncertainty < math.inf:
            place = max(_power(uncertainty, DIGITS) - DIGITS + 1, _power(value) - _MOST_DIGITS + 1 if value else -999)
            size = _power(max(abs(value), uncertainty))
        else:
            size = _power(value, digits)
            place = size - digits + 1
        return cls(place, 0 if size in _PLAIN_POWERS else size)

    def mantissa(self, number: float) -> str:
        # Adding 0 takes the sign off a negative zero.
        return f"{round(number, -self.place) / 10.0**self.power + 0.0:.{max(self.power - self.place, 0)}f}"

    def number(self, value: float) -> "Number":
        return Number(value, self)

    def uncertainty(self, size: float) -> "Number":
        """Never rounded down to 0, which would claim an exact value."""
        return Number(max(size, 10.0**self.place) if size > 0 else size, self)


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
        precision = Precision.of(self.value, self.half_width)
        width = precision.uncertainty(self.half_width).digits()[0] if self.half_width > 0 else ""
        return precision.mantissa(self.value), "inf" if self.half_width == math.inf else width, precision.power


class Number(NamedTuple):
    """A number with no uncertainty beside it, and the format or the precision with which it is printed."""

    value: float
    format: str | Precision

    def digits(self) -> tuple[str, str, int]:
        if not math.isfinite(self.value):
            return "", "", 0
        if isinstance(self.format, Precision):
            return self.format.mantissa(self.value), "", self.format.power
        mantissa, _, power = format(self.value, self.format).partition("e")
        return mantissa, "", int(power or 0)


def significant(value: float, digits: int) -> Number:
    """With its trailing zeros, since they count."""
    return Number(value, Precision.of(value, digits=digits) if math.isfinite(value) else "g")


def plain_text(number: Interval | Number) -> str:
    """In ASCII, as a terminal shows it and as Python reads it."""
    value, width, power = number.digits()
    suffix = f"e{power:+03d}" if power else ""
    if not value:
        return "-"
    return f"{value}{suffix} +- {width}{suffix * (width != 'inf')}" if width else value + suffix


def _power(number: float, digits: int = 16) -> int:
    """That of the leading digit, once the number is rounded: 0.0996 has that of 0.10."""
    return int(f"{number:.{digits - 1}e}".partition("e")[2])
