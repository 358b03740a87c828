"""`jaxthermo fit`: run a study file."""

import argparse
import itertools
from pathlib import Path

from jaxthermo.cli.console import NOT_SOLVED, Commands, tell_reading
from jaxthermo.io.files import make_folder, write_atomically
from jaxthermo.io.saving.saved_fit import to_json
from jaxthermo.io.saving.study import read_study
from jaxthermo.numerics import InputError
from jaxthermo.report.export import parameters_csv, points_csv
from jaxthermo.report.page import to_html

EXAMPLES = [
    ("Run a study, and write the fit and its report to the folder results.", "fit nabumetone/study.toml --out results"),
]


def add_to(commands: Commands) -> None:
    parser = commands.add_parser("fit", help="run the fit that a study file describes")
    parser.add_argument("study", type=Path, metavar="STUDY.toml")
    parser.add_argument(
        "--out", type=Path, metavar="DIR", help="for the results (default: STUDY-results beside the study)"
    )
    parser.add_argument("--no-report", action="store_true", help="skip the HTML report")
    parser.set_defaults(run=run)


def run(arguments: argparse.Namespace) -> int:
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
    tell_reading(study.notes)
    result = study.run()
    print(result, flush=True)
    contents = {folder / name: write(result) for name, write in writers.items()}
    make_folder(folder)
    write_atomically(contents)
    print(f"\nWrote {', '.join(map(str, contents))}")
    return 0 if result.converged else NOT_SOLVED
