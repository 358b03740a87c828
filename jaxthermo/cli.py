"""The command line: a thin shell over the API."""

import argparse
import ast
import functools
import itertools
import re
import sys
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NoReturn

import numpy as np

from jaxthermo.checks.data import check_data
from jaxthermo.checks.model import check_model
from jaxthermo.components.component import Component
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.equilibrium.solubility import BRANCHES, named_as, solubility
from jaxthermo.equilibrium.solvent import BASES
from jaxthermo.fitting.candidates import usual_correlations
from jaxthermo.fitting.correlated_solubility import UNREAD_PRESSURE
from jaxthermo.fitting.data import DataSet
from jaxthermo.fitting.extrapolation import extrapolated
from jaxthermo.fitting.ranking import compare
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.solubility_data import SolubilityData
from jaxthermo.fitting.solvent_basis import FRACTIONS, converted
from jaxthermo.io.arguments import read_condition, read_fractions, read_hints, read_molar_mass
from jaxthermo.io.delimited import parse_number
from jaxthermo.io.examples import write_example
from jaxthermo.io.files import about, make_folder, write_atomically
from jaxthermo.io.hints import check_hints
from jaxthermo.io.saved_fit import load, to_json
from jaxthermo.io.study import read_study
from jaxthermo.io.tables import read_with_notes
from jaxthermo.models.base import Model
from jaxthermo.numerics.errors import FitWarning, InputError, diverted
from jaxthermo.numerics.runtime import configure
from jaxthermo.numerics.status import describe_rows
from jaxthermo.properties.conditions import recording
from jaxthermo.report.export import parameters_csv, points_csv, status_names, to_csv
from jaxthermo.report.page import to_html
from jaxthermo.version import __version__

BAD_INPUT, NOT_SOLVED, INTERRUPTED = 2, 1, 130
_WANTED_MASS = re.compile(r"""molar mass of ('[^']*'|"[^"]*")""")  # in the reader's message


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}; see '{self.prog} --help'")


def main(argv: Sequence[str] | None = None) -> int:
    if hasattr(sys.stdout, "reconfigure"):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        arguments = _parser().parse_args(argv)
        configure(cache=True)
        warnings.filterwarnings("ignore", ".*compilation cache")  # a cache that fails costs only time
        warnings.filterwarnings("ignore", "Glyph .* missing from")  # of a name in a figure
        # The printed result holds the warnings of a fit.
        with diverted(to=lambda message: _say("warning", message)), diverted(FitWarning):
            return arguments.run(arguments)
    except InputError as error:
        _say("error", error)
        return BAD_INPUT
    except KeyboardInterrupt:
        _say("error", "interrupted")
        return INTERRUPTED


def _say(kind: str, message: object) -> None:
    print(f"jaxthermo: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="jaxthermo", description="Fit thermodynamic models to measurements.")
    parser.add_argument("--version", action="version", version=f"jaxthermo {__version__}")
    commands = parser.add_subparsers(required=True, metavar="COMMAND")

    fit = commands.add_parser("fit", help="run the fit that a study file describes")
    fit.add_argument("study", type=Path, metavar="STUDY.toml")
    fit.add_argument(
        "--out", type=Path, metavar="DIR", help="for the results (default: STUDY-results beside the study)"
    )
    fit.add_argument("--no-report", action="store_true", help="skip the HTML report")
    fit.set_defaults(run=_fit)

    predict = commands.add_parser(
        "predict", help="print the mole fraction solubilities of a saved fit as CSV, for every T and p"
    )
    predict.add_argument("fit", type=Path, metavar="FIT.json")
    predict.add_argument(
        "--T",
        nargs="+",
        action="extend",
        required=True,
        help="temperatures with their unit, as 313.15K or 40C; below 0, write --T=-5C",
    )
    predict.add_argument(
        "--p", nargs="+", action="extend", help="pressures with their unit, as 20MPa; needed if the fit had several"
    )
    predict.add_argument(
        "--density", nargs="+", action="extend", help="in place of --p: densities of the solvent, as 800kg/m3"
    )
    predict.add_argument("--solute", help="needed if the fit had several")
    predict.add_argument(
        "--solvent",
        nargs="+",
        action="extend",
        metavar="NAME=FRACTION",
        help="mole fractions, or as --fractions says; not needed in a binary",
    )
    predict.add_argument(
        "--fractions", choices=FRACTIONS, help="whether --solvent gives mole or mass fractions (default: mole)"
    )
    predict.add_argument("--basis", choices=BASES, default="solute_free", help="of the solvent (default: solute_free)")
    predict.add_argument("--branch", choices=BRANCHES, help="among several roots (default: that of the fit)")
    predict.set_defaults(run=_predict)

    check = commands.add_parser("check", help="test the consistency of data, and of a study's or a fit's model")
    check.add_argument("file", type=Path, metavar="FILE", help="a STUDY.toml, a FIT.json, or a file of data")
    check.set_defaults(run=_check)

    rank = commands.add_parser(
        "compare",
        help="rank the usual correlations on a file of solubilities",
        description="Rank the usual correlations on a file of solubilities. Jouyban-Acree is fitted on solute-free "
        "mass fractions if the file states the solvent by mass, and otherwise on mole fractions.",
    )
    rank.add_argument("file", type=Path, metavar="DATA")
    rank.add_argument(
        "--molar-mass", metavar="M", help="of the solute, as 228.3g/mol, for reading the file and for the models"
    )
    rank.add_argument("--loss", choices=("squares", "aard", "huber"), default="squares", help="default: squares")
    rank.set_defaults(run=_compare)
    for command in (check, rank):
        command.add_argument("--solute", help="its name; in a file of several, the one to read")
        command.add_argument(
            "--hint", action="append", default=[], metavar="KEY=VALUE", help="for the reader, as p=1atm or units.p=bar"
        )

    example = commands.add_parser("example", help="write out a bundled study with its data")
    example.add_argument("name", metavar="NAME", help="salbutamol, nabumetone or ketoprofen")
    example.add_argument("folder", type=Path, nargs="?", metavar="DIR", help="default: NAME")
    example.set_defaults(run=_example)
    return parser


def _fit(arguments: argparse.Namespace) -> int:
    study = read_study(arguments.study)
    folder = arguments.out or study.path.with_name(f"{study.path.stem}-results")
    writers = {"fit.json": to_json, "points.csv": points_csv, "parameters.csv": parameters_csv, "report.html": to_html}
    # A report of an earlier fit must not stay beside the new one.
    if arguments.no_report and not (folder / "report.html").exists():
        del writers["report.html"]
    for path, source in itertools.product((folder / name for name in writers), study.inputs):
        if path.exists() and path.samefile(source):
            raise InputError(f"the results would replace {source}, which the study reads; choose another --out")
    if folder.exists() and not folder.is_dir():
        raise InputError(f"{folder} is a file; --out must name a folder")
    _tell_reading(study.notes)
    result = study.run()
    print(result, flush=True)
    contents = {folder / name: write(result) for name, write in writers.items()}
    make_folder(folder)
    write_atomically(contents)
    print(f"\nWrote {', '.join(map(str, contents))}")
    return 0 if result.converged else NOT_SOLVED


def _predict(arguments: argparse.Namespace) -> int:
    result = load(arguments.fit)
    fitted = {each.solute: getattr(each, "branch", None) for each in result.data if hasattr(each, "solute")}
    if arguments.solute is None and len(fitted) != 1:
        raise InputError(f"the fit has {'several solutes' if fitted else 'no solute'}; choose one with --solute")
    stated = None if arguments.solvent is None else read_fractions(arguments.solvent)
    solute, stated = named_as(result.model, arguments.solute or next(iter(fitted)), stated)
    solvent, branch = _mole_fractions(arguments, result, solute, stated), arguments.branch or fitted.get(solute)
    temperatures = [read_condition("T", text) for text in arguments.T]
    T, compression = np.array(list(itertools.product(temperatures, _pressures_or_densities(arguments, result)))).T
    p, density = (UNREAD_PRESSURE, compression) if arguments.density else (compression, None)
    with recording() as calls:
        found = solubility(result.model, solute, T, p, solvent, arguments.basis, branch, density=density)
    if (outside := extrapolated(result, calls, np.asarray(found.x))).any():
        _say("warning", f"the prediction lies outside the range of the data at {describe_rows(outside)}")
    if not result.converged:
        _say("warning", "this fit did not converge")
    stable = np.full(len(T), None) if found.stable is None else found.stable
    columns = [
        np.asarray(each).tolist() for each in (T, compression, found.x, status_names(found.status), stable, outside)
    ]
    header = [
        "T [K]",
        "density [kg/m3]" if arguments.density else "p [Pa]",
        f"x({solute})",
        "status",
        "stable",
        "extrapolated",
    ]
    for name, fraction in (stated or {}).items():
        header.append(f"{arguments.basis.replace('_', '-')} {arguments.fractions or 'mole'} fraction of {name}")
        columns.append([fraction] * len(T))
    print(to_csv(header, zip(*columns, strict=True)), end="")
    return 0 if np.all(found.ok) else NOT_SOLVED


def _pressures_or_densities(arguments: argparse.Namespace, result: FitResult) -> list[float]:
    model, has_pressure = result.model, all(each.has_pressure for each in result.data)
    if arguments.density:
        if arguments.p or has_pressure or not (isinstance(model, AbstractCorrelation) and model.needs_density()):
            raise InputError("--density takes the place of --p, for a density correlation of data with no pressure")
        return [_read_density(text) for text in arguments.density]
    if arguments.p:
        return [read_condition("p", text) for text in arguments.p]
    if not has_pressure:
        raise InputError("--density or --p is needed, as the fit had no pressure")
    if len(pressures := list({p for each in result.data for p in each.p.tolist()})) > 1:
        raise InputError("--p is needed, as the fit had several pressures")
    return pressures


def _read_density(text: str) -> float:
    with about(f"--density {text}"):
        if not text.endswith("kg/m3"):
            raise InputError("needs a number and the unit kg/m3, as 800kg/m3")
        return parse_number(text.removesuffix("kg/m3").strip())


def _mole_fractions(
    arguments: argparse.Namespace, result: FitResult, solute: str, stated: dict[str, float] | None
) -> Mapping[str, float | np.ndarray] | None:
    if stated is None:
        return None
    if arguments.fractions == "mass":
        if arguments.basis == "overall":
            raise InputError("--fractions mass is for the solute-free solvent, not for --basis overall")
        return converted(result.model, solute, stated, "mole")
    bases = [getattr(result.model, "fractions", None), *(getattr(each, "measured_in", None) for each in result.data)]
    if arguments.fractions is None and "mass" in bases:
        _say("warning", "--solvent is taken in mole fractions, but the fit's were by mass; say which with --fractions")
    return stated


def _check(arguments: argparse.Namespace) -> int:
    suffix, model = arguments.file.suffix.casefold(), None
    if suffix in (".toml", ".json") and (arguments.hint or arguments.solute):
        raise InputError("--hint and --solute are for a file of data; a study holds its own hints")
    if suffix == ".toml":
        study = read_study(arguments.file)
        _tell_reading(study.notes)
        model, data = study.model, study.data
    elif suffix == ".json":
        result = load(arguments.file)
        model, data = result._model if isinstance(result._model, Model) else None, list(result.data)
        if model is None:
            _say("warning", "the model is not checked, as the file holds its function by name only")
    else:
        data = _read_data(arguments)
    reports = [check_data(data, model)]
    if model is not None:
        T = np.concatenate([each.T for each in data])
        reports.insert(0, check_model(model, T=(T.min(), T.max())))
    print(*reports, sep="\n\n")
    return 0 if all(report.passed for report in reports) else NOT_SOLVED


def _compare(arguments: argparse.Namespace) -> int:
    mass = None if arguments.molar_mass is None else read_molar_mass(arguments.molar_mass)
    sets = [each for each in _read_data(arguments, mass) if isinstance(each, SolubilityData)]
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


def _example(arguments: argparse.Namespace) -> int:
    folder = arguments.folder or Path(arguments.name)
    print(f"Wrote {', '.join(map(str, write_example(arguments.name, folder)))}")
    print(f"Run it with: jaxthermo fit {folder / 'study.toml'}")
    return 0


def _read_data(arguments: argparse.Namespace, mass: float | None = None) -> list[DataSet]:
    hints = read_hints(arguments.hint) | ({} if arguments.solute is None else {"solute": arguments.solute})
    if mass is not None and isinstance(hints.get("solute"), str):
        hints["solute"] = Component(hints["solute"], molar_mass=mass)
    try:
        if mass is not None and "solute" not in hints and (name := _lone_solute(arguments.file, hints, mass)):
            hints = _with_mass(hints, name, mass)
        data, notes = read_with_notes(arguments.file, **hints)
    except InputError as error:
        advice = " (on the command line: --hint KEY=VALUE, or --hint KEY.NAME=VALUE)" * ("=" in str(error))
        raise InputError(f"{error}{advice}") from error
    _tell_reading({arguments.file: notes})
    return data


def _lone_solute(path: Path, hints: dict[str, Any], mass: float) -> str | None:
    """Whose molar mass --molar-mass is. Only a reading shows that, and the reading may itself need the mass."""
    try:
        solutes = _solutes(path, hints)
    except InputError as error:
        if (match := _WANTED_MASS.search(str(error))) is None:
            raise
        wanted = ast.literal_eval(match[1])
        try:
            solutes = _solutes(path, _with_mass(hints, wanted, mass))
        except InputError as further:
            if _WANTED_MASS.search(str(further)):
                raise InputError(f"{further}; --molar-mass serves one solute, which --solute chooses") from further
            raise
        if wanted not in solutes:
            raise  # it is a solvent's mass that is missing
    if len(solutes) > 1:
        raise InputError("the file has several solutes, so --molar-mass needs --solute")
    return next(iter(solutes), None)


def _solutes(path: Path, hints: dict[str, Any]) -> set[str]:
    with diverted():  # the reading that counts gives the warnings
        return {each.solute for each in read_with_notes(path, **hints)[0] if isinstance(each, SolubilityData)}


def _with_mass(hints: dict[str, Any], name: str, mass: float) -> dict[str, Any]:
    return hints | {"molar_masses": {**check_hints(dict(hints)).molar_masses, name: mass}}


def _tell_reading(notes: Mapping[Path, list[str]]) -> None:
    for path, lines in notes.items():
        print(f"Read {path}:", *(f"  {line}" for line in lines if not line.startswith("warning: ")), "", sep="\n")
        for line in (line for line in lines if line.startswith("warning: ")):
            _say("warning", f"{path}: {line.removeprefix('warning: ')}")


def _ask_molar_mass(name: str) -> float:
    try:
        return read_molar_mass(input(f"Molar mass of {name} in g/mol: "))
    except (EOFError, OSError):
        raise InputError(f"the molar mass of {name} is needed: give it as in --molar-mass 228.3g/mol") from None
