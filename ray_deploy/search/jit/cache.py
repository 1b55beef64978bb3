"""Where the kernels' machine code is kept, and under which names."""

import hashlib
import pickle
import re
import secrets
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
from numba.core.caching import FunctionCache
from numba.core.registry import cpu_target
from numba.core.runtime import rtsys
from numba.core.serialize import dumps

from ray_deploy.parts import REPRESENTATIONS, RULES, STRATEGIES

_CHECKSUM_BYTES = 32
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


def imported_files(module: str) -> set[Path]:
    """The source of a module, and of all in this package that it imports, directly or not."""
    names, waiting = {module}, [module]
    while waiting:
        new = _imports(waiting.pop()) - names
        names |= new
        waiting += new
    return {file for name in names if (file := _source(name))}


@cache
def _source(module: str) -> Path | None:
    """None for a name that is no module."""
    path = _ROOT.joinpath(*module.split("."))
    file = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
    return file if file.is_file() else None


@cache
def _imports(module: str) -> frozenset[str]:
    """Parts and measures are imported by name, so their registry counts as importing them all."""
    if (file := _source(module)) is None:
        return frozenset()
    found = []
    for source, names, whole in _IMPORT.findall(file.read_text(encoding="utf-8")):
        found += [source or whole, *(f"{source}.{name}" for name in re.findall(r"\w+", names))]
    if module == "ray_deploy.parts":
        for registry in (REPRESENTATIONS, RULES, STRATEGIES):
            found += [f"{registry.package}.{name}" for name in registry.names]
    if module == "ray_deploy.model.measures":
        found += [f"{module}.{part.stem}" for part in file.parent.glob("*.py")]
    return frozenset(found)


class CheckedCache(FunctionCache):  # type: ignore[misc]
    """Numba would run whatever it finds on disk, and end the run if it cannot write there."""

    def __init__(self, function: Any) -> None:
        super().__init__(function)
        self._cache_file = _CheckedFiles(Path(self.cache_path), self._impl.filename_base)

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Numba would first import all that it can compile, which takes longer than the loading."""
        rtsys.initialize(context)
        return self._load_overload(signature, context)

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(OSError):
            super().save_overload(signature, compiled)


class _CheckedFiles:
    """A file for each signature, which begins with a checksum of its name and its code."""

    def __init__(self, folder: Path, stem: str) -> None:
        self._folder, self._stem = folder, stem

    def load(self, key: Any) -> Any:
        """None if it is missing or damaged, and then it is compiled again."""
        try:
            content = (path := self._path(key)).read_bytes()
        except OSError:
            return None
        checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        return pickle.loads(code) if checksum == _checksum(path, code) else None

    def save(self, key: Any, compiled: Any) -> None:
        path, code = self._path(key), dumps(compiled)
        draft = path.with_suffix(f".{secrets.token_hex(4)}")
        try:
            draft.write_bytes(_checksum(path, code) + code)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)

    def _path(self, key: Any) -> Path:
        name = hashlib.sha256(repr(key).encode()).hexdigest()[:12]
        return self._folder / f"{self._stem}.{name}.nbc"


def _checksum(path: Path, code: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + code).digest()
