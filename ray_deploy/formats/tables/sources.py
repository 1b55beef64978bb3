"""The sheets of a workbook or the files of a folder, and which table each one holds."""

from collections.abc import Callable
from pathlib import Path

from ray_deploy.errors import Fault, nearest, quoted
from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.tables.csv_files import read_csv
from ray_deploy.formats.tables.layout import LAYOUTS, REQUIRED_TABLES
from ray_deploy.formats.tables.records import TYPO
from ray_deploy.formats.tables.sheet import Sheet, folded
from ray_deploy.formats.tables.workbook_reading import Workbook

REMARKS = "about", "assumptions"
"""A sheet of such a name may also be the user's own, and is then ignored."""


Opener = Callable[[str, str], Sheet]
"""From a title and the name of the table that it stands for."""


def open_folder(path: Path, note: Note, encoding: str | None) -> tuple[dict[str, str], Opener]:
    try:
        files = sorted(file for file in path.iterdir() if file.suffix.lower() in (".csv", ".tsv"))
    except OSError as error:
        raise bad_file(path, f"cannot be read: {error.strerror}") from error
    titles = {file.name: file.stem for file in files if not file.name.startswith((".", "~$"))}
    return titles, lambda title, name: read_csv(
        path / title, LAYOUTS[name].required, note, encoding
    )


def open_workbook(path: Path, note: Note) -> tuple[dict[str, str], Opener]:
    book = Workbook(path, note)
    return {name: name for name in book.names}, lambda title, _: book.sheet(title)


def choose_titles(
    titles: dict[str, str], path: Path, note: Note
) -> tuple[dict[str, str], list[Fault]]:
    """The title of each table. `titles` gives each title's part that names a table."""
    noun, causes = "file" if path.is_dir() else "sheet", []
    chosen: dict[str, str] = {}
    for title, stem in titles.items():
        if (name := folded(stem)) in LAYOUTS and chosen.setdefault(name, title) != title:
            causes.append(f"{quoted(chosen[name])} and {quoted(title)} both hold the {name}")
    absent = [name for name in LAYOUTS if name not in chosen and name not in REMARKS]
    for title, stem in titles.items():
        if folded(stem) not in LAYOUTS:
            meant = nearest(folded(stem), absent, TYPO - 0.1)
            if meant and LAYOUTS[meant].is_tentative:
                ignored = f"ignored the {noun} {quoted(title)}"
                note(f"{path}: warning: {ignored}; did you mean {quoted(meant)}?")
            elif meant:
                causes.append(f"unknown {noun} {quoted(title)}; did you mean {quoted(meant)}?")
                absent.remove(meant)
            else:
                note(f"{path}: ignored the {noun} {quoted(title)}")
    suffix = ".csv" if path.is_dir() else ""
    causes += [f"has no {noun} {name}{suffix}" for name in REQUIRED_TABLES if name in absent]
    ordered = {name: chosen[name] for name in LAYOUTS if name in chosen}
    return ordered, [Fault(cause, source=str(path)) for cause in causes]
