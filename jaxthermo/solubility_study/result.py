"""What `compare_solubilities` returns."""

from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from jaxthermo.components.records import meant
from jaxthermo.fitting.result import FitResult
from jaxthermo.io.files import PathLike, as_path, make_folder, write_atomically
from jaxthermo.numerics import InputError, choice, listing, pd, unknown_name
from jaxthermo.report.simulators.export import TARGETS
from jaxthermo.report.tables import as_text, file_contents
from jaxthermo.solubility_study import printed, records
from jaxthermo.solubility_study.figure import draw
from jaxthermo.solubility_study.findings import Findings
from jaxthermo.solubility_study.page import to_html
from jaxthermo.solubility_study.systems import System

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FILES = ("fits.csv", "parameters.csv", "dissolution.csv", "report.html")
EXTRA_FILES = {suffix: f"tables.{suffix}" for suffix in ("csv", "xlsx", "tex")}
EXTRA_FILES |= {"mixing": "mixing.csv"} | {target: f"{target}.csv" for target in TARGETS}


class SolubilityStudy:
    """What `compare_solubilities` returns. Its DataFrames are in SI units and at full precision.

    Attributes:
        verdict: Which models describe the data best, in one sentence.
        notes: What has been assumed about the substances, as sentences.
        complete: Whether some model describes each data set.
    """

    def __init__(self, findings: Findings):
        self._findings, self.verdict, self.notes = findings, findings.verdict, list(findings.notes)
        self.complete = len(findings.best) == len(findings.systems)

    @cached_property
    def fits(self) -> "pd.DataFrame":
        """A row for each data set and model, with `aard` in per cent, the `rmsd` of x, `aicc` and a `note`."""
        return records.fit_records(self._findings).frame()

    @cached_property
    def parameters(self) -> "pd.DataFrame":
        """A row for each fitted parameter, with its standard error and its 95 % interval."""
        return records.parameter_records(self._findings).frame()

    @cached_property
    def dissolution(self) -> "pd.DataFrame":
        """The apparent functions of dissolution at the harmonic mean temperature `T`, with their 95 % intervals."""
        return records.dissolution_records(self._findings).frame()

    @cached_property
    def mixing(self) -> "pd.DataFrame":
        """The functions of mixing of each measured solution, for one mole of it, with their 95 % intervals."""
        return records.mixing_records(self._findings).frame()

    def result(self, data: str, model: str | None = None, series: str | None = None) -> FitResult:
        """Give one of the fits, to predict from, to save or to export.

        Args:
            data: The name of a data set, or of its solvent if only one set has that.
            model: The name of the model's class. The default is the best one.
            series: For a model that is fitted at each composition or temperature, which one, as in `parameters`.

        Returns:
            The fit.

        Raises:
            InputError: If there is no such fit. The message says why.
        """
        system = self._system(data)
        trials = {each.model: each for each in self._findings.of(system)}
        if model is None and system not in self._findings.best:
            raise InputError(f"no model could be fitted to '{system.name}'; the notes in .fits say why")
        trial = self._findings.best[system] if model is None else trials[choice("the model", model, trials)]
        if not trial.fits:
            raise InputError(f"{trial.model} of '{system.name}': {trial.fault}")
        if (series or "") not in trial.fits:
            wanted = "left out" if "" in trial.fits else f"one of {listing(map(repr, trial.fits), 20)}"
            raise InputError(f"for {trial.model} of '{system.name}', series must be {wanted}")
        return trial.fits[series or ""]

    def figure(self) -> "Figure":
        """Draw all solvents, each with its best model.

        Returns:
            A Matplotlib figure, to be saved with `.savefig`.
        """
        return draw(self._findings)

    def export(self, path: PathLike) -> None:
        """Write the tables as a paper prints them, rounded to their uncertainty.

        Args:
            path: The file. Its suffix, .csv, .xlsx or .tex, chooses the format.
        """
        path = as_path(path)
        write_atomically({path: file_contents(printed.all_tables(self._findings), path)})

    def write(self, folder: PathLike, *, extras: Iterable[str] = ()) -> list[Path]:
        """Write fits.csv, parameters.csv, dissolution.csv and report.html.

        Args:
            folder: Where to write them. It is made if need be.
            extras: Further files: "csv", "xlsx" and "tex" for the tables of `export`, "mixing" for the functions of
                mixing, and "aspen", "dwsim" and "thermo" for the pair parameters as those programs take them.

        Returns:
            The paths that were written.
        """
        folder, findings = as_path(folder), self._findings
        contents: dict[Path, str | bytes] = {}
        for extra in [extras] if isinstance(extras, str) else extras:
            path = folder / EXTRA_FILES[choice("extras", extra, EXTRA_FILES)]
            if extra in TARGETS:
                contents[path] = records.simulator_records(findings, extra).csv()
            elif extra == "mixing":
                contents[path] = records.mixing_records(findings).csv()
            else:
                contents[path] = file_contents(printed.all_tables(findings), path)
        tables = records.fit_records, records.parameter_records, records.dissolution_records
        texts = [*(table(findings).csv() for table in tables), to_html(findings)]
        contents = {**{folder / name: text for name, text in zip(FILES, texts, strict=True)}, **contents}
        make_folder(folder)
        write_atomically(contents)
        return list(contents)

    def __repr__(self) -> str:
        findings = self._findings
        tables = [*printed.overviews(findings), printed.melting(findings), printed.faults(findings)]
        notes = [f"Note: {note}." for note in self.notes]
        if warned := sum(bool(each.warnings) for each in findings.trials):
            notes.append(f"Fits with warnings: {warned}. The report and the table of fits give them.")
        parts = [self.verdict, *(as_text(table) for table in tables if table.rows), "\n".join(notes)]
        return "\n\n".join(filter(None, parts))

    def _system(self, name: str) -> System:
        labels = self._findings.labels
        known = {label: system for system, label in labels.items()} | {system.name: system for system in labels}
        if (spelt := meant(name, list(known))) not in known:
            raise unknown_name("the data set", name, known)
        return known[spelt]
