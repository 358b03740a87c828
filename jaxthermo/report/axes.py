"""What all plots share."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from jaxthermo.numerics import InputError

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

MOST_IN_LEGEND = 10


def axes_or_new(ax: "Axes | None", projection: str | None = None) -> "Axes":
    if ax is not None:
        from matplotlib.axes import Axes

        if not isinstance(ax, Axes):
            raise InputError(f"ax must be Matplotlib axes, not {ax!r:.60}; to save a plot, call .figure.savefig on it")
        return ax
    import matplotlib.pyplot as plt

    return plt.figure(layout="constrained").add_subplot(projection=projection)


def label(ax: "Axes", **texts: str) -> None:
    """As `ax.set`, but a user's text is never taken for mathematics."""
    for name, text in texts.items():
        getattr(ax, f"set_{name}")(text, parse_math=False)


def logarithmic(ax: "Axes", *names: str) -> None:
    """Make the axis "x" or "y" logarithmic, with labels that can be read."""
    from jaxthermo.report.log_axis import label_log_axis

    for name in names:
        ax.set(**{f"{name}scale": "log"})
        label_log_axis(getattr(ax, f"{name}axis"))


def legend(ax: "Axes", handles: Sequence["Artist"], texts: list[str]) -> None:
    if 0 < len(handles) <= MOST_IN_LEGEND:
        box = ax.legend(handles, ["."] * len(handles), fontsize="small")
        for item, text in zip(box.get_texts(), texts, strict=True):
            item.set(text=text if len(text) <= 44 else text[:43] + "…", parse_math=False)
