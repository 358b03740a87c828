"""What a check has found."""

from collections.abc import Iterable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from jaxthermo.numerics import pd


class Finding(NamedTuple):
    check: str
    outcome: str  # "passed", "failed" or "skipped"
    value: float = np.nan
    limit: float = np.nan
    message: str = ""
    dataset: str = ""
    source: str = ""
    rows: tuple[int, ...] = ()  # of the data set, counted from 0


def judged(check: str, value: float, limit: float, fault: str) -> Finding:
    """Failed, with the message `fault`, unless the value is a number within the limit."""
    good = bool(value <= limit)
    return Finding(check, "passed" if good else "failed", float(value), limit, "" if good else fault)


def skipped(check: str, reason: str) -> Finding:
    return Finding(check, "skipped", message=reason)


class CheckReport:
    """What `check_data` and `check_model` return.

    Attributes:
        passed: True if no check has failed.
        table: A row for each check, with its `outcome`, its value and limit, and the cause.
    """

    def __init__(self, title: str, findings: Iterable[Finding], columns: Iterable[str] = Finding._fields):
        self._title, self._findings, self._columns = title, list(findings), list(columns)
        self.passed = not any(finding.outcome == "failed" for finding in self._findings)

    @cached_property
    def table(self) -> "pd.DataFrame":
        table = pd.DataFrame(self._findings, columns=list(Finding._fields))[self._columns]
        table.insert(1, "passed", table["outcome"] != "failed")
        return table

    def __repr__(self) -> str:
        counts = {
            name: sum(each.outcome == name for each in self._findings) for name in ("failed", "passed", "skipped")
        }
        lines = [f"{self._title}: {', '.join(f'{count} {name}' for name, count in counts.items())}"]
        for each in sorted(self._findings, key=lambda each: list(counts).index(each.outcome)):
            where = ", ".join(filter(None, [each.dataset, each.source]))
            detail = each.message or f"{each.value:.3g}, limit {each.limit:g}"
            outcome = each.outcome.upper() if each.outcome == "failed" else each.outcome
            lines.append(f"  {outcome:<7} {each.check}{f' ({where})' if where else ''}: {detail}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        return self.table.to_html(float_format="{:.3g}".format, na_rep="")
