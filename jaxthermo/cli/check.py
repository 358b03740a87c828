"""`jaxthermo check`: the consistency of data and of a model."""

import argparse
from pathlib import Path

import numpy as np

from jaxthermo.checks.data import check_data
from jaxthermo.checks.model import check_model
from jaxthermo.cli.console import NOT_SOLVED, Commands, say, tell_reading
from jaxthermo.cli.data_file import add_reading_options, read_data_file
from jaxthermo.fitting.record import details
from jaxthermo.io.saving.saved_fit import load
from jaxthermo.io.saving.study import read_study
from jaxthermo.models.base import Model
from jaxthermo.numerics import InputError

EXAMPLES = [
    ("Look for slips and inconsistencies in a table of measurements.", "check nabumetone/solubility.csv"),
    ("Test a study's model as well as its data.", "check nabumetone/study.toml"),
]


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("check", help="test the consistency of data, and of a study's or a fit's model")
    parser.add_argument("file", type=Path, metavar="FILE", help="a STUDY.toml, a FIT.json, or a file of data")
    parser.set_defaults(run=run)
    add_reading_options(parser)


def run(arguments: argparse.Namespace) -> int:
    suffix, model = arguments.file.suffix.casefold(), None
    if suffix in (".toml", ".json") and (arguments.hint or arguments.solute):
        raise InputError("--hint and --solute are for a file of data; a study holds its own hints")
    if suffix == ".toml":
        study = read_study(arguments.file)
        tell_reading(study.notes)
        model, data = study.model, study.data
    elif suffix == ".json":
        result = load(arguments.file)
        model, data = saved if isinstance(saved := details(result).model, Model) else None, list(result.data)
        if model is None:
            say("warning", "the model is not checked, as the file holds its function by name only")
    else:
        data = read_data_file(arguments)
    reports = [check_data(data, model)]
    if model is not None:
        T = np.concatenate([each.T for each in data])
        reports.insert(0, check_model(model, T=(T.min(), T.max())))
    print(*reports, sep="\n\n")
    return 0 if all(report.passed for report in reports) else NOT_SOLVED
