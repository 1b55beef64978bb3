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


RUNS = """
import warnings, ray_deploy
from ray_deploy.model.generator import generate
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
    assert ending.stdout.count("\n") == 3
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
