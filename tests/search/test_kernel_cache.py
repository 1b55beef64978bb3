import os
import sys

import pytest

from ray_deploy.search.jit.cache import imported_files
from ray_deploy.system import private_temporary_folder
from tests.support.instances import ROOT
from tests.support.processes import finished

PROBE = """
import numba.core.caching, numpy as np, sys

def refuse(locator, ensure=numba.core.caching._CacheLocator.ensure_cache_path):
    if not locator.get_cache_path().startswith(sys.argv[1]):
        raise PermissionError
    ensure(locator)

numba.core.caching._CacheLocator.ensure_cache_path = refuse
from ray_deploy.search.jit import is_cached
from ray_deploy.search.evaluation.visits import _hash_all as kernel, hashes_of

before = is_cached(kernel)
hashes_of(np.zeros((1, 1), np.uint16))
print(before, is_cached(kernel))
"""


def probe(tmp_path, writable, **env):
    """Whether a kernel is cached before and after its use, if only one folder can be written."""
    env["TMPDIR"] = str(tmp_path)
    ending = finished("-c", PROBE, writable, cwd=tmp_path, env=env, command=[sys.executable])
    assert ending.returncode == 0, ending.stderr
    return ending.stdout.split()


def test_a_temporary_folder_serves_and_tells_processors_apart(tmp_path):
    assert probe(tmp_path, tmp_path) == ["False", "True"]
    assert probe(tmp_path, tmp_path) == ["True", "True"]
    assert probe(tmp_path, tmp_path, NUMBA_CPU_NAME="generic") == ["False", "True"]


def test_kernels_run_with_no_cache_at_all(tmp_path):
    assert probe(tmp_path, "nowhere") == ["False", "False"]


@pytest.mark.parametrize(("mode", "is_used"), [(0o700, True), (0o777, False)])
def test_a_folder_that_others_can_write_to_is_refused(mode, is_used, tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    (folder := tmp_path / f"ray-deploy-{os.getuid()}").mkdir()
    folder.chmod(mode)
    assert private_temporary_folder() == (folder if is_used else None)


def test_a_kernels_name_depends_on_every_module_that_it_loads(tmp_path):
    script = (
        "import sys, ray_deploy.search.genetic.nsga2\n"
        "for name, module in list(sys.modules.items()):\n"
        "    if name.startswith('ray_deploy.') and not hasattr(module, '__path__'):\n"
        "        print(module.__file__)"
    )
    loaded = finished("-c", script, cwd=ROOT, command=[sys.executable]).stdout.split()
    missed = set(loaded) - set(map(str, imported_files("ray_deploy.search.genetic.nsga2")))
    assert len(loaded) > 10
    assert missed == {str(ROOT / "ray_deploy/version.py")}


@pytest.mark.parametrize("damage", ["cut", "one bit"])
def test_damaged_machine_code_is_compiled_again(damage, tmp_path):
    probe(tmp_path, tmp_path)
    (file,) = tmp_path.rglob("*.nbc")
    code = bytearray(file.read_bytes())
    code[code.index(b"ELF") + 70] ^= 1
    file.write_bytes(code := code[:500] if damage == "cut" else code)
    probe(tmp_path, tmp_path)
    assert file.read_bytes() != code
    written = file.stat().st_mtime_ns
    probe(tmp_path, tmp_path)
    assert file.stat().st_mtime_ns == written


def test_a_full_disk_ends_nothing(tmp_path):
    full = "import resource\nresource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))\n" + PROBE
    env = {"TMPDIR": str(tmp_path), "PYTHONDONTWRITEBYTECODE": "1"}
    ending = finished("-c", full, tmp_path, cwd=tmp_path, env=env, command=[sys.executable])
    assert ending.stdout.split() == ["False", "False"]
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]
