"""The public readers of what a ThermoML file says of pure substances."""

import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from jaxthermo.components.component import Component
from jaxthermo.io.assembly.hints import Hints
from jaxthermo.io.files import about, as_path, read_bytes
from jaxthermo.io.notes import Notes
from jaxthermo.io.thermoml.blocks import Report, is_xml, read_report
from jaxthermo.io.thermoml.compounds import SUBLIMATION, components_of, solid_measurements
from jaxthermo.io.thermoml.to_drafts import compound_names
from jaxthermo.numerics import InputError, JaxthermoWarning, number, pd, warn


def read_components(
    path: str | os.PathLike[str], *, solid_volumes: Mapping[str, float] | None = None
) -> list[Component]:
    """The compounds of a ThermoML file, under the names that `read_data` gives them.

    Args:
        path: The file.
        solid_volumes: Molar volumes of solids in m3/mol, by name, for the sublimation curves. Without one, or a density
            of the crystal in the file, the volume is 0 and a warning says so.

    Returns:
        A `Component` for each compound, in the file's order, with its `molar_mass`, `inchi` and `sources`. Its `solid`
        is a `Sublimation` fitted to the file's pressures, a `Fusion` from its melting data, both, or None. A compound
        with data on several crystal forms has a dict of them, under names such as "Crystal 1".
    """
    volumes = {} if solid_volumes is None else solid_volumes
    if not isinstance(volumes, Mapping) or not all(isinstance(name, str) for name in volumes):
        raise InputError(f"solid_volumes must map names to molar volumes in m3/mol, not {volumes!r:.60}")
    volumes = {name: number(f"solid_volumes[{name!r}]", volume, above=0) for name, volume in volumes.items()}
    with _opened(path) as (report, source, notes):
        return components_of(report, source, volumes, notes)


def read_sublimation_pressures(path: str | os.PathLike[str]) -> "pd.DataFrame":
    """The measured sublimation pressures of a ThermoML file.

    Args:
        path: The file.

    Returns:
        One row for each point, with the columns `component`, `form` (of the crystal), `T` in K, `p` in Pa, its standard
        `uncertainty` in Pa or NaN, and `source`. There are no rows if the file has no such points.
    """
    with _opened(path) as (report, source, notes):
        names = compound_names(report, Hints())
        points = [each for each in solid_measurements(report, notes) if each.quantity == SUBLIMATION]
    rows = [(names[each.compound], each.form, each.T, *each.value, source) for each in points]
    return pd.DataFrame(rows, columns=["component", "form", "T", "p", "uncertainty", "source"])


@contextmanager
def _opened(path: str | os.PathLike[str]) -> Iterator[tuple[Report, str, Notes]]:
    """The report, its citation, and notes that are warned of afterwards."""
    file, notes = as_path(path), Notes()
    with about(str(file)):
        if not is_xml(content := read_bytes(file)):
            raise InputError("is not a ThermoML file")
        report = read_report(content)
        yield report, report.citation or file.stem, notes
    for line in notes.lines:
        warn(f"{file}: {line}", JaxthermoWarning)
