"""Rehearsals of a forecast: a few measurements of a solute are shown, and others are asked for."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from jaxthermo.forecasting.learnt.covariance import Design
from jaxthermo.forecasting.learnt.prior import Prior
from jaxthermo.forecasting.learnt.scale import warmth
from jaxthermo.forecasting.solvents import CARBON_DIOXIDE
from training.forecast.corpus import states_of

SITES = 16  # liquids of one solute, at most
SHOWN, ASKED = 8, 24
_MOST_MIXED = 200
_ROOM = float(warmth(np.array(298.15)))


class Case(NamedTuple):
    """One solute, under a prior that has not seen it. The liquids are padded to SITES."""

    sites: tuple[np.ndarray, ...]  # the arguments of `ErrorModel.sites`
    design: Design
    residuals: np.ndarray
    pure: list[np.ndarray]  # the rows in each pure liquid
    mixed: np.ndarray
    fluid: np.ndarray


class Episodes(NamedTuple):
    case: np.ndarray
    shown: np.ndarray  # rows, counted through all cases; -1 where there are fewer
    asked: np.ndarray


def rows_for_case(rows: pd.DataFrame, random: np.random.Generator) -> pd.DataFrame:
    """Of one solute, as many as a case has room for."""
    liquids = pd.concat([rows["first"], rows.second]).value_counts().drop(CARBON_DIOXIDE, errors="ignore").index[:SITES]
    rows = rows[rows["first"].isin([*liquids, CARBON_DIOXIDE]) & rows.second.isin([*liquids, CARBON_DIOXIDE])]
    mixed = np.flatnonzero((rows["first"] != rows.second) & (rows.second != CARBON_DIOXIDE))
    return rows.drop(rows.index[random.permutation(mixed)[_MOST_MIXED:]])


def make_case(prior: Prior, rows: pd.DataFrame, liquids: list[str], lines: pd.DataFrame) -> Case:
    """`lines` are the solute's measured ones, by liquid. Mixtures are linearized about them."""
    states, measured = states_of(rows, liquids), lines.reindex(liquids)
    level, slope = (
        np.nan_to_num(measured[name].to_numpy() - getattr(prior.lines, name)) for name in ("level", "slope")
    )
    mean, design = prior.linearized(states, level + slope * rows.warmth.to_numpy()[:, None])
    padding = (0, SITES - len(liquids))
    design = design._replace(
        **{name: np.pad(getattr(design, name), [(0, 0), padding]) for name in ("weights", "shares")}
    )
    sites = tuple(np.pad(each, [padding, (0, 0)][: each.ndim]) for each in prior.site_arguments())
    pure = [found for column in states.liquids.T if len(found := np.flatnonzero(column == 1))]
    fluid = states.carbon_dioxide > 0
    mixed = ~fluid & (states.liquids.max(axis=1, initial=0) < 1)
    return Case(sites, design, rows.z.to_numpy() - mean, pure, np.flatnonzero(mixed), np.flatnonzero(fluid))


def draw_episodes(cases: Sequence[Case], count: int, random: np.random.Generator) -> Episodes:
    kinds: list[tuple[float, Callable[[Case, np.random.Generator], tuple[np.ndarray, np.ndarray]], list[float]]] = [
        (0.55, _other_solvents, [max(len(case.pure) - 1, 0) ** 1.3 for case in cases]),
        (0.12, _other_temperatures, [len(case.pure) for case in cases]),
        (0.18, _mixtures, [len(case.mixed) ** 0.5 for case in cases]),
        (0.15, _carbon_dioxide, [len(case.fluid) ** 0.5 for case in cases]),
    ]
    starts = np.cumsum([0, *(len(case.residuals) for case in cases)])
    episodes = Episodes(np.zeros(count, int), np.full((count, SHOWN), -1), np.full((count, ASKED), -1))
    chosen_kinds = random.choice(len(kinds), count, p=[share for share, _, _ in kinds])
    for kind, (_, draw, weights) in enumerate(kinds):
        places = np.flatnonzero(chosen_kinds == kind)
        episodes.case[places] = random.choice(len(cases), len(places), p=np.divide(weights, sum(weights)))
        for place, case in zip(places, episodes.case[places].tolist(), strict=True):
            shown, asked = draw(cases[case], random)
            shown = np.unique(shown[:SHOWN].astype(int))
            asked = random.permutation(asked[(asked[:, None] != shown).all(axis=1)])[:ASKED]
            episodes.shown[place, : len(shown)] = starts[case] + shown
            episodes.asked[place, : len(asked)] = starts[case] + asked
    return episodes


def _one_each(case: Case, series: Sequence[np.ndarray], random: np.random.Generator) -> np.ndarray:
    """Mostly the point nearest to room temperature, as a chemist would take it."""
    if random.random() < 0.3:
        return np.array([rows[random.integers(len(rows))] for rows in series])
    return np.array([rows[abs(case.design.warmth[rows] - _ROOM).argmin()] for rows in series])


def _shuffled(case: Case, random: np.random.Generator) -> list[np.ndarray]:
    return [case.pure[place] for place in random.permutation(len(case.pure))]


def _how_many(random: np.random.Generator, counts: Sequence[int] = (0, 1, 1, 2, 3, 3, 5, 5, 8)) -> int:
    return counts[int(random.integers(len(counts)))]


def _other_solvents(case: Case, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    series, count = _shuffled(case, random), min(_how_many(random), len(case.pure) - 1)
    return _one_each(case, series[:count], random), np.concatenate(series[count:])


def _other_temperatures(case: Case, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    series = _shuffled(case, random)[: _how_many(random, (1, 1, 2, 4))]
    rows = np.concatenate(series)
    if random.random() < 0.7:
        return _one_each(case, series, random), rows
    return random.permutation(rows)[: _how_many(random, (2, 4, 8))], np.concatenate(case.pure)


def _mixtures(case: Case, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    if random.random() < 0.5:
        return random.permutation(case.mixed)[: _how_many(random)], np.concatenate([case.mixed, *case.pure])
    present = case.design.shares[case.mixed] > 0
    pair = present[random.integers(len(present))]
    ends = [rows for rows in case.pure if case.design.shares[rows[0]] @ pair > 0]
    return _one_each(case, ends[: _how_many(random, (0, 1, 2, 2, 2))], random), case.mixed[
        (present == pair).all(axis=1)
    ]


def _carbon_dioxide(case: Case, random: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    liquids = _one_each(case, _shuffled(case, random)[: _how_many(random, (0, 3))], random)
    return np.concatenate(
        [random.permutation(case.fluid)[: _how_many(random, (0, 0, 1, 1, 2, 3, 5))], liquids]
    ), case.fluid
