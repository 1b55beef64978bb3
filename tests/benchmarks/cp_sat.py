"""The default search beside CP-SAT: how long each takes to reach the other's result.

    python -m tests.benchmarks.cp_sat FOLDER CASE... [--seconds 10] [--cp-sat 60]

A case has one objective or two. CP-SAT gets the model that `prove` uses, and the same cores. For a
front it minimises each objective, and then the second with the first bounded in the widest gap.
"""

import argparse
import math
import os
from pathlib import Path

import numpy as np
from ortools.sat.python import cp_model

import ray_deploy
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.formulation import on_one_network
from ray_deploy.model.problem import narrowed, worst_scores
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.admission import scored
from ray_deploy.search.exact.cpsat.scores import ScoredModel
from ray_deploy.search.warmup import warm_up
from tests.benchmarks.measuring import Case, print_machine, print_table, ratio
from tests.benchmarks.peers import Timeline
from tests.benchmarks.search import run_release

HEADER = (
    "case",
    "ours",
    "CP-SAT's",
    "we reach its result, s",
    "it had it at, s",
    "it reaches ours, s",
)
SOLVES = 6  # for a front


class Peer(cp_model.CpSolverSolutionCallback):
    """The time that Python takes to build its models is not counted."""

    def __init__(self, case, workers):
        super().__init__()
        vehicle, goal, self.workers = Vehicle(ray_deploy.read(case.file)), case.goal, workers
        goal = goal.narrowed({"bus_load": 1e9} if "bus_load" in goal.objectives else {})
        self.problem = narrowed(on_one_network(vehicle, goal))
        self.columns, self.found = self.problem.aims.objectives.tolist(), []
        warm_up(self.problem)
        self.timeline = Timeline(vehicle, case.goal)

    def on_solution_callback(self):
        placed = [next(e for e, on in row.items() if self.value(on)) for row in self.model._on]
        scores = scored(self.problem, np.array([placed], np.uint16))
        if scores[0, VIOLATION] == 0:
            self.found.append((*scores[0, self.columns], placed))
            self.timeline.add(scores[:, self.columns])

    def minimise(self, objective, seconds, most=math.inf):
        """`most` bounds the first objective. The best deployment so far is the hint."""
        with self.timeline.paused():
            worst = worst_scores(self.problem)
            needed = {self.columns[objective], self.columns[0 if most < math.inf else objective]}
            self.model = ScoredModel(self.problem, {column: worst[column] for column in needed})
            self.model._model.minimize(self.model._scores[self.columns[objective]])
            if most < math.inf:
                self.model.require_any({self.columns[0]: most})
            if within := [point for point in self.found if point[0] <= most]:
                hint = min(within, key=lambda point: point[objective])[-1]
                self.model.minimise(self.columns[objective], np.array(hint))
        solver = cp_model.CpSolver()
        solver.parameters.max_time_in_seconds, solver.parameters.num_workers = seconds, self.workers
        solver.solve(self.model._model, self)

    def run(self, seconds):
        solves, bounds = SOLVES if self.columns[1:] else 1, []
        for turn in range(solves):
            share = (seconds - self.timeline.seconds) / (solves - turn)
            if turn < len(self.columns) or not self.found:
                self.minimise(turn % len(self.columns), share)
                continue
            ends = min(self.found)[0], min(self.found, key=lambda point: point[1])[0]
            cuts = np.unique([*ends, *bounds])
            widest = np.diff(cuts, append=cuts[-1]).argmax()
            bounds.append(cuts[widest : widest + 2].mean())
            self.minimise(1, share, bounds[-1])
        return self.timeline.samples


def row(case, flags):
    ours = run_release(case, flags, flags.seconds)
    theirs = Peer(case, flags.workers).run(flags.cp_sat)
    reference = case.reference([samples[-1][1] for samples in (*ours, theirs) if samples])

    def quality(front):
        if not len(front) or reference.shape[1] > 1:
            return ratio(front, reference, case.goal)
        return reference.min() / np.min(front)

    def reaching(samples, level):
        return next((t for t, front in samples if quality(front) >= level - 1e-9), math.inf)

    our_end = np.median([quality(samples[-1][1]) for samples in ours])
    their_end = quality(theirs[-1][1]) if theirs else 0.0
    ours_to_theirs = np.median([reaching(samples, their_end) for samples in ours])
    times = ours_to_theirs, reaching(theirs, their_end), reaching(theirs, our_end)
    return case.name, f"{our_end:.3f}", f"{their_end:.3f}", *(f"{t:.3g}" for t in times)


def main():
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("cases", nargs="+")
    parser.add_argument("--seconds", type=float, default=10)
    parser.add_argument("--cp-sat", type=float, default=60, metavar="SECONDS")
    parser.add_argument("--workers", type=int, default=2, help="of CP-SAT")
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--out", type=Path, default=Path("runs/benchmark"))
    parser.set_defaults(first_seed=101, until_matched=False)
    flags = parser.parse_args()
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # as the command does
    print_machine()
    print_table(HEADER, (row(Case(flags.folder, name), flags) for name in flags.cases))


if __name__ == "__main__":
    main()
