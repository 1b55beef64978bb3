"""The one way into an archive, and the rules that are too dear to check on each move."""

import math

import numpy as np

from ray_deploy.model.arrays import Floats, Indices
from ray_deploy.model.columns import TIMING, VIOLATION
from ray_deploy.model.problem import Problem
from ray_deploy.model.timing.tables import DEADLINE, RESPONSE, TimingTables
from ray_deploy.search.evaluation.archive import LocalArchive, is_covered, offer
from ray_deploy.search.evaluation.scoring import score
from ray_deploy.search.evaluation.timing.updates import (
    follow,
    highest_share,
    lateness,
    work_of_analysis,
)
from ray_deploy.search.evaluation.usage import Usage
from ray_deploy.search.jit import inline, kernel, routine
from ray_deploy.search.jit.callbacks import call_back
from ray_deploy.search.jit.vectors import copy

UNANALYSED = 1e8
"""The lateness where a bus is overloaded. To analyse that would take a thousand times as long."""

_WORK_PER_CALLBACK = 2_000  # in moves that are looked up, and one more for each unit


@routine
def admit(
    problem: Problem,
    archive: LocalArchive,
    placed: Indices,
    usage: Usage,
    scores: Floats,
    is_wanted: bool,
) -> float:
    """Offer a deployment to the archive, if it keeps the conditions and then the dear rules.

    Returns its violation of the dear rules. They are judged only if the archive would take it, or
    if the caller wants it anyway; else the violation counts as infinite.
    """
    if not is_wanted and is_covered(archive, scores):
        return math.inf
    violation = _dear_violation(problem, placed, usage, scores)
    if violation == 0 and scores[VIOLATION] <= 0:
        offer(archive, placed, scores)
    return violation


@inline
def work_of_admission(problem: Problem, usage: Usage) -> int:
    """Since this was last asked, in moves that are looked up."""
    work: int = usage.work[0] + work_of_analysis(problem.timing, usage.analysis)
    usage.work[0] = 0
    return work


@inline
def _dear_violation(problem: Problem, placed: Indices, usage: Usage, scores: Floats) -> float:
    """It also fills in the score of the timing."""
    if _is_overloaded(problem.timing, problem, usage):
        scores[TIMING] = UNANALYSED if problem.aims.matters[TIMING] else 0.0
        return UNANALYSED
    follow(problem.timing, usage.analysis, placed)
    if problem.aims.matters[TIMING]:
        scores[TIMING] = highest_share(problem.timing, usage.analysis)
    violation = lateness(problem.timing, usage.analysis)
    if not usage.callback_address:
        return violation
    copy(placed, usage.candidate)
    usage.work[0] += _WORK_PER_CALLBACK + len(placed)
    return violation + call_back(usage.callback_address)


@inline
def _is_overloaded(timing: TimingTables | None, problem: Problem, usage: Usage) -> bool:
    """Whether some bus has more traffic than it may and can carry, and there is timing."""
    if timing is None:
        return False
    for bus in range(len(problem.network.slowness)):
        if usage.loads[bus] > max(problem.network.bound[bus], 1.0):
            return True
    return False


def scored(problem: Problem, deployments: Indices) -> Floats:
    """A row of scores for each deployment. The violation is zero where it keeps all rules."""
    scores = np.empty((len(deployments), VIOLATION + 1))
    if len(deployments):
        _score_all(problem, np.ascontiguousarray(deployments), Usage.of(problem), scores)
    if problem.dear_rules and problem.dear_rules.error:
        raise problem.dear_rules.error
    if problem.own:
        problem.own.fill(deployments, scores)
    return scores


def loads_of(problem: Problem, placed: Indices) -> Floats:
    """Of each row of the network."""
    return _usage_of(problem, placed).loads


def deadline_shares(problem: Problem, placed: Indices) -> Floats:
    """[entry that can be late]: its time over its deadline, or 0. There must be timing."""
    assert problem.timing
    entries = _usage_of(problem, placed).analysis.entries[: problem.timing.first_head]
    time, deadline = entries[:, RESPONSE], entries[:, DEADLINE]
    shares: Floats = time / np.where(deadline > 0, deadline, np.inf)
    return shares


def analysed(problem: Problem, placed: Indices, usage: Usage) -> Floats:
    """A row of scores, but for own measures. The usage is left as that of the deployment."""
    scores = np.zeros(VIOLATION + 1)
    _score_all(problem, placed[None], usage, scores[None])
    return scores


def _usage_of(problem: Problem, placed: Indices) -> Usage:
    usage = Usage.of(problem)
    analysed(problem, placed, usage)
    return usage


@kernel
def _score_all(problem: Problem, deployments: Indices, usage: Usage, scores: Floats) -> None:
    for row in range(len(deployments)):
        score(problem, deployments[row], usage, scores[row])
        scores[row, VIOLATION] += _dear_violation(problem, deployments[row], usage, scores[row])
