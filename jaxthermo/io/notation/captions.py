"""What the text around a table states: a temperature, a pressure, the names of the components."""

import re
from collections.abc import Sequence
from decimal import Decimal

from jaxthermo.io.notation.numerals import in_si, plain_symbols, read_number
from jaxthermo.io.notation.written_units import read_unit

LONGEST = 500
_UNIT = r"(?:° ?[CFK]|deg ?[CF]|[KC]|[hkMG]?Pa|m?bar|atm|mm ?Hg|Torr|psia?)"
_NUMBER = r"-?\d+(?:[.,]\d+)?"
_SYMBOL = r"(?<![\w(])(?:T|temp\.?|temperature|p|pressure)"
_CONDITIONS = re.compile(
    rf"{_SYMBOL} ?[/(\[,] ?(?P<before>{_UNIT})[)\]]? ?[=:]? ?(?P<after>{_NUMBER})(?![\d.,]*[\^e\d])"
    rf"|(?:(?P<symbol>{_SYMBOL} ?[=:_]? ?)|(?P<at>\bat |@ ?))?"
    rf"(?<![\d.,^±])(?P<number>{_NUMBER})(?: ?± ?{_NUMBER})? ?(?P<unit>{_UNIT})(?![a-z\d/])",
    re.IGNORECASE,
)
_ABOUT_DATA = re.compile(
    r"solubilit|equilibri|[VL]LE|tie.?line|data|system|isotherm|isobar|enthalp|densit|activity|measure|\+|\(1\)",
    re.IGNORECASE,
)
_NOT_A_CONDITION = re.compile(
    r"(?:(?:u\w?|sd)\([^()]*\)|\b[tp]_?(?:c|m|b|fus|ref)|(?:critical|melting|boiling|room|dried|calibrated)[a-z ]*|±)"
    rf" ?[=:]? ?{_NUMBER} ?{_UNIT}",
    re.IGNORECASE,
)
_INDEX = re.compile(r"\(([1-9])\)")
_LEAD = re.compile(r".*(?::|\b(?:of|for|in|systems?|mixtures?|binary|ternary|data|[VL]LE|equilibri\w+)\b)", re.I)
_LABEL = re.compile(
    r"(solute|drug|compound|substance|solvent|cosolvent|system|series) ?[:=] ?(?:supercritical )?(.+)", re.I
)
_SOLUBILITY = re.compile(
    r"solubilit(?:y|ies)\b.*? of (.+?)(?: in (?:pure |supercritical |sc-?)?(.+?))?(?: at |, |\. |; | \(|\.?$)", re.I
)


def split_conditions(text: str) -> tuple[dict[str, float], str]:
    """The one T and the one p in a header's cell or a subheading, in SI units, and the rest of the text."""
    found: dict[str, float] = {}
    for match in _CONDITIONS.finditer(text):
        symbol, value = _value(match)
        if not symbol or found.setdefault(symbol, value) != value:
            return {}, text
    rest = _CONDITIONS.sub(" ", text).strip(" ,;:_") if found else text
    return found, "" if found and re.fullmatch(r"(?i)(?:and|isotherm|isobar|[\W_])*", rest) else rest


def conditions_in(lines: Sequence[str]) -> dict[str, float]:
    """The T and p of a title. A range or a list of them states neither."""
    seen: dict[str, set[float | None]] = {}
    for line in lines:
        text = _NOT_A_CONDITION.sub(" ", plain_symbols(line[:LONGEST]))
        is_about_data = _ABOUT_DATA.search(text) or not split_conditions(text)[1]
        for match in _CONDITIONS.finditer(text):
            if is_about_data or match["symbol"] or match["before"]:
                symbol, value = _value(match)
                is_listed = re.search(r"\d ?(?:,|and|to|-)? ?$", text[: match.start()]) and not (
                    match["symbol"] or match["before"] or match["at"]
                )
                goes_on = match["before"] and re.match(r",? (?:and |to )?\d", text[match.end() :])
                seen.setdefault(symbol, set()).add(None if is_listed or goes_on else value)
    only = {symbol: values.pop() for symbol, values in seen.items() if symbol and len(values) == 1}
    return {symbol: value for symbol, value in only.items() if value is not None}


def mentions_pressure(lines: Sequence[str]) -> bool:
    """Whether a pressure that is far from atmospheric is written anywhere."""
    texts = [_NOT_A_CONDITION.sub(" ", plain_symbols(line[:LONGEST])) for line in lines]
    values = [_value(match) for text in texts for match in _CONDITIONS.finditer(text)]
    return any(symbol == "p" and not 0.8e5 < value < 1.2e5 for symbol, value in values)


def numbered_names(lines: Sequence[str]) -> dict[int, str]:
    """From 'System: ACETONE(1) - WATER (2)', or from cells such as 'Acetone (1)'."""
    names: dict[int, str] = {}
    for line in lines:
        pieces = _INDEX.split(plain_symbols(line[:LONGEST]))
        for before, index in zip(pieces[:-1:2], pieces[1::2], strict=True):
            name = re.sub(r"(?i)^(?:[-+/,;{\[ ]|and |with |the |supercritical )*", "", _LEAD.sub("", before)).strip()
            if name.count("(") > name.count(")"):
                name = name.removeprefix("(")
            if len(name) > 1 and len(name.split()) <= 4 and not re.search(r"(?i)\b(eq|equation|ref|table)\b", name):
                names.setdefault(int(index), in_lower_case(name))
    is_complete = len(names) > 1 and set(names) == set(range(1, len(set(names.values())) + 1))
    return names if is_complete else {}


def labels_in(lines: Sequence[str]) -> dict[str, str]:
    """From lines such as 'Solvent: ethanol'; a later one replaces an earlier one."""
    labels = {}
    for line in lines:
        for part in re.split(
            r"(?i)[;,]? (?=(?:solute|solvent) ?[:=])", split_conditions(plain_symbols(line[:LONGEST]))[1]
        ):
            if match := _LABEL.fullmatch(part.strip()):
                role = {"drug": "solute", "compound": "substance"}.get(match[1].lower(), match[1].lower())
                labels[role] = match[2]
    return labels


def solute_and_solvent(lines: Sequence[str]) -> tuple[str | None, str | None]:
    """From 'Solubility of aspirin in supercritical CO2'."""
    for line in lines:
        text = " ".join(_INDEX.sub("", plain_symbols(line[:LONGEST])).split())
        if match := _SOLUBILITY.search(text):
            is_one = not re.search(
                r"(?i) and |, |\b(?:solids|drugs|compounds|solutes|an?|the|some|two|three)\b", match[1]
            )
            return in_lower_case(match[1]) if is_one else None, match[2] and in_lower_case(match[2])
    return None, None


def in_lower_case(name: str) -> str:
    """Capitals of a title are not part of a name, but those of CO2, NaCl and the unpronounceable DMSO are."""
    return re.sub(
        r"\b(?:[A-Z]{5,}|(?![A-Z]?[^\WAEIOU]{3})[A-Z]{4}|[A-Z][a-z]{3,})\b", lambda match: match[0].lower(), name
    )


def _value(match: re.Match[str]) -> tuple[str, float]:
    unit, number = read_unit(match["before"] or match["unit"]), match["after"] or match["number"]
    if unit is None or re.fullmatch(r"[1-9]\d{0,2},\d{3}", number):
        return "", 0.0
    value: Decimal = read_number(number, set())[0]
    return unit.dimension, in_si(value, unit.scale, unit.offset)
