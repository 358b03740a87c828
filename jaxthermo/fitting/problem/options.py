"""The options of a fit, checked."""

from dataclasses import dataclass
from typing import Any, TypedDict, cast

from jaxthermo.datasets.residuals import RESIDUALS
from jaxthermo.fitting.problem.losses import LOSSES
from jaxthermo.fitting.problem.objective import Objective
from jaxthermo.fitting.problem.space import Bounds, Priors
from jaxthermo.numerics import InputError, optax, validation


class Settings(TypedDict):
    """The options as plain data, with what the fit has made of them."""

    residual: str
    loss: str
    optimizer: str
    starts: int | None
    bounds: dict[str, tuple[float, float]]
    check_stability: bool
    seed: int
    absolute_sigma: bool
    huber_threshold: float | None
    max_iterations: int | None
    priors: dict[str, tuple[float, float]]


@dataclass
class Options:
    """`fit` says what each means. Those that name parameters are checked against the model later."""

    residual: str | None = None
    loss: str = "squares"
    optimizer: "optax.GradientTransformation | None" = None
    starts: int | None = None
    bounds: Bounds | None = None
    check_stability: bool = True
    seed: int = 0
    absolute_sigma: bool = False
    huber_threshold: float | None = None
    max_iterations: int | None = None
    priors: Priors | None = None
    earlier: object = None

    @classmethod
    def of(cls, given: dict[str, Any]) -> "Options":
        for name in given:
            validation.choice("the option", name, cls.__dataclass_fields__)
        return cls(**given)

    def __post_init__(self) -> None:
        if self.residual is not None:
            validation.choice("residual", self.residual, RESIDUALS)
        if validation.choice("loss", self.loss, LOSSES) == "aard":
            if self.residual not in (None, "relative"):
                raise InputError(
                    f"loss='aard' is the mean size of relative residuals; it cannot take residual={self.residual!r}"
                )
            self.residual = "relative"
        if self.optimizer is not None and not (hasattr(self.optimizer, "init") and hasattr(self.optimizer, "update")):
            raise InputError(
                f"optimizer must be None or an Optax transformation such as optax.lbfgs(), not {self.optimizer!r:.60}"
            )
        self.check_stability = validation.flag("check_stability", self.check_stability)
        self.absolute_sigma = validation.flag("absolute_sigma", self.absolute_sigma)
        if self.huber_threshold is not None:
            self.huber_threshold = validation.number("huber_threshold", self.huber_threshold, above=0)
            if self.loss != "huber":
                raise InputError("huber_threshold has no meaning unless loss='huber'")
        if self.priors and self.loss != "squares":
            raise InputError(f"Gaussian priors need loss='squares', not {self.loss!r}")
        for name in ("starts", "max_iterations"):
            if getattr(self, name) is not None:
                setattr(self, name, validation.whole_number(name, getattr(self, name), 1))
        self.seed = validation.whole_number("seed", self.seed, 0)

    def settings(self, objective: Objective, huber_threshold: float | None) -> Settings:
        own = "linear programs" if self.loss == "aard" else "gauss-newton"
        found = {name: value for name, value in vars(self).items() if name != "earlier"} | {
            "residual": " and ".join(objective.kinds),
            "optimizer": own if self.optimizer is None else "optax",
            "bounds": dict(objective.space.bounds),
            "huber_threshold": huber_threshold,
            "priors": {} if objective.prior is None else objective.prior.by_name(objective.space),
        }
        return cast(Settings, found)
