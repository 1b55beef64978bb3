"""Converting sources to an instance's files, and exporting a deployment into copies of a model."""

import os
from collections.abc import Sequence
from pathlib import Path

from ray_deploy.api.arguments import note
from ray_deploy.errors import InputError
from ray_deploy.formats.deployments import Entry, checked, write_deployment
from ray_deploy.formats.files import Note, bad_file, read_bytes
from ray_deploy.formats.imports.guesses import Defaults, Imported
from ray_deploy.formats.imports.sources import distinct, import_sources, open_target
from ray_deploy.formats.instances import write_instance
from ray_deploy.formats.outputs import Output
from ray_deploy.model.limits import MAX_ARXML_BYTES
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import violations_of


def convert_sources(
    sources: Sequence[Path], out: Path | None, defaults: Defaults, encoding: str | None, step: Note
) -> tuple[Imported, Path | None]:
    """Also returns where today's deployment was written, if it was."""
    if out and any(out.resolve() == source.resolve() for source in sources):
        raise InputError(f"--out: {out} is the source, whose notes and layout would be lost")
    imported = import_sources(sources, defaults, note, step, encoding)
    if out is None:
        return imported, None
    step(f"Writing {out}")
    return imported, _write_imported(imported, out)


def _write_imported(imported: Imported, out: Path) -> Path | None:
    output = Output("convert", note)
    write_instance(imported.instance, out, output.write)
    if not imported.deployment:
        return None
    beside = out if out.name not in ("", "..") else out.resolve()
    today = beside.with_name(f"{beside.stem}.deployment.json")
    write_deployment(imported.deployment, today, output.write)
    return today


def export_copies(
    entries: list[Entry], label: str, sources: Sequence[Path], out: Path, step: Note
) -> tuple[list[Path], int]:
    """Returns the copies, and how many components have another ECU in them."""
    sources = distinct(sources)
    if out.is_file():
        raise bad_file(out, "is a file; expected a folder")
    top = Path(os.path.commonpath([source.absolute().parent for source in sources]))
    copies = {source: out / source.absolute().relative_to(top) for source in sources}
    if {copy.resolve() for copy in copies.values()} & {source.resolve() for source in sources}:
        raise InputError(f"--out: {out} holds the sources, which are never changed")
    target = open_target(sources, {str(component): ecu for component, ecu, _ in entries}, step)
    vehicle = Vehicle(target.imported.instance)
    deployment = checked(entries, vehicle, label)
    step("Writing the mapping")
    changed, output = target.mapped_files(deployment), Output("export", note)
    stated = [rule for rule in vehicle.rules if rule.kind in ("together", "apart", "location")]
    for rule in violations_of(stated, vehicle.hosts(deployment)):
        note(f"warning: this breaks a rule of the model: {rule}")
    for source, copy in copies.items():
        if source in changed and (warnings := target.warnings.get(source)):
            note(f"warning: {copy} may lack what does not conform to the schema: {warnings[0]}")
        output.write(copy, changed.get(source) or read_bytes(source, MAX_ARXML_BYTES))
    return list(copies.values()), len(deployment.items() - target.imported.deployment.items())
