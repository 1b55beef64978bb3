import subprocess
import sys

from ray_deploy.search.warmup import is_compiled
from tests.support.instances import ROOT
from tests.support.processes import finished

LATER_RUN = """
from numba.core import event
import ray_deploy
from ray_deploy.model.generator import generate

with event.install_recorder("numba:compile") as recorder:
    ray_deploy.solve(generate(8, 24, fill=0.98, colocation=True), generations=60, backend="local")
print(sorted({each.data["dispatcher"].py_func.__name__ for _, each in recorder.buffer}))
"""


def test_a_later_process_compiles_nothing():
    assert is_compiled()
    done = subprocess.run([sys.executable, "-c", LATER_RUN], capture_output=True, text=True)
    assert done.stdout == "[]\n", done.stderr


WARMED_UP = """
from numba.core import event
from ray_deploy.search.hardware.restarts import Restart
from ray_deploy.search.warmup import warm_up
from tests.support.computer import walks_from
from tests.support.crowded import UNITS, crowded_vehicle
from tests.support.instances import prepared

warm_up(problem := prepared(crowded_vehicle(), objectives=["cost", "co"])[1])
networks, walks = walks_from(problem, [0] * UNITS + [False])
with event.install_recorder("numba:compiler_lock") as recorder:
    Restart(networks, walks, (0, 1), walks.finds.rows).replace_a_host(0.01)
print(walks.moves > 0, len(recorder.buffer))
"""


def test_a_walk_on_estimates_has_its_kernel_before_the_search_begins():
    ending = finished("-c", WARMED_UP, cwd=ROOT, command=[sys.executable])
    assert ending.stdout == "True 0\n", ending.stderr


RUNS = """
import warnings, numpy as np, ray_deploy
from ray_deploy.model.columns import VIOLATION
from ray_deploy.model.generator import generate
from ray_deploy.model.problem import narrowed
from ray_deploy.search.local.approximate.walk import HOT, ApproximateWalker
from ray_deploy.search.local.subproblems import Subproblem
from tests.support.instances import prepared
from tests.support.planted import planted, safe, timed

warnings.simplefilter("error", RuntimeWarning)
config = ray_deploy.Config(islands=2).overridden(effort=0.004, population=6, interval=2)
tight, bounded = generate(5, 12, fill=0.9, colocation=True, allowed=0.7).to_dict(), planted(1)
assert bounded.content["chains"] and any("max_load" in bus for bus in bounded.content["buses"])
given = dict(zip(("baseline", "limits"), bounded.question(1, "dtr")))
cases = [
    (tight, {}),
    (bounded.content, {"objectives": "cost,bus_load,changes", **given}),
    (safe(2, timed).content, {"objectives": "co,timing"}),
]
for content, question in cases:
    if CHECKS_ALL:  # as timed ones, so that only one set of kernels is compiled
        content["components"][0] |= {"period": 1.0, "wcet": 0.0}
    instance = ray_deploy.Instance(**content)
    result = ray_deploy.solve(instance, config, generations=8, backend="local", **question)
    print(result.records(), result.progress.moves, result.progress.evaluations)

problem = narrowed(prepared(safe(3, timed, components=14).content, objectives=["co"])[1])
subproblem = Subproblem(np.ones(VIOLATION) * 0.01, problem.aims.limits)
arguments = problem.options.firsts(), subproblem, HOT, 20_000, np.ones(1, np.uint64)
end = ApproximateWalker(problem).walk(problem, *arguments)
print(end.placed.tolist(), end.moves)
"""
LARGE = """
content = generate(6, 400, fill=0.8, allowed=0.7).to_dict()
content["components"][0] |= {"period": 1.0, "wcet": 0.0}
instance, more = ray_deploy.Instance(**content), config.overridden(effort=0.2)
assert ray_deploy.solve(instance, more, generations=12, backend="local").solutions
"""


def printed(script, **env):
    ending = finished("-c", script, cwd=ROOT, env=env, command=[sys.executable])
    assert ending.returncode == 0, ending.stderr
    assert ending.stdout.count("\n") == 4
    return ending.stdout


def test_the_search_gives_the_same_results_as_plain_python():
    script = f"CHECKS_ALL = False{RUNS}"
    assert printed(script, NUMBA_DISABLE_JIT="1") == printed(script, NUMBA_DISABLE_JIT="0")


def test_the_search_keeps_within_its_arrays():
    script = f"CHECKS_ALL = True{RUNS}"
    assert printed(script + LARGE, NUMBA_BOUNDSCHECK="1") == printed(script)


UNTIMED = """
from ray_deploy.search.evaluation.admission import _score_all, scored
from ray_deploy.search.evaluation.timing.updates import follow, settle
from ray_deploy.search.warmup import tiny_problem

problem = tiny_problem(is_timed=False)
scored(problem, problem.options.firsts()[None])
print(len(follow.signatures), len(settle.signatures))
"""


def test_without_timing_its_analysis_is_not_compiled(tmp_path):
    env = {"NUMBA_CACHE_DIR": str(tmp_path)}
    ending = finished("-c", UNTIMED, cwd=tmp_path, env=env, command=[sys.executable])
    assert ending.stdout.split() == ["1", "0"], ending.stderr
