"""An instance from an AUTOSAR system."""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import combinations, product
from pathlib import Path
from statistics import median
from typing import Any

from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.imports.autosar import timing
from ray_deploy.formats.imports.autosar.composition import Composition
from ray_deploy.formats.imports.autosar.messages import Messages
from ray_deploy.formats.imports.autosar.model import Element, Model, children, content
from ray_deploy.formats.imports.autosar.network import buses, can_clusters, unique_names
from ray_deploy.formats.imports.chains import chain_records
from ray_deploy.formats.imports.guesses import Guesses, Imported
from ray_deploy.model.limits import check_rows

ECU_MAPPINGS = "MAPPINGS/*/SW-MAPPINGS/*"
_CONSTRAINTS = "MAPPINGS/*/MAPPING-CONSTRAINTS"
_SIZE = 64.0
_HEADROOM = 1.5  # the memory of an ECU, over what the fullest needs today


def import_autosar(paths: Sequence[Path], guesses: Guesses, step: Note) -> Imported:
    return imported(Model(paths, step), guesses, step)


def imported(model: Model, guesses: Guesses, step: Note) -> Imported:
    step("Following compositions and connectors")
    system, ecus = model.system(), unique_names(model.all("ECU-INSTANCE"))
    composition = Composition(model, system)
    check_rows("components", len(composition.atoms))
    for found, what in ((ecus, "ECU instance"), (composition.atoms, "atomic component")):
        if not found:
            cause = f"the system has no {what}; give all of its files together"
            raise bad_file(", ".join(map(str, model.paths)), cause)
    implementations = _implementations(model, system, composition)
    sizes = _sizes(model, implementations, guesses)
    today = todays_deployment(model, system, composition, ecus)
    unmapped = [name for name in sizes if today and name not in today]
    guesses.about(unmapped, "Left out of today's deployment, since they are mapped to no ECU")
    memory = _memory(sizes, today, len(ecus), guesses)
    locations = _locations(model, system, composition, ecus)
    warnings = [warning for warnings in model.warnings.values() for warning in warnings]
    guesses.about(warnings, "Passed over what does not conform to the AUTOSAR schema")
    pins = "the pins that tie sensors and actuators to their ECUs"
    if guesses.defaults.timing:
        guesses.say(f"Left out {pins}.")
        tasks = timing.tasks(model, composition, implementations, guesses)
        chains = list(timing.chains(model, composition, guesses))
    else:
        guesses.say(f"Left out processor load, and {pins}.")
        tasks, chains = defaultdict(dict), []
        stated = timing.tasks(model, composition, implementations, Guesses(guesses.defaults))
        counts = {"CAN clusters": len(can_clusters(model)), "execution times": len(stated)}
        guesses.offer_timing(counts | {"timing requirements": len(timing.constraints(model))})
    instance = guesses.instance(
        model.paths,
        name=system.item_name,
        ecus=[{"name": name, "memory": memory} for name in ecus.values()],
        buses=buses(model, ecus, guesses),
        components=[
            {"name": name, "size": size} | locations[name] | tasks[name]
            for name, size in sizes.items()
        ],
        links=(links := Messages(model, composition, guesses).links()),
        chains=chain_records(chains, links, guesses),
        together=_together(system, composition),
        apart=_apart(system, composition, guesses),
    )
    return Imported(instance, today)


def todays_deployment(
    model: Model, system: Element, composition: Composition, ecus: dict[Element, str]
) -> dict[str, str]:
    """The mapping of a component goes before that of a composition around it."""
    entries = [
        (reference, ecus[model.required(mapping, "ECU-INSTANCE-REF")])
        for mapping in children(system, ECU_MAPPINGS)
        for reference in children(mapping, "COMPONENT-IREFS/*")
    ]
    stated: dict[tuple[str, ...], str] = {}
    today: dict[str, str] = {}
    for reference, ecu in sorted(entries, key=lambda entry: len(composition.path_of(entry[0]))):
        if stated.setdefault(path := composition.path_of(reference), ecu) != ecu:
            raise model.fault(
                reference, f"{'/'.join(path)} is mapped to {stated[path]} and to {ecu}"
            )
        today |= dict.fromkeys(_names(composition, reference), ecu)
    return {name: today[name] for name in map("/".join, composition.atoms) if name in today}


def _names(composition: Composition, *references: Element) -> list[str]:
    paths = (path for reference in references for path in composition.atoms_in(reference))
    return list(dict.fromkeys(map("/".join, paths)))


def _implementations(
    model: Model, system: Element, composition: Composition
) -> dict[str, list[Element]]:
    """For each component, that which the system chooses, or else all of its type."""
    of_type, chosen = defaultdict(list), dict[str, list[Element]]()
    for implementation in model.all("SWC-IMPLEMENTATION"):
        if behaviour := model.target(implementation, "BEHAVIOR-REF"):
            of_type[behaviour.named_parent].append(implementation)
    for mapping in children(system, "MAPPINGS/*/SW-IMPL-MAPPINGS/*"):
        implementations = model.targets(mapping, "COMPONENT-IMPLEMENTATION-REF")
        names = _names(composition, *children(mapping, "COMPONENT-IREFS/*"))
        chosen |= dict.fromkeys(names, implementations)
    types = {"/".join(path): atom.type for path, atom in composition.atoms.items()}
    return {name: chosen.get(name) or of_type[kind] for name, kind in types.items()}


def _sizes(
    model: Model, implementations: dict[str, list[Element]], guesses: Guesses
) -> dict[str, float]:
    """By the largest implementation."""
    stated, several = {}, []
    for name, candidates in implementations.items():
        if totals := [total for each in candidates if (total := _size(model, each)) is not None]:
            stated[name] = max(totals)
        if len(set(totals)) > 1:
            several.append(name)
    default = guesses.value("size", median(stated.values()) if stated else _SIZE)
    sizes = {name: stated.get(name, default) for name in implementations}
    unstated = [name for name in sizes if name not in stated]
    guesses.about(
        unstated, f"Assumed a size of {default:g} (--size) for components that state none"
    )
    guesses.about(several, "Took the largest implementation, for components that have several")
    return sizes


def _size(model: Model, implementation: Element) -> float | None:
    sections = children(implementation, "RESOURCE-CONSUMPTION/MEMORY-SECTIONS/*")
    sizes = [size for each in sections if (size := model.number(each, "SIZE")) is not None]
    return sum(sizes) if sizes else None


def _memory(sizes: dict[str, float], today: dict[str, str], ecus: int, guesses: Guesses) -> float:
    loads = defaultdict[str, float](float)
    for name, ecu in today.items():
        loads[ecu] += sizes[name]
    fullest = max([*loads.values(), max(sizes.values()) + sum(sizes.values()) / ecus])
    memory = guesses.value("memory", float(math.ceil(_HEADROOM * fullest)))
    guesses.say(f"Assumed a memory of {memory:.12g} (--memory) for each of the {ecus:,} ECUs.")
    return memory


def _together(system: Element, composition: Composition) -> list[list[str]]:
    rules = children(system, f"{_CONSTRAINTS}/COMPONENT-CLUSTERING")
    groups = (_names(composition, *children(rule, "CLUSTERED-COMPONENT-IREFS/*")) for rule in rules)
    return [group for group in groups if len(group) > 1]


def _apart(system: Element, composition: Composition, guesses: Guesses) -> list[list[str]]:
    groups, narrower = [], []
    for rule in children(system, f"{_CONSTRAINTS}/COMPONENT-SEPARATION"):
        sides = [
            _names(composition, side) for side in children(rule, "SEPARATED-COMPONENT-IREFS/*")
        ]
        if all(len(side) == 1 for side in sides):
            groups.append([name for (name,) in sides])
        else:
            for first, second in combinations(sides, 2):
                check_rows("links", len(groups) + len(first) * len(second))
                groups += map(list, product(first, second))
        if content(rule, "MAPPING-SCOPE") not in (None, "MAPPING-SCOPE-ECU"):
            narrower.append(" from ".join(name for side in sides for name in side[:1]))
    guesses.about(narrower, "Took separations by core or partition as separations by ECU")
    return groups


def _locations(
    model: Model, system: Element, composition: Composition, ecus: dict[Element, str]
) -> dict[str, dict[str, Any]]:
    found: dict[str, dict[str, Any]] = defaultdict(dict)
    for rule in children(system, f"{_CONSTRAINTS}/SWC-TO-ECU-MAPPING-CONSTRAINT"):
        listed = {ecus[ecu] for ecu in model.targets(rule, "ECU-INSTANCE-REFS/*")}
        is_dedicated = content(rule, "SWC-TO-ECU-MAPPING-CONSTRAINT-TYPE") == "DEDICATED"
        barred = [name for name in ecus.values() if (name in listed) != is_dedicated]
        for name in _names(composition, *children(rule, "COMPONENT-IREF")):
            found[name].setdefault("forbidden_ecus", []).extend(barred)
    return found
