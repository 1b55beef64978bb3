"""Converting sources to an instance's files, and exporting a deployment into copies of a model."""

import logging
import os
from collections.abc import Mapping, Sequence
from pathlib import Path

from ray_deploy.api.arguments import Deployment, given_as, note
from ray_deploy.errors import InputError
from ray_deploy.formats.deployments import checked, read_priorities, write_deployment
from ray_deploy.formats.drafts import Write
from ray_deploy.formats.files import Note, bad_file, read_bytes
from ray_deploy.formats.imports.guesses import Defaults, Imported
from ray_deploy.formats.imports.sources import Target, distinct, import_sources, open_target
from ray_deploy.formats.instances import write_instance
from ray_deploy.formats.outputs import output
from ray_deploy.model.instance import Instance
from ray_deploy.model.limits import MAX_ARXML_BYTES
from ray_deploy.model.phrases import abridged
from ray_deploy.model.rules.deadlines import deadline_rules
from ray_deploy.model.rules.task_deadline import assumed_priorities
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.model.violations import violations_of

_MAX_LATE = 10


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
    with output("convert", note) as write:
        return imported, _write_imported(imported, out, write)


def _write_imported(imported: Imported, out: Path, write: Write) -> Path | None:
    write_instance(imported.instance, out, write)
    if not imported.deployment:
        return None
    beside = out if out.name not in ("", "..") else out.resolve()
    today = beside.with_name(f"{beside.stem}.deployment.json")
    write_deployment(imported.deployment, today, write)
    return today


def export_copies(
    deployment: Deployment,
    sources: Sequence[Path],
    out: Path,
    step: Note,
    ticks: str | None = None,
    drop_priorities: bool = False,
) -> tuple[list[Path], int]:
    """Returns the copies, and how many components have another ECU in them."""
    entries, omitted, label = given_as("deployment", deployment)
    ticks = Defaults(ticks=ticks).ticks
    sources = distinct(sources)
    if out.is_file():
        raise bad_file(out, "is a file; expected a folder")
    top = Path(os.path.commonpath([source.absolute().parent for source in sources]))
    copies = {source: out / source.absolute().relative_to(top) for source in sources}
    if {copy.resolve() for copy in copies.values()} & {source.resolve() for source in sources}:
        raise InputError(f"--out: {out} holds the sources, which are never changed")
    target = open_target(sources, {str(component): ecu for component, ecu, _ in entries}, step)
    vehicle = Vehicle(target.imported.instance)
    placed, is_amalthea = checked(entries, vehicle, label), sources[0].suffix.lower() == ".amxmi"
    if (ticks or drop_priorities) and not is_amalthea:
        raise InputError("--ticks and --drop-priorities are only for .amxmi files")
    priorities = (
        read_priorities(Path(deployment)) if isinstance(deployment, str | os.PathLike) else {}
    )
    if drop_priorities:
        priorities = _default_priorities(target.timed(ticks).instance)
    step("Writing the mapping")
    changed = target.mapped_files(placed, priorities, _warn)
    stated = [rule for rule in vehicle.rules if rule.kind in ("together", "apart", "location")]
    for rule in violations_of(stated, vehicle.hosts(placed)):
        note(f"warning: this breaks a rule of the model: {rule}")
    if isinstance(omitted, Mapping) and (names := [x for some in omitted.values() for x in some]):
        _warn(
            f"only the mapping can be written. {abridged(names)}, which the deployment omits, must "
            "be removed from the model by hand; its deadlines are checked with them."
        )
    if priorities and is_amalthea:
        note("The tasks get the priorities that the analysis has assumed, the larger first.")
    step("Checking the deadlines")
    for warning in _late(target, [ticks] if ticks or not is_amalthea else ["average", "upper"]):
        _warn(warning)
    with output("export", note) as write:
        for source, copy in copies.items():
            write(copy, changed.get(source) or read_bytes(source, MAX_ARXML_BYTES))
    return list(copies.values()), len(placed.items() - target.imported.deployment.items())


def _warn(warning: str) -> None:
    logging.getLogger("ray_deploy").warning("warning: %s", warning)


def _default_priorities(instance: Instance) -> dict[str, int]:
    components = tuple(x.model_copy(update={"priority": None}) for x in instance.components)
    return assumed_priorities(Vehicle(instance.model_copy(update={"components": components})))


def _late(target: Target, all_ticks: Sequence[str | None]) -> list[str]:
    """The deadlines of the model as it has been mapped, with the first ticks that miss any."""
    for ticks in all_ticks:
        try:
            instance, today = target.timed(ticks)
            vehicle = Vehicle(instance)
            hosts = vehicle.hosts(checked(((*entry, "") for entry in today.items()), vehicle, ""))
        except InputError as error:
            return [f"the model's deadlines could not be checked: {error.faults[0]}"]
        if late := list(violations_of(deadline_rules(vehicle), hosts)):
            which = {
                None: "",
                "average": " with the average ticks",
                "upper": " with the upper ticks",
            }
            kept = "; with the average ticks all are" if ticks != all_ticks[0] else ""
            head = f"the model's deadlines are not all guaranteed{which[ticks]}{kept}"
            more = [f"and {len(late) - _MAX_LATE} more"] * (len(late) > _MAX_LATE)
            return [head, *late[:_MAX_LATE], *more]
    return []
