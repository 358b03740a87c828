"""The records of the bundled table, as data/components/sources.toml describes them."""

import functools
import json
import re
import tomllib
from collections.abc import Sequence
from typing import NamedTuple, NotRequired, TypedDict, cast

from jaxthermo.components.tables import data_folder
from jaxthermo.numerics import InputError, listing

_FILES = {"solvent": "solvents.toml", "solute": "solutes.toml", "gas": "gases.toml"}
_HEAD = re.compile(r'names = (.*)\nsmiles = .*\ninchikey = "(.*)"\n')


class Contents(TypedDict):
    smiles: str
    constants: list[dict[str, object]]
    kind: NotRequired[str]
    molar_mass: NotRequired[float]
    Tm: NotRequired[tuple[float, str]]
    dH: NotRequired[tuple[float, str]]
    Tb: NotRequired[tuple[float, str]]
    ich_class: NotRequired[int]


class Record(NamedTuple):
    """One substance. Its text is parsed only when it is asked for, since the whole table takes a tenth of a second."""

    names: tuple[str, ...]
    inchikey: str
    kind: str  # that of its file, unless its contents say otherwise
    text: str

    @property
    def contents(self) -> Contents:
        return _parse(self.text)

    @property
    def sources(self) -> list[str]:
        return list(dict.fromkeys(str(each["source"]) for each in self.contents["constants"]))


@functools.cache
def records() -> list[Record]:
    found = []
    for kind, file in _FILES.items():
        for text in _read(file).split("[[component]]\n")[1:]:
            head = _HEAD.match(text)
            assert head, f"a record of {file} must start with its names, smiles and inchikey: {text:.60}"
            found.append(Record(tuple(json.loads(head[1])), head[2], kind, text))
    return found


def find_record(key: object) -> Record | None:
    """By a name, a CAS number or an InChIKey, in any case."""
    return _index().get(key.casefold()) if isinstance(key, str) else None


def meant(name: str, known: Sequence[str]) -> str:
    """The one of `known` that is `name`, or else differs only in case or is a bundled synonym; failing that, `name`."""
    if name in known or not isinstance(name, str):
        return name
    substance = _substance(name)
    found = [each for each in known if _substance(each) == substance]
    if len(found) > 1:
        raise InputError(f"{name!r} could be any of {listing(map(repr, found))}; write it exactly as one of them")
    return found[0] if found else name


@functools.cache
def references() -> dict[str, str]:
    """The full reference of each source."""
    return tomllib.loads(_read("sources.toml"))


def _substance(name: str) -> str:
    folded = " ".join(name.casefold().split())
    record = find_record(folded)
    return folded if record is None else record.names[0].casefold()


@functools.cache
def _index() -> dict[str, Record]:
    return {key.casefold(): record for record in records() for key in (*record.names, record.inchikey)}


@functools.cache
def _parse(text: str) -> Contents:
    return cast(Contents, tomllib.loads("[[component]]\n" + text)["component"][0])


def _read(file: str) -> str:
    return (data_folder() / "components" / file).read_text(encoding="utf-8")
