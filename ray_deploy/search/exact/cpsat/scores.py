"""The model with the objectives in it, to seek what a front does not have."""

import math
from collections.abc import Mapping

from ortools.sat.python import cp_model

from ray_deploy.model.arrays import Indices
from ray_deploy.model.columns import BUS_PEAK, ECU_PEAK
from ray_deploy.model.problem import Problem, grain_of
from ray_deploy.search.exact.cpsat.bounds import Bound, ecu_shares, sum_terms
from ray_deploy.search.exact.cpsat.model import Model

_STEPS = 2**42
"""In the highest score that matters. Hundreds of amounts that are rounded down lose under 10⁻¹⁰."""


class ScoredModel(Model):
    """For each of some columns, a whole number of steps that its score is at least.

    The problem must bound every bus if their peak is one. `highest` are the scores that matter.
    """

    def __init__(self, problem: Problem, highest: Mapping[int, float]) -> None:
        super().__init__(problem)
        self._steps: dict[int, float] = {}
        self._scores = {column: self._score(column, most) for column, most in highest.items()}

    def minimise(self, column: int, hint: Indices) -> None:
        self._model.minimize(self._scores[column])
        for choices, ecu in zip(self._on, hint.tolist(), strict=True):
            for option, on in choices.items():
                self._model.add_hint(on, option == ecu)

    def in_score(self, column: int, steps: float) -> float:
        return steps * self._steps[column]

    def require_any(self, most: Mapping[int, float]) -> None:
        """That in one of these columns the score is no higher."""
        choices = [self._model.new_bool_var("") for _ in most]
        for choice, (column, score) in zip(choices, most.items(), strict=True):
            steps = math.floor(score / self._steps[column])
            self._model.add(self._scores[column] <= steps).only_enforce_if(choice)
        self._model.add_bool_or(choices)

    def _score(self, column: int, highest: float) -> cp_model.IntVar:
        """An amount that passes the highest score on its own is cut, so that it cannot overflow."""
        rows, grain = self._rows(column), grain_of(self._problem, column)
        spans = (row.constant + sum(-x for _, x in row.terms if x < 0) for row in rows)
        most = 2 * (highest + max(spans, default=0.0)) or 1.0
        is_whole = grain > most / _STEPS
        step = self._steps[column] = grain if is_whole else most / _STEPS

        def whole(amount: float) -> int:
            steps = min(amount, most + step) / step
            return round(steps) if is_whole else math.floor(steps)

        totals = [(whole(row.constant), [whole(x) for _, x in row.terms]) for row in rows]
        ceiling = max((constant + sum(map(abs, some)) for constant, some in totals), default=0)
        score = self._model.new_int_var(0, ceiling, "")
        for row, (constant, amounts) in zip(rows, totals, strict=True):
            total = cp_model.LinearExpr.weighted_sum([term for term, _ in row.terms], amounts)
            self._model.add(total + constant <= score)
        return score

    def _rows(self, column: int) -> list[Bound]:
        """The score is the highest of their sums."""
        if column == BUS_PEAK:
            return [bound for bound in self._bounds if bound.kind == "bus"]
        if column == ECU_PEAK:
            return list(ecu_shares(self.assignment))
        terms, constant = sum_terms(self.assignment, column), self._problem.terms.constant[column]
        return [Bound("sum", column, terms, float(constant), math.inf)]
