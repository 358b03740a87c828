"""`jaxthermo predict`: solubilities from a saved fit."""

import argparse
import functools
import itertools
from pathlib import Path

import numpy as np

from jaxthermo.cli.arguments import read_condition, read_fractions
from jaxthermo.cli.console import NOT_SOLVED, Commands, say
from jaxthermo.correlations.base import AbstractCorrelation
from jaxthermo.datasets.solubility import UNREAD_PRESSURE
from jaxthermo.datasets.solvent_basis import FRACTIONS, converted
from jaxthermo.equilibrium.solids.solubility import BRANCHES, named_as, solubility
from jaxthermo.equilibrium.solids.solvent import BASES, Solvent
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.uncertainty.extrapolation import extrapolated
from jaxthermo.io.files import about
from jaxthermo.io.formats.delimited import parse_number
from jaxthermo.io.saving.saved_fit import load
from jaxthermo.numerics import InputError, describe_rows
from jaxthermo.properties.conditions import recording
from jaxthermo.report.export import status_names, to_csv

EXAMPLES = [
    (
        "Calculate solubilities from the fit that 'jaxthermo fit' has saved.",
        "predict results/fit.json --T 40C 45C --p 15MPa 20MPa",
    ),
]


def add_to(commands: Commands) -> None:
    parser = commands.add_parser(
        "predict", help="print the mole fraction solubilities of a saved fit as CSV, for every T and p"
    )
    add_list = functools.partial(parser.add_argument, nargs="+", action="extend")
    parser.add_argument("fit", type=Path, metavar="FIT.json")
    add_list("--T", required=True, help="temperatures with their unit, as 313.15K or 40C; below 0, write --T=-5C")
    add_list("--p", help="pressures with their unit, as 20MPa; needed if the fit had several")
    add_list("--density", help="in place of --p: densities of the solvent, as 800kg/m3")
    parser.add_argument("--solute", help="needed if the fit had several")
    add_list(
        "--solvent", metavar="NAME=FRACTION", help="mole fractions, or as --fractions says; not needed in a binary"
    )
    parser.add_argument(
        "--fractions", choices=FRACTIONS, help="whether --solvent gives mole or mass fractions (default: mole)"
    )
    parser.add_argument("--basis", choices=BASES, default="solute_free", help="of the solvent (default: solute_free)")
    parser.add_argument("--branch", choices=BRANCHES, help="among several roots (default: that of the fit)")
    parser.add_argument("--form", help="among the solute's crystal forms (default: the stable one)")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
    result = load(arguments.fit)
    fitted = {each.solute: getattr(each, "branch", None) for each in result.data if hasattr(each, "solute")}
    if arguments.solute is None and len(fitted) != 1:
        raise InputError(f"the fit has {'several solutes' if fitted else 'no solute'}; choose one with --solute")
    typed = None if arguments.solvent is None else read_fractions(arguments.solvent)
    solute, stated = named_as(result.model, arguments.solute or next(iter(fitted)), typed)
    solvent, branch = _mole_fractions(arguments, result, solute, stated), arguments.branch or fitted.get(solute)
    temperatures = [read_condition("T", text) for text in arguments.T]
    T, compression = np.array(list(itertools.product(temperatures, _pressures_or_densities(arguments, result)))).T
    p, density = (UNREAD_PRESSURE, compression) if arguments.density else (compression, None)
    with recording() as calls:
        found = solubility(
            result.model, solute, T, p, solvent, arguments.basis, branch, density=density, form=arguments.form
        )
    if (outside := np.asarray(extrapolated(result, calls, np.asarray(found.x)))).any():
        say("warning", f"the prediction lies outside the range of the data at {describe_rows(outside)}")
    if not result.converged:
        say("warning", "this fit did not converge")
    stable = np.full(len(T), None) if found.stable is None else found.stable
    columns = [
        np.asarray(each).tolist() for each in (T, compression, found.x, status_names(found.status), stable, outside)
    ]
    second = "density [kg/m3]" if arguments.density else "p [Pa]"
    header = ["T [K]", second, f"x({solute})", "status", "stable", "extrapolated"]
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
    arguments: argparse.Namespace, result: FitResult, solute: str, stated: Solvent | None
) -> Solvent | None:
    if stated is None:
        return None
    if arguments.fractions == "mass":
        if arguments.basis == "overall":
            raise InputError("--fractions mass is for the solute-free solvent, not for --basis overall")
        return converted(result.model, solute, stated, "mole")
    bases = [getattr(result.model, "fractions", None), *(getattr(each, "measured_in", None) for each in result.data)]
    if arguments.fractions is None and "mass" in bases:
        say("warning", "--solvent is taken in mole fractions, but the fit's were by mass; say which with --fractions")
    return stated
