"""What can be tried on Linux of how Windows and macOS differ."""

import re
import sys

import pytest
from numba.misc.appdirs import AppDirs

from ray_deploy import Instance, system, write
from tests.support.instances import ROOT, named
from tests.support.processes import finished

WITHOUT_UNIX = """
import os, sys, time, warnings
import psutil, platformdirs  # which have their own code for each system

for name in "sysconf", "nice", "getuid", "sched_getaffinity":
    delattr(os, name)
del time.clock_gettime, time.pthread_getcpuclockid
warnings.filterwarnings("error", category=EncodingWarning, module="ray_deploy")
from ray_deploy import system
from ray_deploy.cli.main import app

system.lower_priority()
assert system.private_temporary_folder() and system.thread_clock()() > 0
for line in sys.argv[1:]:
    assert not app(line.split(), standalone_mode=False)
"""


def test_the_commands_need_neither_unix_nor_unicode(tmp_path):
    write(Instance(**named(["Tür", "語"])), tmp_path / "car.json")
    commands = (
        "convert car.json --out tables",
        "run tables --generations 2 --backend local --out run",
        "pick run --out chosen.csv",
        "check run --deployment chosen.csv",
        "report run",
    )
    ascii_only = {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONIOENCODING": "ascii:replace"}
    python = [sys.executable, "-X", "warn_default_encoding", "-X", "utf8=0", "-c", WITHOUT_UNIX]
    ending = finished(
        *commands, cwd=tmp_path, env=ascii_only | {"TMPDIR": str(tmp_path)}, command=python
    )
    assert ending.returncode == 0, ending.stderr
    assert "語" in (tmp_path / "chosen.csv").read_text("utf-8")


def test_only_one_module_asks_which_system_it_is():
    telling = re.compile(r'sys\.platform|os\.(name|sysconf|nice|getuid|sched_)|"/tmp|clock_gettime')
    files = (ROOT / "ray_deploy").rglob("*.py")
    assert [file.name for file in files if telling.search(file.read_text("utf-8"))] == ["system.py"]


@pytest.mark.parametrize("is_writable", [False, True])
def test_a_private_home_leaves_the_machine_code_where_it_is(is_writable, tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(system, "_is_writable", lambda folder: is_writable)
    expected = None if is_writable else AppDirs("numba", appauthor=False).user_cache_dir
    assert system.with_home(tmp_path).get("NUMBA_CACHE_DIR") == expected
