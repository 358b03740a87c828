"""Values as they are typed on the command line."""

import re
import tomllib
from collections.abc import Sequence
from typing import Any

from jaxthermo.components.units import kelvin_offset, pascals_per
from jaxthermo.io.files import about
from jaxthermo.io.formats.delimited import parse_number
from jaxthermo.numerics import InputError


def read_condition(symbol: str, text: str) -> float:
    """T in K or p in Pa."""
    with about(f"--{symbol} {text}"):
        match = re.fullmatch(r"(.*[\d.])\s*([^\d.]+)", text.strip())
        if match is None:
            raise InputError(f"needs a number and its unit, such as {'313.15K' if symbol == 'T' else '20MPa'}")
        if symbol == "T":
            return parse_number(match[1], offset=kelvin_offset(match[2]))
        return parse_number(match[1], scale=pascals_per(match[2].strip()))


def read_molar_mass(text: str) -> float:
    """In kg/mol. A bare number needs no unit where only one of the two is possible."""
    with about(f"the molar mass {text.strip()!r}"):
        number, unit = re.fullmatch(r"(?s)(.*?)\s*(k?g/mol)?", text.strip()).groups()  # type: ignore[union-attr]
        value = parse_number(number)
        if not value > 0 or (unit is None and 2 <= value <= 10):
            raise InputError("write a positive number and its unit, such as 228.3g/mol")
        return value if unit == "kg/mol" or (unit is None and value < 2) else value / 1e3


def read_fractions(texts: Sequence[str]) -> dict[str, float]:
    fractions: dict[str, float] = {}
    for text in texts:
        name, _, value = text.rpartition("=")
        with about(f"--solvent {text}"):
            if not name or name in fractions:
                raise InputError("write NAME=FRACTION, once for each name")
            fractions[name] = parse_number(value)
    return fractions


def read_hints(texts: Sequence[str]) -> dict[str, Any]:
    """Each is a line of TOML, whose value needs no quotes if it is plain text."""
    hints: dict[str, Any] = {}
    for text in texts:
        key, sign, value = text.partition("=")
        try:
            found = tomllib.loads(text)
        except (tomllib.TOMLDecodeError, RecursionError):
            if not sign or value.lstrip().startswith(("{", "[")):
                raise InputError(f"--hint {text}: write KEY=VALUE, as in sheet=Run2 or units.p=bar") from None
            name, dot, inner = key.strip().partition(".")
            found = {name: {inner: value.strip()} if dot else value.strip()}
        for name, item in found.items():
            if name in hints and not (isinstance(item, dict) and isinstance(hints[name], dict)):
                raise InputError(f"--hint {name} is given twice")
            hints[name] = hints[name] | item if name in hints else item
    return hints
