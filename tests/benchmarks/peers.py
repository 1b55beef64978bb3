"""The peers. Each returns its front over time, as pairs of seconds and (DTR, CO) points."""

import time

import numba
import numpy as np
from ortools.sat.python import cp_model
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.core.mutation import Mutation
from pymoo.core.problem import Problem
from pymoo.core.repair import Repair
from pymoo.core.termination import NoTermination
from pymoo.operators.crossover.ux import UniformCrossover
from ray_deploy.search.local.directions import objective_scales

import ray_deploy
from ray_deploy.model.front import minimised
from ray_deploy.model.pareto import nondominated
from ray_deploy.model.problem import build_problem, narrowed
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.cpsat import Model

LOST, _, DELAY, TRANSFER, MISSING = range(5)


class _Scoring(Problem):
    """Scores a whole population at once, with NumPy."""

    def __init__(self, problem):
        units, ecus = problem.allowed.shape
        super().__init__(n_var=units, n_obj=2, n_ieq_constr=1, xl=0, xu=ecus - 1, vtype=int)
        self.problem = problem
        self.sender, self.receiver = problem.links.T.astype(np.int64)
        self.frequency, self.volume, _ = problem.link_traffic.T.copy()
        route = np.dstack([problem.route_costs, problem.no_route])
        route = route[problem.zone][:, problem.zone] * (1 - np.eye(ecus))[..., None]
        self.route = route.reshape(ecus * ecus, -1).T.copy()

    def _evaluate(self, x, out, *args, **kwargs):
        problem, ecus = self.problem, len(self.problem.capacity)
        pairs = x[:, self.sender] * ecus + x[:, self.receiver]
        co = self.route[DELAY][pairs] @ self.frequency + self.route[TRANSFER][pairs] @ self.volume
        out["F"] = np.column_stack([self.route[LOST][pairs] @ self.frequency, co])
        broken = (x[:, problem.apart.owners()] == x[:, problem.apart.item]).sum(axis=1) / 2
        if self.route[MISSING].any():
            broken += self.route[MISSING][pairs].sum(axis=1)
        slots = (x + ecus * np.arange(len(x))[:, None]).ravel()
        for need, room, weight in zip(
            problem.demand.T, problem.capacity.T, problem.weight, strict=True
        ):
            load = np.bincount(slots, np.tile(need, len(x)), ecus * len(x)).reshape(-1, ecus)
            broken += weight * np.maximum(load - room, 0).sum(axis=1)
        out["G"] = broken


def _random_ecus(problem, random, count):
    start = problem.options.start
    draws = random.integers(start[:-1], start[1:], (count, len(problem.demand)))
    return problem.options.item[draws].astype(np.int64)


class _Reassign(Mutation):
    def _do(self, scoring, x, random_state=None, **kwargs):
        chosen = random_state.random(x.shape) < 1 / x.shape[1]
        return np.where(chosen, _random_ecus(scoring.problem, random_state, len(x)), x)


class _Repair(Repair):
    def _do(self, scoring, x, **kwargs):
        problem, x = scoring.problem, np.array(x, np.int64)
        _repair(x, problem.demand, problem.capacity, problem.options, problem.apart)
        return x


@numba.njit(cache=True)
def _may_host(placed, room, apart, unit, ecu, need):
    for resource in range(len(need)):
        if room[ecu, resource] < need[resource]:
            return False
    for entry in range(apart.start[unit], apart.start[unit + 1]):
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
                    options.item[options.start[unit] : options.start[unit + 1]]
                ):
                    if _may_host(placed, room, apart, unit, ecu, demand[unit]):
                        room[placed[unit]] += demand[unit]
                        room[ecu] -= demand[unit]
                        placed[unit] = ecu
                        break


class _Timeline:
    """Keeps every nondominated point that a peer has scored, as the product's archive does."""

    def __init__(self, vehicle):
        self._ideal, self._begun = vehicle.ideal_dtr, time.perf_counter()
        self.front, self.samples = np.empty((0, 2)), []

    @property
    def seconds(self):
        return time.perf_counter() - self._begun

    def add(self, scores):
        points = np.concatenate([self.front, np.add([self._ideal, 0], minimised(scores))])
        self.front = points[nondominated(minimised(points))]
        if len(self.samples) > 1 and self.samples[-1][0] < 1.02 * self.samples[-2][0]:
            self.samples.pop()
        self.samples.append((self.seconds, self.front))


def run_pymoo(file, seconds, seed, population=100, offspring=None):
    """NSGA-II with uniform crossover and a compiled repair. Also returns evaluations a second."""
    vehicle = Vehicle(ray_deploy.read(file))
    scoring = _Scoring(narrowed(build_problem(vehicle)))
    first = _Repair()._do(
        scoring, _random_ecus(scoring.problem, np.random.default_rng(seed), population)
    )
    algorithm = NSGA2(
        pop_size=population,
        n_offsprings=offspring,
        sampling=first,
        crossover=UniformCrossover(),
        mutation=_Reassign(),
        repair=_Repair(),
    )
    algorithm.setup(scoring, termination=NoTermination(), seed=seed)
    timeline = _Timeline(vehicle)
    while timeline.seconds < seconds and algorithm.has_next():
        algorithm.next()
        if algorithm.off is not None:
            scores, broken = algorithm.off.get("F", "G")
            timeline.add(scores[broken[:, 0] <= 0])
    return timeline.samples, algorithm.evaluator.n_eval / timeline.seconds


def run_cp_sat(file, seconds, seed):
    """Five weighted sums in turn, on all cores, each starting from the answer to the last."""
    vehicle = Vehicle(ray_deploy.read(file))
    problem = narrowed(build_problem(vehicle))
    timeline, whole, scoring = _Timeline(vehicle), Model(problem), _Scoring(problem)
    model, on = whole._model, whole._on
    within = [whole._zones_of(choices) for choices in on]
    terms, costs = [], []
    for sender, receiver, frequency, volume in zip(
        scoring.sender, scoring.receiver, scoring.frequency, scoring.volume, strict=True
    ):
        crossings = {
            (a, b): model.new_bool_var("") for a in within[sender] for b in within[receiver]
        }
        shared = {ecu: model.new_bool_var("") for ecu in on[sender].keys() & on[receiver].keys()}
        for end, unit in enumerate((sender, receiver)):
            for zone, is_within in within[unit].items():
                model.add(sum(v for ends, v in crossings.items() if ends[end] == zone) == is_within)
            for ecu, is_shared in shared.items():
                model.add_implication(is_shared, on[unit][ecu])
        signed = [(v, 1, ends) for ends, v in crossings.items()]
        signed += [(v, -1, (problem.zone[ecu],) * 2) for ecu, v in shared.items()]
        for variable, sign, ends in signed:
            route = sign * problem.route_costs[ends]
            terms.append(variable)
            costs.append(
                (frequency * route[LOST], frequency * route[DELAY] + volume * route[TRANSFER])
            )
    costs = np.array(costs) / np.maximum(objective_scales(problem), 1e-12)

    class Collector(cp_model.CpSolverSolutionCallback):
        def on_solution_callback(self):
            placed = [next(e for e, v in choices.items() if self.value(v)) for choices in on]
            timeline.add(scoring.evaluate(np.array([placed]), return_values_of=["F"]))

    shares = (0.5, 0.25, 0.75, 0.02, 0.98)
    for done, share in enumerate(shares):
        model.minimize(
            cp_model.LinearExpr.weighted_sum(terms, (costs @ [share, 1 - share]).tolist())
        )
        solver = cp_model.CpSolver()
        solver.parameters.random_seed, solver.parameters.num_workers = seed, 2
        left = max(seconds - timeline.seconds, 0)
        solver.parameters.max_time_in_seconds = left / (
            len(shares) - done if timeline.samples else 2
        )
        if solver.solve(model, Collector()) in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            model.clear_hints()
            for variable in (*terms, *(v for choices in on for v in choices.values())):
                model.add_hint(variable, solver.value(variable))
    return timeline.samples
