"""Many independent fits at once."""

from collections.abc import Iterable, Sequence
from typing import NoReturn

from jaxthermo.datasets.base import DataSet
from jaxthermo.engine.kernel import without_collection
from jaxthermo.fitting.fit import steps_of_fit
from jaxthermo.fitting.optimize.scheduler import run_together
from jaxthermo.fitting.problem.options import Options
from jaxthermo.fitting.result import FitResult
from jaxthermo.models.base import Model
from jaxthermo.numerics import FitWarning, InputError, listing, warn
from jaxthermo.numerics.progress import progress

AT_ONCE = 512


class Problem:
    """The arguments of one call of `fit`, for `fit_many`.

    Args:
        model: The model, with its starting values.
        data: A data set, or a list of them.
        free: The names of the parameters to fit.
        **options: Any other argument of `fit`.
    """

    def __init__(self, model: Model, data: DataSet | Sequence[DataSet], free: str | Iterable[str], **options: object):
        self.model, self.data, self.options = model, data, options
        self.free = list(free) if isinstance(free, Iterable) and not isinstance(free, str) else free
        self._options = Options.of(options)


class FailedFit:
    """Takes the place of a result in `fit_many`. Asking it for anything that it lacks raises its error again.

    Attributes:
        error: What the fit raised.
        converged: False.
        warnings: The message of the error.
    """

    converged = False

    def __init__(self, error: Exception):
        self.error, self.warnings = error, [str(error) or type(error).__name__]

    def __getattr__(self, name: str) -> NoReturn:
        if name.startswith("_") or name in ("error", "warnings"):
            raise AttributeError(name)
        raise InputError(f"this fit has no {name}, since it failed: {self.error}") from self.error

    def __repr__(self) -> str:
        return f"FailedFit({self.warnings[0]})"


def fit_many(problems: Iterable[Problem]) -> list[FitResult | FailedFit]:
    """Run many independent fits together, which is much quicker than a loop over `fit`.

    One summary warning stands for the warnings that the results hold.

    Args:
        problems: A `Problem` for each fit.

    Returns:
        The result of each, in order, or a `FailedFit` where one has raised an error.
    """
    results = run_problems(problems)
    troubles = {
        "failed": [i for i, each in enumerate(results) if isinstance(each, FailedFit)],
        "have not converged": [
            i for i, each in enumerate(results) if isinstance(each, FitResult) and not each.converged
        ],
        "have warnings": [i for i, each in enumerate(results) if each.converged and each.warnings],
    }
    if parts := [f"{len(places)} {trouble} ({listing(places)})" for trouble, places in troubles.items() if places]:
        warn(f"of {len(results)} fits, {'; '.join(parts)}; see each result's .warnings", FitWarning)
    return results


def run_problems(problems: Iterable[Problem]) -> list[FitResult | FailedFit]:
    problems = list(problems) if isinstance(problems, Iterable) else problems
    if not isinstance(problems, list) or not all(isinstance(each, Problem) for each in problems):
        raise InputError(f"fit_many takes a list of Problem(model, data, free, ...), not {problems!r:.60}")
    results: list[FitResult | Exception] = []
    with progress("fits", len(problems)) as advance:
        for start in range(0, len(problems), AT_ONCE):
            part = problems[start : start + AT_ONCE]
            with without_collection():
                results += run_together(
                    [steps_of_fit(p.model, p.data, p.free, p._options, profile=False) for p in part]
                )
            advance(len(part))
    return [FailedFit(each) if isinstance(each, Exception) else each for each in results]
