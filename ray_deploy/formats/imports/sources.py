"""Importing a model of any kind, and exporting a deployment into copies of it."""

import logging
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ray_deploy.errors import InputError, LimitError
from ray_deploy.formats.files import Note, bad_file, unheard
from ray_deploy.formats.imports.guesses import Defaults, Guesses, Imported, flag
from ray_deploy.formats.instances import read_instance

_COMMON = "default_period", "size", "memory", "data_rate", "delay", "reliability", "timing"
_FLAGS = {
    ".dbc": (*_COMMON, "movable", "gateways"),
    ".arxml": (*_COMMON, "data_size", "movable", "gateways"),
    ".amxmi": (*_COMMON, "data_size", "level", "ticks", "drop_priorities"),
}


class Target(NamedTuple):
    """A model that a deployment can be written into."""

    imported: Imported
    mapped_files: Callable[[Mapping[str, str], Mapping[str, int], Note], dict[Path, bytes]]
    """The files that change, for a deployment and the priorities of some tasks. It may warn."""
    timed: Callable[[str | None], Imported]  # the model as it now is, with timing from such ticks


def import_sources(
    paths: Sequence[Path],
    defaults: Defaults,
    note: Note = unheard,
    step: Note = unheard,
    encoding: str | None = None,
) -> Imported:
    """The files of one model, or one instance. `step` is told what is being done."""
    paths = distinct(paths)
    suffix = _suffix(paths)
    for name in defaults.given():
        if name not in _FLAGS.get(suffix, ()):
            kinds = ", ".join(kind for kind, names in _FLAGS.items() if name in names)
            raise InputError(f"{flag(name)} is only for {kinds} files")
    if suffix not in _FLAGS:
        step(f"Reading {paths[0]}")
        return Imported(read_instance(paths[0], note, encoding), {})
    if suffix == ".dbc":
        from ray_deploy.formats.imports.dbc_matrix import import_dbc as read
    elif suffix == ".amxmi":
        from ray_deploy.formats.imports.amalthea.importing import import_amalthea as read
    else:
        from ray_deploy.formats.imports.autosar.importing import import_autosar as read
    try:
        imported = read(paths, guesses := Guesses(defaults), step)
    except LimitError as error:
        raise error.within(", ".join(map(str, paths))) from error
    for remark in guesses.remarks:
        note(remark)
    for warning in guesses.warnings:
        logging.getLogger("ray_deploy").warning("warning: %s", warning)
    return imported


def open_target(paths: Sequence[Path], deployment: Mapping[str, str], step: Note) -> Target:
    paths = distinct(paths)
    if _suffix(paths) == ".amxmi":
        from ray_deploy.formats.imports.amalthea import exporting, importing, model

        files = model.Model(paths, step)
        guesses = Guesses(Defaults(level=exporting.level_of(files, deployment)))
        found = importing.imported(files, guesses, step)
        return Target(
            found,
            partial(exporting.mapped_files, files),
            lambda ticks: importing.imported(files, _with_timing(ticks), unheard),
        )
    if _suffix(paths) == ".arxml":
        from ray_deploy.formats.imports.autosar.contents import software_system
        from ray_deploy.formats.imports.autosar.exporting import mapped_files
        from ray_deploy.formats.imports.autosar.importing import imported
        from ray_deploy.formats.imports.autosar.model import Model

        tree = Model(paths, step, keep_layout=True)
        if not (system := software_system(tree)):
            raise tree.refusal("has no system with software, so it can hold no deployment")
        return Target(
            imported(tree, system, Guesses(Defaults()), step),
            lambda deployment, _, warn: mapped_files(tree, system, deployment, warn),
            lambda _: imported(tree, system, _with_timing(None), unheard),
        )
    raise bad_file(paths[0], "a deployment can be written only into .amxmi and .arxml files")


def _with_timing(ticks: str | None) -> Guesses:
    return Guesses(Defaults(timing=True, ticks=ticks))


def distinct(paths: Sequence[Path]) -> list[Path]:
    """A folder of model files stands for all of them."""
    files: list[Path] = []
    for path in paths:
        is_model = path.is_dir() and not any(
            (path / n).exists() for n in ("ecus.csv", "instance.json")
        )
        inside = sorted(f for f in path.iterdir() if f.suffix.lower() in _FLAGS) if is_model else []
        files += inside or [path]
    return list({file.resolve(): file for file in files}.values())


def _suffix(paths: Sequence[Path]) -> str:
    suffixes = {path.suffix.lower() for path in paths}
    if not paths or len(suffixes) > 1 or (len(paths) > 1 and not suffixes <= _FLAGS.keys()):
        raise InputError("expected one instance, or files that are all .dbc, .amxmi or .arxml")
    return suffixes.pop()
