"""The one place where files are written: each whole, and those that belong together all or none."""

import os
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Self

from ray_deploy.errors import RunError
from ray_deploy.system import replace_file

Write = Callable[[Path, bytes | str], None]
"""Puts some content into a file."""

Content = bytes | str | Iterable[bytes | str]
"""A large file can be given in pieces."""


class InUseError(RunError):
    """Another program keeps a file from being replaced."""


class Drafts:
    """A context manager. What is written in it takes its place at the end, if all went well."""

    def __init__(self) -> None:
        self._paths: dict[Path, None] = {}
        self._made: list[Path] = []  # folders

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, error: BaseException | None, traceback: object) -> None:
        try:
            if error is None:
                self._replace_all()
                self._made.clear()
        finally:
            for leftover in (name(path) for path in self._paths for name in (_draft, _backup)):
                with suppress(OSError):
                    leftover.unlink()
            for folder in reversed(self._made):
                with suppress(OSError):
                    folder.rmdir()

    def write(self, path: Path, content: Content) -> None:
        pieces = [content] if isinstance(content, bytes | str) else content
        self._paths[path] = None
        try:
            self._made += [folder for folder in reversed(path.parents) if not folder.exists()]
            path.parent.mkdir(parents=True, exist_ok=True)
            with _draft(path).open("wb") as file:
                file.writelines(map(encoded, pieces))
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise RunError(f"cannot write {path}: {error.strerror}") from error

    def _replace_all(self) -> None:
        replaced = []
        try:
            for path in self._paths:
                if len(self._paths) > 1 and path.is_file():
                    _back_up(path)
                replace_file(_draft(path), path)
                replaced.append(path)
        except BaseException as error:
            for each in replaced if len(self._paths) > 1 else ():
                with suppress(OSError):
                    _restore(each)
            if isinstance(error, PermissionError):
                cause = "it may be open in another program, such as Excel; close it there"
                raise InUseError(f"cannot replace {path}: {error.strerror}; {cause}") from error
            if isinstance(error, OSError):
                raise RunError(f"cannot write {path}: {error.strerror}") from error
            raise


def write_file(path: Path, content: Content) -> None:
    """Replace a file atomically: whatever happens, it is whole, old or new."""
    with Drafts() as drafts:
        drafts.write(path, content)


def encoded(content: bytes | str) -> bytes:
    return content.encode(errors="replace") if isinstance(content, str) else content


def _draft(path: Path) -> Path:
    return path.parent / f".{path.name[:200]}.{os.getpid()}.tmp"


def _backup(path: Path) -> Path:
    return path.parent / f".{path.name[:200]}.{os.getpid()}.old.tmp"


def _back_up(path: Path) -> None:
    try:
        _backup(path).hardlink_to(path)
    except OSError:  # not every file system has links
        shutil.copy2(path, _backup(path))


def _restore(path: Path) -> None:
    if _backup(path).exists():
        _backup(path).replace(path)
    else:
        path.unlink()
