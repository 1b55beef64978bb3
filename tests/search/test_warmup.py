import subprocess
import sys

from ray_deploy.search.warmup import is_compiled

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
