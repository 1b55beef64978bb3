"""Where the kernels' machine code is kept, and under which names."""

import hashlib
import os
import re
import stat
import sys
import tempfile
from functools import cache
from pathlib import Path

import numba
from numba.core.registry import cpu_target

from ray_deploy.parts import REPRESENTATIONS, RULES, STRATEGIES

_ROOT = Path(__file__).parents[3]
_IMPORT = re.compile(
    r"^ *from (ray_deploy[\w.]*) import (\([^)]*\)|.*)|^import (ray_deploy[\w.]*)", re.M
)


@cache
def digest(module: str, is_lean: bool) -> str:
    """Of all that decides a module's machine code: its sources, Numba, Python and the processor.

    Numba looks only at a kernel's own file, and would miss a change in what the kernel calls.
    """
    target = cpu_target.target_context.codegen().magic_tuple()
    mode = is_lean, bool(numba.config.BOUNDSCHECK)
    total = hashlib.sha256(repr((numba.__version__, sys.version, target, *mode)).encode())
    for file in sorted(imported_files(module)):
        total.update(file.read_bytes())
    return total.hexdigest()[:12]


def imported_files(module: str, root: Path = _ROOT) -> set[Path]:
    """The source of a module, and of all in this package that it imports, directly or not.

    Parts and measures are imported by name, so whoever imports their registry imports them all.
    """
    files, waiting = set[Path](), [module]
    while waiting:
        path = root.joinpath(*waiting.pop().split("."))
        file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
        if file not in files and file.is_file():
            files.add(file)
            if file == root / "ray_deploy/parts.py":
                for registry in (REPRESENTATIONS, RULES, STRATEGIES):
                    waiting += [f"{registry.package}.{name}" for name in registry.names]
            if path == root / "ray_deploy/model/measures":
                waiting += [f"ray_deploy.model.measures.{part.stem}" for part in path.glob("*.py")]
            for source, names, whole in _IMPORT.findall(file.read_text(encoding="utf-8")):
                waiting += [source or whole, *(f"{source}.{n}" for n in re.findall(r"\w+", names))]
    return files


def temporary_folder() -> Path | None:
    """A folder of this user alone, for when Numba finds none that it may write to.

    Its files are unpickled, so one that anybody else could write to is refused.
    """
    try:
        folder = Path(tempfile.gettempdir(), f"ray-deploy-{os.getuid()}")
        folder.mkdir(mode=0o700, exist_ok=True)
        status = folder.lstat()
    except OSError:
        return None
    is_private = status.st_uid == os.getuid() and status.st_mode == stat.S_IFDIR | 0o700
    return folder if is_private else None
