"""Which of a model's components a name means."""

from collections.abc import Iterable, Sequence

from jaxthermo.components.records import find_record
from jaxthermo.numerics import InputError, listing


def meant(name: str, known: Sequence[str]) -> str:
    """The one of `known` that is `name`, or else differs only in case or is a bundled synonym; failing that, `name`."""
    if name in known or not isinstance(name, str):
        return name
    substance = _substance(name)
    found = [each for each in known if _substance(each) == substance]
    if len(found) > 1:
        raise InputError(f"{name!r} could be any of {listing(map(repr, found))}; write it exactly as one of them")
    return found[0] if found else name


def spellings(names: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """What each of the names of one system means. No two may mean the same."""
    owners: dict[str, str] = {}
    for name in names:
        if owners.setdefault(found := meant(name, known), name) != name:
            raise InputError(f"{owners[found]!r} and {name!r} both mean the component {found!r}")
    return {name: found for found, name in owners.items()}


def _substance(name: str) -> str:
    folded = " ".join(name.casefold().split())
    record = find_record(folded)
    return folded if record is None else record.names[0].casefold()
