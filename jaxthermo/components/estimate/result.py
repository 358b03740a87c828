"""Values that know how they were estimated."""

from collections.abc import Mapping

from jaxthermo.components.solids import Fusion
from jaxthermo.numerics import listing
from jaxthermo.numerics.frozen import FrozenDict


class Estimate(FrozenDict):
    """The values that one method estimated, in SI units.

    Each value is an attribute, as `estimate.Tc`, and also an item, as `estimate["Tc"]`. The function that made the
    estimate says which values there are.

    Attributes:
        method: The name of the method.
        source: The text that `complete` records as the source of these values.
    """

    solid: Fusion

    def __init__(self, method: str, values: Mapping[str, object]):
        super().__init__(values)
        self.method = method

    @property
    def source(self) -> str:
        """The text for `Component.sources`."""
        return f"an estimate by {self.method}"

    def __getattr__(self, name: str) -> float:
        if name.startswith("_"):  # copy and pickle ask before there are any values
            raise AttributeError(name)
        if name not in self:
            raise AttributeError(f"{self.source} has no {name!r}, only {listing(self)}")
        return self[name]  # type: ignore[return-value]  # all but `solid` and `vapor_pressure` are numbers

    def __repr__(self) -> str:
        texts = (
            f"{name}={format(value, '.6g') if isinstance(value, float) else value}" for name, value in self.items()
        )
        return f"Estimate({', '.join(texts)}; by {self.method})"
