import subprocess
import sys

from ray_deploy.search.warmup import is_compiled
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


PLAIN_RUN = """
import sys, warnings, ray_deploy
from ray_deploy.model.generator import generate

warnings.simplefilter("error", RuntimeWarning)
config = ray_deploy.Config(islands=2).overridden(effort=0.002, population=6, interval=2)
instance = generate(5, 12, fill=0.9, colocation=True, allowed=0.7)
result = ray_deploy.solve(instance, config, generations=12, backend="local")
print(result.records(), result.progress.moves, result.progress.evaluations)
"""


def test_the_search_gives_the_same_results_as_plain_python(tmp_path):
    compiled, plain = (
        finished(
            "-c", PLAIN_RUN, cwd=tmp_path, env={"NUMBA_DISABLE_JIT": off}, command=[sys.executable]
        )
        for off in "01"
    )
    assert "deployment" in plain.stdout, plain.stderr
    assert plain.stdout == compiled.stdout
