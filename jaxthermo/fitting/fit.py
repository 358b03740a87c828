"""Fitting a model to data sets."""

from collections.abc import Iterable, Sequence
from functools import partial

from jaxthermo.datasets.base import DataSet, as_data_sets
from jaxthermo.fitting.conclusion import conclude
from jaxthermo.fitting.optimize.alternatives import other_optima
from jaxthermo.fitting.optimize.scheduler import Examine, Steps, run_alone
from jaxthermo.fitting.optimize.search import Search
from jaxthermo.fitting.problem.losses import HUBER_TUNING, Absolute, Huber, Squares, robust_deviation
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.options import Options
from jaxthermo.fitting.problem.priors import read_priors
from jaxthermo.fitting.problem.reweighting import adapts, reweigh
from jaxthermo.fitting.problem.space import Bounds, Priors, space_of
from jaxthermo.fitting.result import FitResult
from jaxthermo.fitting.uncertainty.profile import warn_if_not_linear
from jaxthermo.fitting.uncertainty.stages import read_earlier
from jaxthermo.models.base import Model, require_model
from jaxthermo.numerics import FitWarning, InputError, optax, warn

REWEIGHTINGS = 60


def fit(
    model: Model,
    data: DataSet | Sequence[DataSet],
    free: str | Iterable[str],
    *,
    residual: str | None = None,
    loss: str = "squares",
    optimizer: "optax.GradientTransformation | None" = None,
    starts: int | None = None,
    bounds: Bounds | None = None,
    check_stability: bool = True,
    seed: int = 0,
    absolute_sigma: bool = False,
    huber_threshold: float | None = None,
    max_iterations: int | None = None,
    priors: Priors | None = None,
    earlier: FitResult | Sequence[FitResult] | None = None,
) -> FitResult:
    """Fit parameters of a model to measurements, by minimising a loss of r = weight * residual / sigma.

    Args:
        model: The model, which holds the starting values and every parameter that is not fitted.
        data: A data set, or a list of data sets of any kinds.
        free: The names of the parameters to fit, as in `model.parameters()`. A name frees everything under it.
        residual: "log", "relative" or "absolute". The default is each data set's own, and "relative" for "aard".
        loss: "squares", "aard" or "huber".
        optimizer: None for damped Gauss-Newton, or any Optax transformation.
        starts: None does what it takes to find the optimum, and 1 is one local search from the model's values.
        bounds: Names as in `free`, mapped to (low, high) in the parameter's unit, with None for no bound. They replace
            the plausible range, inside which any other parameter stays unless it has a prior or starts outside.
        check_stability: Whether to test each fitted point for a further phase.
        seed: Of the scattered starts.
        absolute_sigma: Take the data's sigma as it is. Otherwise the covariance is scaled by the residuals' scatter.
        huber_threshold: In the units of r. The default is 1.345 robust standard deviations.
        max_iterations: The limit for each local search.
        priors: Names as in `free`, mapped to the (mean, standard deviation) of a Gaussian prior.
        earlier: Fits whose parameters the model holds. Their uncertainty is carried into intervals and predictions.

    Returns:
        The fitted model, the parameters with their intervals, and any warnings.

    Examples:
        >>> T = np.array([290.0, 300.0, 310.0, 320.0])
        >>> data = jt.SolubilityData("drug", T, 101325.0, [0.0100, 0.0142, 0.0195, 0.0265])
        >>> result = jt.fit(jt.VantHoff(["ethanol", jt.Component("drug")]), data, ["A", "B"])
        >>> result.converged, round(result.values["B"], -1)
        (True, -3010.0)
    """
    options = Options(**{name: value for name, value in locals().items() if name in Options.__dataclass_fields__})
    result = run_alone(steps_of_fit(model, data, free, options))
    for message in result.warnings:
        warn(message, FitWarning)
    return result


def steps_of_fit(
    model: Model, data: DataSet | Sequence[DataSet], free: str | Iterable[str], options: Options, profile: bool = True
) -> Steps[FitResult]:
    """With `profile`, a wide search also looks whether its linear intervals hold."""
    require_model(model, Model)
    data, space = as_data_sets(data), space_of(model, free, options.bounds, options.priors)
    if options.absolute_sigma and any(each.sigma is None for each in data):
        raise InputError("absolute_sigma=True needs a sigma in every data set")
    objective = Objective(model, data, space, options.residual, read_priors(options.priors, space))
    if objective.prior is not None and not options.absolute_sigma and objective.count <= len(space.names):
        raise InputError("with no more points than parameters, priors need sigma in the data and absolute_sigma=True")
    earlier = read_earlier(options.earlier, model, space)

    search_from = partial(
        Search, objective, max_iterations=options.max_iterations, absolute_sigma=options.absolute_sigma
    )
    search = search_from(space.start)
    if options.starts != 1:
        yield from search.widen(options.starts, options.seed)
    loss, pilot, threshold = Absolute() if options.loss == "aard" else Squares(), None, options.huber_threshold
    if options.loss == "huber":
        if threshold is None and not options.absolute_sigma:
            pilot = (yield from search(Absolute())).coordinates
            r = objective(pilot[None]).residuals[0, objective.factor > 0]
            threshold = max(HUBER_TUNING * robust_deviation(r, len(pilot)), 1e3 * objective.noise)
        loss = Huber(threshold := threshold or HUBER_TUNING)
    outcome = yield from search(loss, options.optimizer, also=pilot)
    for turn in range(REWEIGHTINGS if adapts(objective) else 0):
        change = reweigh(objective, outcome.coordinates, options.absolute_sigma)
        # The first weights may be so far off that the optimum lies in another valley.
        again = search if turn == 0 else search_from(outcome.coordinates)
        outcome = yield from again(loss, options.optimizer, also=outcome.coordinates if turn == 0 else None)
        if change < 1e-6:
            break
        outcome = outcome._replace(converged=False)

    others = other_optima(outcome, search.met, objective.noise) if len(search.met) > 1 else []
    if adapts(objective):  # they were found with other weights
        moved = []
        for other in others:
            moved.append((yield from search_from(other.coordinates)(loss)))
        others = other_optima(outcome, moved, objective.noise)

    found = yield Examine(objective, outcome.coordinates[None])
    result = conclude(model, objective, loss, outcome, others, found, options.settings(objective, threshold), earlier)
    if profile and options.starts is None:
        result.warnings.extend(warn_if_not_linear(result, objective))
    return result
