"""`jaxthermo screen`: rank solvents for a solute, from its structure and any measurements."""

import argparse
from pathlib import Path

from jaxthermo.cli.arguments import read_condition
from jaxthermo.cli.compare import read_enthalpy, read_melting_point
from jaxthermo.cli.console import Commands, say
from jaxthermo.cli.data_file import add_reading_options, read_data_file
from jaxthermo.components.estimate import from_smiles
from jaxthermo.datasets.solubility import SolubilityData
from jaxthermo.forecasting.forecast import forecast
from jaxthermo.io.files import about, make_folder, write_atomically
from jaxthermo.numerics import InputError, diverted, pd
from jaxthermo.numerics.rounding import plain_text
from jaxthermo.report.screen_page import screen_html
from jaxthermo.report.screen_tables import rounded_table, screen_verdict
from jaxthermo.report.tables import as_text

_PRINTED = 15
_PROPOSED = 3
_LEVEL = 0.9
_FILES = ("screen.csv", "next.csv", "report.html")

EXAMPLES = [
    (
        "Rank solvents for a solute from its structure and its melting point.",
        'screen --smiles "COc1ccc2cc(CCC(C)=O)ccc2c1" --Tm 80C',
    ),
    (
        "Rank the least toxic solvents for a cooling crystallisation.",
        'screen --smiles "COc1ccc2cc(CCC(C)=O)ccc2c1" --Tm 80C --T 50C --cool-to 5C --ich-class 3',
    ),
]


def add_to(commands: Commands) -> None:
    parser = commands.add_parser(
        "screen",
        help="rank solvents for a solute, from its structure and any measurements",
        description="Rank solvents by a forecast of the solubility, or with --cool-to or --antisolvent by the share of "
        "the solute that a crystallisation recovers.",
    )
    parser.add_argument("file", type=Path, nargs="?", metavar="DATA", help="measured solubilities of the solute")
    parser.add_argument("--smiles", required=True, help="the structure of the solute; an InChI serves too")
    parser.add_argument("--Tm", help="its melting point with the unit, as 407.6K or 134.5C")
    parser.add_argument("--dH", help="its enthalpy of fusion with the unit, as 30kJ/mol")
    parser.add_argument("--T", default="298.15K", help="at which it is dissolved (default: 298.15K)")
    parser.add_argument("--cool-to", metavar="T", help="the final temperature; below 0, write --cool-to=-5C")
    parser.add_argument("--antisolvent", action="append", default=[], metavar="NAME", help="may be repeated")
    parser.add_argument("--solvent", action="append", metavar="NAME", help="rank only these; may be repeated")
    parser.add_argument(
        "--ich-class", type=int, choices=(1, 2, 3), help="keep this class and less toxic ones, and water"
    )
    parser.add_argument("--level", type=float, default=_LEVEL, help=f"of the intervals (default: {_LEVEL})")
    parser.add_argument(
        "--out", type=Path, default=Path("screen-results"), metavar="DIR", help="default: screen-results"
    )
    add_reading_options(parser)
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    paths = [arguments.out / name for name in _FILES]
    _check_paths(arguments, paths)
    T, Tm = read_condition("T", arguments.T), read_melting_point(arguments.Tm)
    with about("--cool-to"):
        cool_to = None if arguments.cool_to is None else read_condition("T", arguments.cool_to)
    warnings: list[str] = []
    with diverted(to=warnings.append):
        solute = from_smiles(arguments.smiles, arguments.solute, Tm=Tm, dH=read_enthalpy(arguments.dH))
    measured = _read_measurements(arguments, None if solute.molar_mass is None else float(solute.molar_mass))
    with diverted(to=warnings.append):
        found = forecast(solute, measured)
        choice = {"solvents": arguments.solvent, "ich_class": arguments.ich_class, "level": arguments.level}
        table = found.screen(T, cool_to=cool_to, antisolvents=arguments.antisolvent, **choice)
    with diverted():  # the screen has said it all
        try:
            plan = found.next_measurements(min(_PROPOSED, table.solvent.nunique()), T, **choice)
        except InputError:  # too few of the solvents are liquid at T, though a crystallisation found others
            plan = found.next_measurements(_PROPOSED, level=arguments.level)
    for message in warnings:
        say("warning", message)
    print(screen_verdict(found, table, arguments.level))
    print(f"\n{found}. The intervals hold {100 * arguments.level:g} % of new measurements.\n")
    print(_text(table.head(_PRINTED), f"The first {min(_PRINTED, len(table))} of {len(table)}:"), end="\n\n")
    print(_text(plan, "Measure next:"), flush=True)
    page = screen_html(found, table, plan, arguments.level, warnings)
    make_folder(arguments.out)
    write_atomically(dict(zip(paths, [table.to_csv(index=False), plan.to_csv(index=False), page], strict=True)))
    print(f"\nWrote {', '.join(map(str, paths))}")
    return 0


def _check_paths(arguments: argparse.Namespace, paths: list[Path]) -> None:
    if arguments.out.exists() and not arguments.out.is_dir():
        raise InputError(f"{arguments.out} is a file; --out must name a folder")
    if (
        arguments.file
        and arguments.file.exists()
        and any(each.exists() and each.samefile(arguments.file) for each in paths)
    ):
        raise InputError(f"the results would replace {arguments.file}; choose another --out")


def _read_measurements(arguments: argparse.Namespace, molar_mass: float | None) -> list[SolubilityData]:
    if arguments.file is None:
        return []
    if not (sets := [each for each in read_data_file(arguments, molar_mass) if isinstance(each, SolubilityData)]):
        raise InputError(f"{arguments.file}: holds no solubilities")
    return sets


def _text(table: "pd.DataFrame", caption: str) -> str:
    shown = table.drop(columns=["training_solutes", "x_final"], errors="ignore")
    return as_text(rounded_table(shown, caption), plain_text)
