"""A deployment as the mappings of components to ECUs in an AUTOSAR system."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ray_deploy.formats.imports.autosar.composition import Composition
from ray_deploy.formats.imports.autosar.importing import ECU_MAPPINGS, todays_deployment
from ray_deploy.formats.imports.autosar.model import Element, Model, child, children
from ray_deploy.formats.imports.autosar.network import unique_names


def mapped_files(model: Model, deployment: Mapping[str, str]) -> dict[Path, bytes]:
    """The files that change. The entries of components that stay are left as they are."""
    system, ecus = model.system(), unique_names(model.all("ECU-INSTANCE"))
    composition, before = Composition(model, system), model.data.serialize_files()
    old = list(children(system, ECU_MAPPINGS))
    for mapping in old:
        ecu = ecus[model.required(mapping, "ECU-INSTANCE-REF")]
        for reference in list(children(mapping, "COMPONENT-IREFS/*")):
            if any(deployment["/".join(path)] != ecu for path in composition.atoms_in(reference)):
                reference.parent.remove_sub_element(reference)
    kept = todays_deployment(model, system, composition, ecus)
    by_name = {name: ecu for ecu, name in ecus.items()}
    lists = {
        ecus[model.required(mapping, "ECU-INSTANCE-REF")]: mapping
        for mapping in reversed(old)
        if not child(mapping, "PARTITION-REF") and not child(mapping, "PROCESSING-UNIT-REF")
    }
    for path, atom in composition.atoms.items():
        if (name := "/".join(path)) not in kept:
            if (host := deployment[name]) not in lists:
                lists[host] = _new_mapping(system, by_name[host])
            _add(lists[host], composition.root, atom.prototypes)
    for mapping in old:
        if not child(mapping, "COMPONENT-IREFS/*") and not model.data.get_references_to(
            mapping.path
        ):
            mapping.parent.remove_sub_element(mapping)
    after = model.data.serialize_files()
    changed = (path for path in model.paths if after[str(path)] != before[str(path)])
    return {path: after[str(path)].encode() for path in changed}


def _new_mapping(system: Element, ecu: Element) -> Element:
    mappings = child(system, "MAPPINGS/*/SW-MAPPINGS")
    if mappings is None:
        holder = child(system, "MAPPINGS/*") or _named(
            system.get_or_create_sub_element("MAPPINGS"), "SYSTEM-MAPPING", "Mapping"
        )
        mappings = holder.create_sub_element("SW-MAPPINGS")
    mapping = _named(mappings, "SWC-TO-ECU-MAPPING", f"On{ecu.item_name}"[:120])
    mapping.create_sub_element("ECU-INSTANCE-REF").reference_target = ecu
    return mapping


def _named(parent: Element, kind: str, stem: str) -> Element:
    names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
    above = parent.named_parent.path
    free = next(name for name in names if not parent.model.get_element_by_path(f"{above}/{name}"))
    return parent.create_named_sub_element(kind, free)


def _add(mapping: Element, root: Element, prototypes: tuple[Element, ...]) -> None:
    references = mapping.get_or_create_sub_element("COMPONENT-IREFS")
    reference = references.create_sub_element("COMPONENT-IREF")
    reference.create_sub_element("CONTEXT-COMPOSITION-REF").reference_target = root
    for prototype in prototypes[:-1]:
        reference.create_sub_element("CONTEXT-COMPONENT-REF").reference_target = prototype
    reference.create_sub_element("TARGET-COMPONENT-REF").reference_target = prototypes[-1]
