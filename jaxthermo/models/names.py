"""Which of a model's components a name means."""

from collections.abc import Iterable, Sequence

from jaxthermo.components.records import meant as meant
from jaxthermo.numerics import InputError


def spellings(names: Iterable[str], known: Sequence[str]) -> dict[str, str]:
    """What each of the names of one system means. No two may mean the same."""
    owners: dict[str, str] = {}
    for name in names:
        if owners.setdefault(found := meant(name, known), name) != name:
            raise InputError(f"{owners[found]!r} and {name!r} both mean the component {found!r}")
    return {name: found for found, name in owners.items()}
