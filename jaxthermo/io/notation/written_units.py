"""Units as they are written in headers and hints."""

import re
from decimal import Decimal
from typing import NamedTuple

from jaxthermo.components.units import PASCALS
from jaxthermo.io.notation.numerals import plain_symbols


class Unit(NamedTuple):
    """The dimension is "T", "p", "energy", a ratio such as "mass/volume", or a bare "fraction" or "ppm"."""

    dimension: str
    scale: Decimal = Decimal(1)
    offset: Decimal = Decimal(0)
    of: str | None = None  # what the denominator measures: "solvent" or "solution"


def _group(dimension: str, scale: str, spellings: str, of: str | None = None) -> dict[str, Unit]:
    return dict.fromkeys(spellings.split(), Unit(dimension, Decimal(scale), of=of))


_NAMED = {
    **_group("T", "1", "k °k kelvin degk"),
    **dict.fromkeys(
        ["°c", "c", "oc", "degc", "celsius", "degreesc", "degreecelsius", "degreescelsius", "°celsius", "°с"],
        Unit("T", offset=Decimal("273.15")),
    ),
    **dict.fromkeys(["°f", "f", "degf", "fahrenheit"], Unit("T", Decimal(5) / 9, Decimal("459.67") * 5 / 9)),
    **{name.casefold(): Unit("p", Decimal(repr(scale))) for name, scale in PASCALS.items()},
    **_group("p", "1", "n/m2 pascal"),
    **_group("p", "1e5", "bars"),
    **_group("speed", "1", "m/s ms-1"),
    **_group("speed", "1e3", "km/s kms-1"),
    **_group("heat capacity/mole", "1", "j/molk jmol-1k-1 jk-1mol-1 j/mol/k j/k/mol"),
    **_group("heat capacity/mass", "1", "j/kgk jkg-1k-1 jk-1kg-1 j/kg/k"),
    **_group("heat capacity/mass", "1e3", "j/gk jg-1k-1 jk-1g-1 j/g/k kj/kgk kjkg-1k-1 kjk-1kg-1 kj/kg/k"),
    **_group("fraction", "1", "- 1 fraction dimensionless"),
    **_group("fraction", "0.01", "% percent"),
    **_group("ppm", "1e-6", "ppm"),
    **_group("ppm", "1e-9", "ppb"),
    **_group("mole/mole", "1", "molefraction molfraction molarfraction molefrac molfrac molefractions", "solution"),
    **_group("mole/mole", "0.01", "mol% mole% %mol molepercent molpercent mol-%", "solution"),
    **_group("mole/mole", "1e-6", "molppm moleppm ppmmol", "solution"),
    **_group("mass/mass", "1", "massfraction weightfraction wtfraction massfrac wtfrac w/w massfractions", "solution"),
    **_group("mass/mass", "0.01", "wt% mass% weight% %wt %w/w w/w% w% %m/m %mass masspercent wt-%", "solution"),
    **_group("mass/mass", "1e-6", "ppmw wtppm massppm ppmwt", "solution"),
    **_group("mass/volume", "10", "%w/v w/v%", "solution"),
    **_group("volume/volume", "1", "v/v volumefraction"),
    **_group("volume/volume", "0.01", "vol% %v/v v/v% %vol"),
    **_group("mole/mass", "1", "molal", "solvent"),
    **_group("mole/volume", "1e3", "molar", "solution"),
}
_MOLAR = {"M": "1e3", "mM": "1", "μM": "1e-3", "uM": "1e-3"}
_BASE = {
    **{name: ("mass", scale) for name, scale in {"kg": "1", "g": "1e-3", "mg": "1e-6", "μg": "1e-9"}.items()},
    **{name: ("mass", scale) for name, scale in {"ug": "1e-9", "mcg": "1e-9", "ng": "1e-12"}.items()},
    **{name: ("mole", scale) for name, scale in {"kmol": "1e3", "mol": "1", "mole": "1", "mmol": "1e-3"}.items()},
    **dict.fromkeys(["μmol", "umol"], ("mole", "1e-6")),
    **{name: ("volume", scale) for name, scale in {"m3": "1", "dl": "1e-4"}.items()},
    **dict.fromkeys(["l", "dm3", "litre", "liter"], ("volume", "1e-3")),
    **dict.fromkeys(["ml", "cm3", "cc"], ("volume", "1e-6")),
    **{name: ("energy", scale) for name, scale in {"j": "1", "kj": "1e3", "cal": "4.184", "kcal": "4184"}.items()},
}
_ANY = "|".join(sorted(_BASE, key=len, reverse=True))
_COUNT, _OF = r"(10{1,3})?", r"(?:of)?(solvent|solution|soln|co2|water|h2o)?"
_RATIO = re.compile(rf"({_ANY})(?:(?:of)?solute)?(?:(?:/|per){_COUNT}({_ANY})|{_COUNT}({_ANY})-1|(m|dm|cm)-3){_OF}")
POWER = re.compile(r"(?<![\d.])(?:10 ?(?:\^|\*\*) ?[+-]?\d{1,2}|10-\d{1,2}|1(?:\.0)?[eE][+-]?\d{1,2})(?![\d.])")


def exponent_of(power: str) -> int:
    return int(re.sub(r"^(10|1(\.0)?[eE])|[\^* ]", "", power))


def read_unit(text: str) -> Unit | None:
    """A power of ten before a unit multiplies it, as in '10^5 Pa'; alone, it is the unit of a fraction."""
    text = plain_symbols(text)
    if match := POWER.match(text):
        unit = read_unit(text[match.end() :].strip(" ·*") or "1")
        return unit and unit._replace(scale=unit.scale.scaleb(exponent_of(match[0])))
    if text in _MOLAR:
        return Unit("mole/volume", Decimal(_MOLAR[text]), of="solution")
    key = re.sub(r"[\s.·*^_(){}]|(?<=[a-z])-(?=frac)", "", text.casefold())
    if text == "mPa":  # a millipascal, or a slip for MPa
        return None
    if key in _NAMED:
        return _NAMED[key]
    if not (match := _RATIO.fullmatch(key)):
        return None
    (above, top), (below, bottom) = _BASE[match[1]], _BASE[match[3] or match[5] or match[6] + "3"]
    dimension, scale = f"{above}/{below}", Decimal(top) / Decimal(bottom) / Decimal(match[2] or match[4] or 1)
    if "energy" in dimension:
        return Unit("energy", scale) if dimension == "energy/mole" else None
    # Molality, molarity and mole fraction are defined; a mass in a mass or a volume may be in either.
    defined = {"mole/mass": "solvent", "mole/volume": "solution", "mole/mole": "solution"}.get(dimension)
    of = {None: defined, "solution": "solution", "soln": "solution"}.get(match[7], "solvent")
    return None if above == "volume" else Unit(dimension, scale, of=of)
