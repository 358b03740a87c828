"""`jaxthermo compare`: rank models on a file of solubilities."""

import argparse
import functools
import re
from pathlib import Path

from jaxthermo.cli.arguments import read_hints, read_molar_mass
from jaxthermo.cli.console import NOT_SOLVED, Commands, tell_reading
from jaxthermo.cli.data_file import add_reading_options, hints_of, read_data_file, read_quietly
from jaxthermo.components.component import Component
from jaxthermo.components.units import kelvin_offset
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.engine.kernel import without_collection
from jaxthermo.fitting.selection.candidates import usual_correlations
from jaxthermo.fitting.selection.ranking import compare
from jaxthermo.io.assembly.hints import check_hints
from jaxthermo.io.files import about
from jaxthermo.io.formats.delimited import parse_number
from jaxthermo.numerics import InputError
from jaxthermo.solubility_study.identity import molar_mass_of
from jaxthermo.solubility_study.result import EXTRA_FILES, FILES
from jaxthermo.solubility_study.run import (
    doubts_of,
    mass_of,
    solute_options,
    study_of,
    with_masses,
    without_melting_blocks,
)
from jaxthermo.solubility_study.substances import contents_of

# A bare enthalpy of fusion below the first is in kJ/mol, and from the second on in J/mol.
_MOST_KILOJOULES, _FEWEST_JOULES = 300.0, 1000.0

EXAMPLES = [
    ("Rank the usual correlations on a table of solubilities.", "compare nabumetone/solubility.csv"),
    (
        "Add the models that need a melting point, and write the tables and a report.",
        "compare nabumetone/solubility.csv --Tm 80C --out comparison",
    ),
]


def add_to(commands: Commands) -> None:
    parser = commands.add_parser(
        "compare",
        help="fit and rank the usual models on a file of solubilities",
        description="Rank the usual correlations on a file of solubilities. With --out, a structure or melting data, "
        "also fit activity models or Peng-Robinson to each data set, and give the tables of a paper. Jouyban-Acree is "
        "fitted on solute-free mass fractions if the file states the solvent by mass, and otherwise on mole fractions.",
    )
    parser.add_argument("file", type=Path, metavar="DATA")
    parser.add_argument("--out", type=Path, metavar="DIR", help=f"write {', '.join(FILES)} there")
    parser.add_argument("--smiles", help="the solute's structure, as a SMILES or an InChI")
    parser.add_argument("--Tm", metavar="T", help="the solute's melting point, as 419.9K or 146.7C")
    parser.add_argument("--dH", metavar="H", help="the solute's enthalpy of fusion, as 37.2kJ/mol")
    parser.add_argument(
        "--structure", action="append", default=[], metavar="NAME=SMILES", help="of a solvent that is not bundled"
    )
    parser.add_argument(
        "--export", action="append", default=[], choices=list(EXTRA_FILES), help="one more file to write to DIR"
    )
    parser.add_argument(
        "--molar-mass", metavar="M", help="of the solute, as 228.3g/mol, for reading the file and for the models"
    )
    parser.add_argument("--loss", choices=("squares", "aard", "huber"), default="squares", help="default: squares")
    parser.set_defaults(run=run)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    mass = None if arguments.molar_mass is None else read_molar_mass(arguments.molar_mass)
    if arguments.export and arguments.out is None:
        raise InputError("--export needs --out, the folder to write to")
    if arguments.structure or any(getattr(arguments, name) is not None for name in ("out", "smiles", "Tm", "dH")):
        with without_collection():
            return _run_study(arguments, mass)
    return _rank_correlations(arguments, mass)


def _run_study(arguments: argparse.Namespace, mass: float | None) -> int:
    folder, path = arguments.out, arguments.file
    if folder is not None:
        if folder.exists() and not folder.is_dir():
            raise InputError(f"{folder} is a file; --out must name a folder")
        for target in (folder / name for name in [*FILES, *(EXTRA_FILES[each] for each in arguments.export)]):
            if target.exists() and path.exists() and target.samefile(path):
                raise InputError(f"the results would replace {path}; choose another --out")
    options = solute_options(arguments.smiles, read_melting_point(arguments.Tm), read_enthalpy(arguments.dH), mass)
    components = [_read_structure(text) for text in arguments.structure]
    hints = with_masses(hints_of(arguments), components)
    sets, lines = read_quietly(path, hints, mass_of(options), "--smiles" if mass is None else "--molar-mass")
    tell_reading({path: without_melting_blocks(lines)})
    file = contents_of(path)
    with about(path):
        study = study_of(sets, file, options, components, arguments.loss, doubts_of(lines))
    print(study, flush=True)
    if folder is not None:
        print(f"\nWrote {', '.join(map(str, study.write(folder, extras=arguments.export)))}")
    return 0 if study.complete else NOT_SOLVED


def read_melting_point(text: str | None) -> float | None:
    """In K, which a bare number is taken to be in."""
    if text is None:
        return None
    with about(f"--Tm {text}"):
        number, unit = _number_and_unit(text)
        return parse_number(number, offset=kelvin_offset(unit or "K"))


def read_enthalpy(text: str | None) -> float | None:
    """In J/mol. A bare number needs no unit where only one of the two is possible."""
    if text is None:
        return None
    with about(f"--dH {text}"):
        number, unit = _number_and_unit(text)
        value = parse_number(number)
        if unit == "kJ/mol" or not unit and value < _MOST_KILOJOULES:
            return 1e3 * value
        if unit == "J/mol" or not unit and value >= _FEWEST_JOULES:
            return value
        raise InputError("write a number with kJ/mol or J/mol, such as 37.2kJ/mol")


def _number_and_unit(text: str) -> tuple[str, str]:
    match = re.fullmatch(r"(.*[\d.])\s*([^\d.]*)", text.strip())
    if match is None:
        raise InputError("needs a number")
    return match[1], match[2]


def _read_structure(text: str) -> Component:
    name, sign, smiles = (part.strip() for part in text.partition("="))
    with about(f"--structure {text}"):
        if not (name and sign):
            raise InputError("write NAME=SMILES")
        molar_mass_of(smiles)  # refuses an invalid one
        return Component(name, smiles=smiles)


def _rank_correlations(arguments: argparse.Namespace, mass: float | None) -> int:
    sets = [each for each in read_data_file(arguments, mass) if isinstance(each, SolubilityData)]
    if not sets:
        raise InputError(f"{arguments.file}: holds no solubilities")
    masses = check_hints(read_hints(arguments.hint)).molar_masses
    ask, ranked = functools.cache(_ask_molar_mass), True
    with about(arguments.file):
        plans = [usual_correlations(each, mass, ask, masses) for each in sets]
    for original, (models, data, notes) in zip(sets, plans, strict=True):
        ranking = compare(models, data, loss=arguments.loss)
        print("; ".join([f"{original.name or original.label()}, {len(data)} points", *notes]) + ".\n")
        print(ranking, end="\n\n")
        if any_ranked := ranking.table["aard_rank"].notna().any():
            print(ranking.results[ranking.table.index[0]], end="\n\n", flush=True)
        ranked &= bool(any_ranked)
    return 0 if ranked else NOT_SOLVED


def _ask_molar_mass(name: str) -> float:
    try:
        return read_molar_mass(input(f"Molar mass of {name} in g/mol: "))
    except (EOFError, OSError):
        raise InputError(f"the molar mass of {name} is needed: give it as in --molar-mass 228.3g/mol") from None
