"""`jaxthermo compare`: rank models on a file of solubilities."""

import argparse
import functools
from pathlib import Path

from jaxthermo.cli.arguments import read_hints, read_molar_mass
from jaxthermo.cli.console import NOT_SOLVED, Commands
from jaxthermo.cli.data_file import add_reading_options, read_data_file
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.fitting.selection.candidates import usual_correlations
from jaxthermo.fitting.selection.ranking import compare
from jaxthermo.io.assembly.hints import check_hints
from jaxthermo.io.files import about
from jaxthermo.numerics import InputError


def add_to(commands: Commands) -> None:
    parser = commands.add_parser(
        "compare",
        help="rank the usual correlations on a file of solubilities",
        description="Rank the usual correlations on a file of solubilities. Jouyban-Acree is fitted on solute-free "
        "mass fractions if the file states the solvent by mass, and otherwise on mole fractions.",
    )
    parser.add_argument("file", type=Path, metavar="DATA")
    parser.add_argument(
        "--molar-mass", metavar="M", help="of the solute, as 228.3g/mol, for reading the file and for the models"
    )
    parser.add_argument("--loss", choices=("squares", "aard", "huber"), default="squares", help="default: squares")
    parser.set_defaults(run=run)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    mass = None if arguments.molar_mass is None else read_molar_mass(arguments.molar_mass)
    sets = [each for each in read_data_file(arguments, mass) if isinstance(each, SolubilityData)]
    if not sets:
        raise InputError(f"{arguments.file}: holds no solubilities")
    masses = check_hints(read_hints(arguments.hint)).molar_masses
    ask, ranked = functools.cache(_ask_molar_mass), True
    with about(arguments.file):
        plans = [usual_correlations(each, mass, ask, masses) for each in sets]
    for original, (models, data, notes) in zip(sets, plans, strict=True):
        ranking = compare(models, data, loss=arguments.loss)
        print("; ".join([f"{original.name or original.label()}, {len(data)} points", *notes]) + ".")
        print("aard and left_out, the error on an isotherm that is left out, are in per cent.\n")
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
