"""Writing the files that `--out` names, without destroying what cannot be made again."""

import hashlib
import json
import shutil
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

from ray_deploy.errors import RunError
from ray_deploy.formats.drafts import Drafts, Write, encoded, write_file
from ray_deploy.formats.files import Note

RECORD = ".ray-deploy-outputs.json"
"""In each folder that got output: the command and the checksum of each file. If it is lost, no
file counts as a command's own any more, so nothing else is lost with it."""


@contextmanager
def output(command: str, note: Note) -> Iterator[Write]:
    """A command's files, all or none. It replaces its own unedited output, and keeps all else."""
    checksums = defaultdict[Path, dict[str, str]](dict)  # by folder and name

    def write(path: Path, content: bytes | str) -> None:
        drafts.write(path, content := encoded(content))
        checksums[path.parent][path.name] = hashlib.sha256(content).hexdigest()

    with Drafts() as drafts:
        yield write
        records = {folder: _read_record(folder) for folder in checksums}
        for folder, record in records.items():
            for name, checksum in checksums[folder].items():
                old = _checksum(folder / name) if (folder / name).is_file() else checksum
                if old != checksum and record.get(name) != [command, old]:
                    keep_copy(folder / name, note)
                record[name] = [command, checksum]
    for folder, record in records.items():
        with suppress(RunError):
            write_file(folder / RECORD, json.dumps(record, indent=1, sort_keys=True) + "\n")


def keep_copy(path: Path, note: Note) -> None:
    """Copy a file that is about to be replaced to the first free name beside it."""
    names = (path.with_name(f"{path.stem[:200]}.kept-{n}{path.suffix}") for n in count(1))
    copy = next(name for name in names if not name.exists() and not name.is_symlink())
    try:
        shutil.copy2(path, copy)
    except OSError as error:
        with suppress(OSError):
            copy.unlink()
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
