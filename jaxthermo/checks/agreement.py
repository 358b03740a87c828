"""Rows that repeat others, and sources that disagree with the rest."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from jaxthermo.checks.findings import Finding, judged, skipped
from jaxthermo.checks.series import System, robust_regression
from jaxthermo.numerics import listing

AGREEMENT = "agreement of sources"


def duplicates(system: System, measured: np.ndarray, trivial: np.ndarray) -> Iterator[Finding]:
    """Rows in which every number is the same. Those that are `trivial`, such as a pure component's, may repeat."""
    first: dict[bytes, int] = {}
    table = np.column_stack([system.T, system.p, measured])
    originals = np.array([first.setdefault(row.tobytes(), i) for i, row in enumerate(table)])
    repeats = (originals != np.arange(len(table))) & ~trivial
    if not repeats.any():
        yield from system.about(judged("duplicates", 0, 0, ""))
    for source in system.sources():
        if (own := repeats & source).any():
            whose = listing(dict.fromkeys(system.source[originals[own]]))
            fault = f"{own.sum()} rows repeat rows of {whose} in every number, and would count twice in a fit"
            yield from system.about(judged("duplicates", own.sum(), 0, fault), own)


def source_agreement(
    system: System, rows: np.ndarray, design: np.ndarray, ln_values: np.ndarray, quantity: str, least: Any
) -> Iterator[Finding]:
    """One smooth surface, linear in the columns of `design`, is fitted with an offset for each source.

    A source fails if its offset from the median source is more than `least`, which may be by row, and than four times
    its own standard error, which is large where no other source has measured.
    """
    names = list(dict.fromkeys(system.source[rows]))
    if len(names) < 2:
        return
    member = system.source[rows, None] == np.array(names)[None]
    whole = np.hstack([member, design])
    if len(whole) < np.linalg.matrix_rank(whole) + 3:
        yield from system.about(skipped(AGREEMENT, "there are too few points"))
        return
    coefficients, residuals = robust_regression(whole, ln_values)
    offsets, order = coefficients[: len(names)], np.argsort(coefficients[: len(names)])
    # Of two middle sources, the larger is the reference.
    middle = order[(len(names) - 1) // 2 : len(names) // 2 + 1]
    reference = middle[member[:, middle].sum(axis=0).argmax()]
    offsets = offsets - offsets[reference]
    contrasts = np.eye(whole.shape[1])[: len(names)] - np.eye(whole.shape[1])[reference]
    inverse = np.linalg.inv(whole.T @ whole + 1e-9 * np.eye(whole.shape[1]))
    scatter = np.sqrt(
        (np.minimum(abs(residuals), 5 * np.median(abs(residuals)) + 1e-3) ** 2).sum()
        / (len(whole) - np.linalg.matrix_rank(whole))
    )
    errors = scatter * np.sqrt(np.einsum("ij,jk,ik->i", contrasts, inverse, contrasts))
    for name, offset, error, own in zip(names, offsets, errors, member.T, strict=True):
        limit = float(np.median(np.broadcast_to(least, own.shape)[own]))
        others = "the other sources" if len(names) > 2 else f"{names[reference]}; either may be wrong"
        size = (
            f"{np.exp(offset):.3g} times"
            if offset > 0.7
            else f"{100 * abs(np.expm1(offset)):.0f} % {'above' if offset > 0 else 'below'}"
        )
        finding = judged(AGREEMENT, abs(offset), max(limit, 4 * error), f"its {quantity} is {size} that of {others}")
        if finding.outcome == "passed" and error > limit:
            finding = skipped(AGREEMENT, "no other source has measured near it")
        yield from system.about(finding, rows & (system.source == name))
