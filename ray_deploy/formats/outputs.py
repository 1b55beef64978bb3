"""Writing the files that `--out` names, without destroying what cannot be made again."""

import hashlib
import json
import shutil
from contextlib import suppress
from itertools import count
from pathlib import Path

from ray_deploy.errors import RunError
from ray_deploy.formats.files import Note, encoded, write_file

RECORD = ".ray-deploy-outputs.json"
"""In each folder that got output: the command and the checksum of each file. If it is lost, no
file counts as a command's own any more, so nothing else is lost with it."""


class Output:
    """The files of one command. It replaces its own unedited output, and keeps all else."""

    def __init__(self, command: str, note: Note) -> None:
        self._command, self._note = command, note

    def write(self, path: Path, content: bytes | str) -> None:
        content, record = encoded(content), _read_record(path.parent)
        checksum = hashlib.sha256(content).hexdigest()
        if path.is_file():
            old = _checksum(path)
            if old != checksum and record.get(path.name) != [self._command, old]:
                keep_copy(path, self._note)
        write_file(path, content)
        record[path.name] = [self._command, checksum]
        with suppress(RunError):
            write_file(path.parent / RECORD, json.dumps(record, indent=1, sort_keys=True) + "\n")


def keep_copy(path: Path, note: Note) -> None:
    """Copy a file that is about to be replaced to the first free name beside it."""
    names = (path.with_name(f"{path.stem[:200]}.kept-{n}{path.suffix}") for n in count(1))
    copy = next(name for name in names if not name.exists() and not name.is_symlink())
    try:
        shutil.copy2(path, copy)
    except OSError as error:
        cause = f"cannot keep a copy of {path}, so it is left as it is: {error.strerror}"
        raise RunError(cause) from error
    note(f"{path} was not this command's own unedited output, so it is kept as {copy}")


def _checksum(path: Path) -> str:
    """Empty for a file that cannot be read."""
    with suppress(OSError), path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
    return ""


def _read_record(folder: Path) -> dict[str, list[str]]:
    """The entries of the files that are still there."""
    try:
        record = json.loads((folder / RECORD).read_bytes())
        return {name: entry for name, entry in record.items() if (folder / name).exists()}
    except (OSError, ValueError, AttributeError, RecursionError):
        return {}
