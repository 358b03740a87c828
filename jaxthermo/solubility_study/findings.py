"""All that a study has found, and its verdict."""

import collections
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from jaxthermo.datasets.residuals import POOR_RATIO
from jaxthermo.fitting.selection.verdict import rivals_of
from jaxthermo.fitting.verdict import counted, joined, named
from jaxthermo.solubility_study.functions import Functions, dissolution_functions, mixing_functions
from jaxthermo.solubility_study.systems import Kind, System
from jaxthermo.solubility_study.trials import Trial, best_of


@dataclass(frozen=True, eq=False)
class Findings:
    systems: Sequence[System]
    trials: Sequence[Trial]
    notes: Sequence[str]
    loss: str
    doubts: Sequence[str]  # the warnings of the reader

    def of(self, system: System) -> list[Trial]:
        return [each for each in self.trials if each.system is system]

    @cached_property
    def best(self) -> dict[System, Trial]:
        """A set that no model describes is not among them."""
        return {system: trial for system in self.systems if (trial := best_of(self.of(system)))}

    @cached_property
    def dissolution(self) -> list[Functions]:
        return list(dissolution_functions(self.trials))

    @cached_property
    def mixing(self) -> list[Functions]:
        return list(mixing_functions(self.trials))

    @cached_property
    def labels(self) -> dict[System, str]:
        """The shortest that tell the sets apart: the solvent, with the solid and the set's number if need be."""
        several = len({each.solid_name for each in self.systems}) > 1
        texts = [f"{each.solid_name} in " * several + each.solvent_name for each in self.systems]
        return {
            system: text if texts.count(text) == 1 else f"{text} (set {i})"
            for i, (system, text) in enumerate(zip(self.systems, texts, strict=True), start=1)
        }

    @property
    def title(self) -> str:
        solutes = list(dict.fromkeys(each.solute.name for each in self.systems))
        return f"Solubility of {named(solutes, 'solutes')}"

    @property
    def verdict(self) -> str:
        clauses = []
        for kind in Kind:
            if winners := [trial for system, trial in self.best.items() if system.kind is kind]:
                clauses.append(self._clause(kind, winners))
        if lost := len(self.systems) - len(self.best):
            clauses.append(f"no model could be fitted to {lost} of the {len(self.systems)} data sets")
        sentence = "; ".join(clauses)
        return f"{sentence[0].upper()}{sentence[1:]}."

    def _clause(self, kind: Kind, winners: Sequence[Trial]) -> str:
        """Of the model that wins most often, or among equals deviates least."""
        wins = collections.Counter(each.model for each in winners)
        sound = {
            model: [each for each in self.trials if each.model == model and each.system.kind is kind and not each.fault]
            for model in wins
        }
        errors = {model: np.mean([each.statistics.aard for each in own]) for model, own in sound.items()}
        model = min(wins, key=lambda model: (-wins[model], errors[model]))
        caveat = next((f", and {each.caveat}" for each in sound[model] if each.caveat), "")
        scope = " over all that it fits" * (len(winners) > 1 and wins[model] < len(sound[model]))
        poor = ", which is poor" * bool(errors[model] > 100 * POOR_RATIO)
        error = f"AARD of {errors[model]:.2f} %{scope}{poor}{caveat}"
        if len(winners) == 1:
            clause = f"for {self.labels[winners[0].system]}, {model} ranks first, with an {error}"
        else:
            clause = f"in {kind.value}, {model} ranks first in {wins[model]} of {len(winners)} data sets"
            clause += f", with a mean {error}"
        doubts = self._doubts(winners)
        return f"{clause}, but {joined(doubts, 'and', comma=True)}" if doubts else clause

    def _doubts(self, winners: Sequence[Trial]) -> list[str]:
        """What keeps the ranking, or the best fits, from being taken at face value."""
        close = [rivals for each in winners if (rivals := self._rivals(each))]
        flawed = {self.labels[each.system]: each.concerns for each in winners if each.concerns}
        if len(winners) == 1:
            doubts = [f"the data cannot tell it apart from {named(rivals, 'other models')}" for rivals in close]
            return doubts + winners[0].concerns
        doubts = [f"in {counted(len(close), 'set')} the data cannot tell the best models apart"] * bool(close)
        if len(flawed) == 1:
            return doubts + [f"in the best fit for {label}, {found[0]}" for label, found in flawed.items()]
        return doubts + [f"the best fits for {named(list(flawed), 'sets')} have warnings"] * bool(flawed)

    def _rivals(self, best: Trial) -> list[str]:
        """With too few points for AICc, every other model is one."""
        criteria = {each.model: each.statistics.aicc for each in self.of(best.system) if not each.fault}
        if np.isnan(criteria[best.model]):
            return [model for model in criteria if model != best.model]
        return rivals_of(best.model, criteria)
