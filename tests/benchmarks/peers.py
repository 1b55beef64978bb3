"""The peers. Each returns its front over time, as pairs of seconds and points."""

import time
from collections import namedtuple
from contextlib import contextmanager

import numba
import numpy as np
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.algorithms.moo.nsga3 import NSGA3
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from pymoo.util.ref_dirs import get_reference_directions

import ray_deploy
from ray_deploy.formats.deployments import read_baseline
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.own_measures import with_functions
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.problem import narrowed
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.evaluation.admission import scored

PARTITIONS = {3: 12, 4: 6}  # which give 91 and 84 reference directions


Rows = namedtuple("Rows", "start end item")
"""The product's own named tuples reach Numba in a form that only its kernels read."""


class _Scoring(Problem):
    """Scores a whole population at once, with the product's own compiled code."""

    def __init__(self, problem):
        (units, ecus), count = problem.options.shape, len(problem.aims.objectives)
        super().__init__(n_var=units, n_obj=count, n_ieq_constr=1, xl=0, xu=ecus - 1, vtype=int)
        self.problem = problem

    def _evaluate(self, x, out, *args, **kwargs):
        scores = scored(self.problem, x.astype(np.uint16))
        out["F"], out["G"] = scores[:, self.problem.aims.objectives], scores[:, VIOLATION]


def _random_ecus(problem, random, count):
    draws = random.integers(
        problem.options.start, problem.options.end, (count, len(problem.demand))
    )
    return problem.options.item[draws].astype(np.int64)


class _Reassign(Mutation):
    def _do(self, scoring, x, random_state=None, **kwargs):
        chosen = random_state.random(x.shape) < 1 / x.shape[1]
        return np.where(chosen, _random_ecus(scoring.problem, random_state, len(x)), x)


class _Repair(Repair):
    def _do(self, scoring, x, **kwargs):
        problem, x = scoring.problem, np.array(x, np.int64)
        options, apart = Rows(*problem.options[:3]), problem.apart
        apart = Rows(apart.start[:-1], apart.start[1:], apart.item)
        _repair(x, problem.demand.min(axis=1), problem.capacity, options, apart)
        return x


@numba.njit(cache=True)
def _may_host(placed, room, apart, unit, ecu, need):
    for resource in range(len(need)):
        if room[ecu, resource] < need[resource]:
            return False
    for entry in range(apart.start[unit], apart.end[unit]):
        if placed[apart.item[entry]] == ecu:
            return False
    return True


@numba.njit(cache=True)
def _repair(population, demand, capacity, options, apart):
    nothing = np.zeros_like(demand[0])
    for placed in population:
        room = capacity.copy()
        for unit, ecu in enumerate(placed):
            for resource in range(room.shape[1]):
                room[ecu, resource] -= demand[unit, resource]
        for unit in np.random.permutation(len(placed)):
            if not _may_host(placed, room, apart, unit, placed[unit], nothing):
                for ecu in np.random.permutation(
                    options.item[options.start[unit] : options.end[unit]]
                ):
                    if _may_host(placed, room, apart, unit, ecu, demand[unit]):
                        room[placed[unit]] += demand[unit]
                        room[ecu] -= demand[unit]
                        placed[unit] = ecu
                        break


class Timeline:
    """Keeps every nondominated point that a peer has scored, as the product's archive does."""

    def __init__(self, vehicle, goal):
        self._vehicle, self._names, self._begun = vehicle, goal.objectives, time.perf_counter()
        self._front, self.samples = np.empty((0, len(self._names))), []

    @property
    def seconds(self):
        return time.perf_counter() - self._begun

    @contextmanager
    def paused(self):
        seconds = self.seconds
        yield
        self._begun += self.seconds - seconds

    def add(self, scores):
        points = np.concatenate([self._front, scores])
        self._front = points[nondominated(points)] if len(points) else points
        if len(self.samples) > 1 and self.samples[-1][0] < 1.05 * self.samples[-2][0]:
            self.samples.pop()
        columns = zip(self._names, self._front.T, strict=True)
        values = [
            self._vehicle.measures[name].from_score(self._vehicle, column)
            for name, column in columns
        ]
        self.samples.append((self.seconds, np.column_stack(values)))


def run_pymoo(case, seconds, seed, population=100, offspring=None, measures=None):
    """NSGA-II, or NSGA-III from three objectives, with uniform crossover and a compiled repair.

    It starts from the baseline too, if there is one. Also returns evaluations a second.
    """
    vehicle, count = Vehicle(ray_deploy.read(case.file)), len(case.goal.objectives)
    vehicle = read_baseline(case.baseline, vehicle) if case.baseline else vehicle
    vehicle = with_functions(vehicle, measures or {})
    scoring = _Scoring(narrowed(build_problem(vehicle, case.goal)))
    first = _random_ecus(scoring.problem, np.random.default_rng(seed), population)
    if case.baseline:
        first[0] = scoring.problem.baseline
    options = {
        "pop_size": population,
        "n_offsprings": offspring,
        "sampling": _Repair()._do(scoring, first),
        "crossover": UniformCrossover(),
        "mutation": _Reassign(),
        "repair": _Repair(),
    }
    if count > 2:
        directions = get_reference_directions("das-dennis", count, n_partitions=PARTITIONS[count])
        algorithm = NSGA3(directions, **options)
    else:
        algorithm = NSGA2(**options)
    algorithm.setup(scoring, termination=NoTermination(), seed=seed)
    scoring.evaluate(first)
    timeline = Timeline(vehicle, case.goal)
    while timeline.seconds < seconds and algorithm.has_next():
        algorithm.next()
        if algorithm.off is not None:
            scores, broken = algorithm.off.get("F", "G")
            timeline.add(scores[broken[:, 0] <= 0])
    return timeline.samples, algorithm.evaluator.n_eval / timeline.seconds


def run_kahip(case, seed):
    """Its strong mode, for components of one size on equal ECUs."""
    import kahip

    vehicle, strong = Vehicle(ray_deploy.read(case.file)), 2
    problem, timeline = build_problem(vehicle), Timeline(vehicle, case.goal)
    (units, ecus), partners = problem.options.shape, problem.partners
    imbalance = problem.capacity[0, 0] / problem.demand[0, 0, 0] / np.ceil(units / ecus) - 1
    graph = [1] * units, partners.start.tolist(), [1] * len(partners.item), partners.item.tolist()
    _, blocks = kahip.kaffpa(*graph, ecus, imbalance + 1e-9, True, seed, strong)
    scores = scored(problem, np.array([blocks], np.uint16))
    timeline.add(scores[scores[:, VIOLATION] == 0][:, problem.aims.objectives])
    return timeline.samples
