"""The solvent as a title states it, such as 'ethanol (w) + water (1 - w)' or 'CO2 with 3 mol % ethanol'."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from jaxthermo.io.assembly.substances import is_known, looks_like_solvent
from jaxthermo.io.notation.captions import LONGEST, in_lower_case, labels_in, split_conditions
from jaxthermo.io.notation.numerals import plain_symbols

_PHRASE = re.compile(r"solubilit.*? in (.+?)(?: (?:at|from|between|as|versus|vs|over)\b|[;:]|, |\. |\.?$)", re.I)
_PERCENT = r"(\d+(?:[.,]\d+)?) ?((?:mole?|wt|mass|weight|vol)?\.? ?-?%(?: ?\(?[wvm]/[wvm]\)?)?)"
_AMOUNT = re.compile(rf"\(?{_PERCENT}(?: of)?\)?", re.I)
_FRACTION = re.compile(r"\(([xyw])\w? ?= ?(0[.,]\d+)\)", re.I)
_DEFINED = re.compile(
    r"\b[xw]\b[^.;]{0,20}fraction of (?:the )?([\w,-]+(?: [a-z]+)?)|\baqueous ([\w,-]+(?: [a-z]+)?)", re.I
)
_MARK = re.compile(r"\((?:[1-9]|1 ?- ?[xw]\d?|(?P<letter>[xw])\d?)\)", re.I)
_UNIT = re.compile(r"\((?![^()]*[+%=]|[1-9]\)|[xw]\d?\)|1 ?- ?[xw])[^()]*\)$")  # a last bracket that names no solvent
_JOINED = re.compile(r" ?\+ ?| ?/ ?| - |(?:^| )(?:and|(?:modified )?(?:with|by)|containing|plus|in) ", re.I)
_FILLER = re.compile(
    r"\b(?:the|a|an|pure|binary|ternary|mixed|supercritical|compressed|dense|mixtures?(?: of)?|solutions?|systems?"
    r"|(?:co-?)?solvents?|modifier)\b|\bsc-?(?=co2)|[{}\[\]]|(?<!\S)\((?![^()]*\)\w)|\)(?!\S)",
    re.I,
)


class Share(NamedTuple):
    name: str
    number: str
    unit: str


class StatedSolvent(NamedTuple):
    names: list[str]  # empty if nothing is stated, or not all of it is understood
    shares: list[Share]
    lettered: str | None  # the one that is marked (w) or (x), or that the text says such a letter is of
    text: str
    cosolvent: str = ""  # a line of its own, as in 'Cosolvent: 3 mol % ethanol'


def stated_solvent(titles: Sequence[str], footnotes: Sequence[str] = ()) -> StatedSolvent:
    texts = [match[1] for line in titles if (match := _PHRASE.search(plain_symbols(line[:LONGEST])))]
    text = labels_in(titles).get("solvent") or next(iter(texts), "")
    text = _UNIT.sub("", split_conditions(text)[1]).strip()
    names, shares, lettered = [], [], None
    cosolvent = own if text and _AMOUNT.search(own := labels_in(titles).get("cosolvent", "")) else ""
    for part in [*_parts(text), cosolvent]:
        if fraction := _FRACTION.search(part):
            part = part.replace(fraction[0], " ")
        amount, mark = _AMOUNT.search(part), _MARK.search(part)
        name = in_lower_case(" ".join(_FILLER.sub(" ", _MARK.sub(" ", _AMOUNT.sub(" ", part))).split()))
        if not name and not amount:
            continue
        if not (is_known(name) or looks_like_solvent(name) and re.fullmatch(r"[\w,'-]+(?: [a-z]+)?", name)):
            return StatedSolvent([], [], None, text)
        names.append(name)
        shares += [Share(name, amount[1], amount[2])] if amount else []
        if fraction:
            shares.append(Share(name, fraction[2], "mass fraction" if fraction[1] in "wW" else "mole fraction"))
        lettered = name if mark and mark["letter"] else lettered
    defined = [(m[1] or m[2]).casefold() for line in (*titles, *footnotes) for m in _DEFINED.finditer(line[:LONGEST])]
    lettered = lettered or next(
        (name for name in names for words in defined if words.startswith(name.casefold())), None
    )
    return StatedSolvent(names, shares, lettered, text, cosolvent)


def _parts(text: str) -> list[str]:
    text = re.sub(r"(?i)\baqueous (.+)", r"\1 + water", text)
    text = re.sub(r"(?i)([wvm])/([wvm])\b", r"\1÷\2", text)
    parts = [part.replace("÷", "/") for part in _JOINED.split(re.sub(r"\(1 - ", "(1-", text))]
    return [piece for part in parts for piece in _at_hyphen(part)]


def _at_hyphen(text: str) -> list[str]:
    """'ethanol-water' is two names, and '2-propanol' is one."""
    for match in re.finditer(r"(?<=[a-z)2])-(?=\w)", text, re.I):
        halves = [text[: match.start()], text[match.end() :]]
        if all(looks_like_solvent(_FILLER.sub("", _MARK.sub("", half)).strip()) for half in halves):
            return halves
    return [text]
