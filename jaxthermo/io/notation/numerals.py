"""Numbers as people write them: decimal commas, powers of ten, a value with its uncertainty."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from jaxthermo.numerics import InputError

PLAIN = re.compile(r"[+-]?(\d+(\.\d*)?|\.\d+)([eE][+-]?\d{1,3})?", re.ASCII)
_LONGEST = 80
_DIGITS = r"(?:\d+(?:[.,' ]\d{3}(?!\d))*(?:[.,]\d*(?: \d{1,3})*)?|[.,]\d+)"
_POWER = r"(?: ?[eEdD] ?[+-]? ?\d{1,3}| ?[x×X*·] ?10 ?(?:(?:\^|\*\*) ?[({]?[+-]?\d{1,3}[)}]?|-\d{1,3}))"
_VALUE = rf"(?P<value>[+-]? ?{_DIGITS})"
_FORMS = [
    re.compile(form, re.ASCII)
    for form in (
        rf"{_VALUE}(?P<power>{_POWER})?(?: ?\(?± ?(?P<error>{_DIGITS})(?P<error_power>{_POWER})?\)?)?",
        rf"\({_VALUE} ?± ?(?P<error>{_DIGITS})\)(?P<shared>{_POWER})?",
        rf"{_VALUE}\((?P<last_digits>\d{{1,2}})\)(?P<shared>{_POWER})?",
    )
]
_FOOTNOTE_MARK = re.compile(r"(?<=[\d)]) ?(?:[*†‡§ᵃᵇᶜᵈᵉᶠ]+|\^[a-z]|[(\[][a-z][)\]])$")
_MISSING = re.compile(r"[-–—−.…]*|n\.?/?[adm]\.?|nan|null|none|#N/A", re.IGNORECASE)
_THOUSANDS = {mark: re.compile(rf"[+-]?[1-9]\d{{0,2}}(?:\{mark}\d{{3}})+") for mark in ".,"}
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴⁵⁶⁷⁸⁹]+")
_SIGNS = str.maketrans("−–—‐‑⋅∙•✕⨯º˚’′", "-----···××°°''")


class Stored(str):
    """A number that was stored as one, so that its point is a decimal point whatever the text around it uses."""


def plain_symbols(text: str) -> str:
    """One spelling for each sign, with 10⁴ as 10^4."""
    if not text.isascii():
        text = _SUPERSCRIPTS.sub(lambda match: "^" + match[0], text.translate(_SIGNS))
        text = unicodedata.normalize("NFKC", text).translate(_SIGNS)
    return " ".join(text.replace("+/-", "±").replace("+-", "±").split())


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


def is_number(text: str) -> bool:
    return len(text) <= _LONGEST and (PLAIN.fullmatch(text) is not None or _match(text) is not None)


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """The marks that these cells show to be decimal marks; 1,234 shows nothing."""
    marks: set[str] = set()
    for text in cells:
        if any(mark in text and mark not in marks for mark in ".,") and not isinstance(text, Stored):
            match = _match(text)
            digits = match["value"] if match else ""
            last = max(".,", key=digits.rfind)
            if last in digits and not _THOUSANDS[last].fullmatch(digits):
                marks.add(last)
    return marks


def read_number(text: str, marks: set[str], stated: str | None = None) -> tuple[Decimal, Decimal | None]:
    """The value and its uncertainty. `marks` are those seen nearby, and `stated` is the user's word."""
    if len(text) <= _LONGEST and PLAIN.fullmatch(text) and (isinstance(text, Stored) or "," not in {*marks, stated}):
        return Decimal(text), None
    match = _match(text)
    if match is None:
        raise InputError(f"{text!r:.60} is not a number" if text else "the cell is empty")
    parts = match.groupdict()
    value = _decimal(parts["value"], marks, stated)
    error = _decimal(parts["error"], marks, stated) if parts.get("error") else None
    if parts.get("last_digits"):
        error = Decimal(parts["last_digits"]).scaleb(int(value.as_tuple().exponent))
    if error is not None and "10" in (parts.get("error_power") or "")[:5] and not parts["power"]:
        is_written_out = not re.match(r" ?[eEdD]", parts["error_power"])
        if is_written_out and error < abs(value):
            raise InputError(f"in {text!r}, the power of ten may belong to both numbers; write (a ± b)×10^n")
    if error is not None:
        error = error.scaleb(_exponent(parts.get("shared") or parts.get("error_power")))
    return value.scaleb(_exponent(parts.get("shared") or parts.get("power"))), error


def in_si(value: Decimal, scale: Decimal, offset: Decimal = Decimal(0)) -> float:
    """Units are converted in decimal, so that 35 degrees C is exactly the 308.15 that a user would type."""
    return float(value * scale + offset)


def _match(text: str) -> re.Match[str] | None:
    if len(text) > _LONGEST:
        return None
    text = plain_symbols(_FOOTNOTE_MARK.sub("", text)).removeprefix("'")
    return next(filter(None, (form.fullmatch(text) for form in _FORMS)), None)


def _exponent(power: str | None) -> int:
    return int(re.sub(r"^[eEdD]|^[x×X*·]10|[\^*(){}]", "", power.replace(" ", ""))) if power else 0


def _decimal(written: str, marks: set[str], stated: str | None) -> Decimal:
    digits = written.replace(" ", "").replace("'", "")
    last = max(".,", key=digits.rfind)
    if last not in digits:
        return Decimal(digits)
    mark, other = stated or last, "," if last == "." else "."
    if stated is None and _THOUSANDS[last].fullmatch(digits):
        if digits.count(last) > 1:
            mark = other
        elif marks != {last} and (last == "," or marks == {","}):
            raise InputError(
                f"in {written!r}, {last!r} may be a decimal mark or separate thousands; give decimal=',' or decimal='.'"
            )
    whole, _, fraction = digits.partition(mark)
    grouping = "," if mark == "." else "."
    if not (fraction or "0").isdigit() or grouping in whole and not _THOUSANDS[grouping].fullmatch(whole):
        raise InputError(f"{written!r} is not a number with the decimal mark {mark!r}")
    return Decimal(f"{whole.replace(grouping, '')}.{fraction}")
