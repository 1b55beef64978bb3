"""An instance from an AUTOSAR system."""

import math
from collections import defaultdict
from collections.abc import Sequence
from pathlib import Path
from statistics import median

from ray_deploy.formats.files import Note
from ray_deploy.formats.imports.autosar import network, timing
from ray_deploy.formats.imports.autosar.composition import Composition
from ray_deploy.formats.imports.autosar.contents import fragment, software_system
from ray_deploy.formats.imports.autosar.mappings import Rules, todays_deployment
from ray_deploy.formats.imports.autosar.matrix import matrix_buses
from ray_deploy.formats.imports.autosar.messages import Messages
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.formats.imports.chains import chain_records
from ray_deploy.formats.imports.guesses import Guesses, Imported
from ray_deploy.formats.imports.matrix import import_matrix
from ray_deploy.model.limits import check_rows

_SIZE = 64.0
_HEADROOM = 1.5  # the memory of an ECU, over what the fullest needs today
_NEAR_HARDWARE = "SENSOR-ACTUATOR", "ECU-ABSTRACTION", "COMPLEX-DEVICE-DRIVER", "SERVICE"


def import_autosar(paths: Sequence[Path], guesses: Guesses, step: Note) -> Imported:
    model = Model(paths, step)
    if system := software_system(model):
        return imported(model, system, guesses, step)
    if not (buses := matrix_buses(model, guesses)):
        raise fragment(model)
    return import_matrix(paths, buses, guesses)


def imported(model: Model, system: Element, guesses: Guesses, step: Note) -> Imported:
    step("Following compositions and connectors")
    if guesses.defaults.movable is not None:
        raise model.refusal("has software, and --movable is only for a communication matrix")
    composition = Composition(model, system)
    ecus = network.of_system(model, system, ["ECU-INSTANCE"], "ECUs", guesses)
    check_rows("components", len(composition.atoms))
    if not ecus or not composition.atoms:
        raise fragment(model)
    implementations = _implementations(model, system, composition)
    sizes = _sizes(implementations, guesses)
    today = todays_deployment(system, composition, ecus)
    unmapped = [name for name in sizes if today and name not in today]
    guesses.about(unmapped, "Left out of today's deployment, since they are mapped to no ECU")
    memory = _memory(sizes, today, len(ecus), guesses)
    rules, clusters = (
        Rules(system, composition, ecus, guesses),
        network.clusters(model, system, guesses),
    )
    if guesses.defaults.timing:
        tasks = timing.tasks(composition, implementations, guesses)
        chains = list(timing.chains(model, composition, guesses))
    else:
        guesses.say("Left out processor load.")
        tasks, chains = defaultdict(dict), []
        stated = timing.tasks(composition, implementations, Guesses(guesses.defaults))
        requirements = [each.name for each in timing.constraints(model)]
        guesses.about(requirements, "Left out the timing requirements (--timing)")
        counts = {
            "CAN clusters": sum(x.arbitrates for x in clusters),
            "execution times": len(stated),
        }
        guesses.offer_timing(counts | {"timing requirements": len(requirements)})
    buses, links = (
        network.buses(clusters, ecus, guesses),
        Messages(model, composition, guesses).links(),
    )
    _say_what_else_is_left_out(model, composition, rules, guesses)
    forwarding = guesses.forwarding(ecus.values(), buses)
    instance = guesses.instance(
        model.paths,
        name=system.name,
        ecus=[{"name": name, "memory": memory, **forwarding[name]} for name in ecus.values()],
        buses=buses,
        components=[
            {"name": name, "size": size} | rules.locations[name] | tasks[name]
            for name, size in sizes.items()
        ],
        links=links,
        chains=chain_records(chains, links, guesses),
        together=rules.together,
        apart=rules.apart,
    )
    return Imported(instance, today)


def _say_what_else_is_left_out(
    model: Model, composition: Composition, rules: Rules, guesses: Guesses
) -> None:
    kinds = {"/".join(path): atom.type.kind for path, atom in composition.atoms.items()}
    guesses.about(
        [x for x in kinds if kinds[x].startswith(_NEAR_HARDWARE) and not rules.locations[x]],
        "Assumed that sensors, actuators and drivers may move, since no mapping ties them to "
        "hardware; pin them with allowed_ecus",
    )
    varied = dict.fromkeys(point.path for point in model.root.descendants("VARIATION-POINT"))
    guesses.about(varied, "Left out the conditions of the variation points in")
    guesses.about(model.missing, "Did without what is referred to but in no file")


def _implementations(
    model: Model, system: Element, composition: Composition
) -> dict[str, list[Element]]:
    """For each component, that which the system chooses, or else all of its type."""
    of_type, chosen = defaultdict(list), dict[str, list[Element]]()
    for implementation in model.all("SWC-IMPLEMENTATION"):
        for behaviour in implementation.known("BEHAVIOR-REF"):
            of_type[behaviour.owner].append(implementation)
    for mapping in system.children("MAPPINGS/*/SW-IMPL-MAPPINGS/*"):
        names = composition.names_in(mapping.children("COMPONENT-IREFS/*"))
        chosen |= dict.fromkeys(names, mapping.known("COMPONENT-IMPLEMENTATION-REF"))
    types = {"/".join(path): atom.type for path, atom in composition.atoms.items()}
    return {name: chosen.get(name) or of_type[kind] for name, kind in types.items()}


def _sizes(implementations: dict[str, list[Element]], guesses: Guesses) -> dict[str, float]:
    """By the largest implementation."""
    stated, several = {}, []
    for name, candidates in implementations.items():
        if totals := [total for each in candidates if (total := _size(each)) is not None]:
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


def _size(implementation: Element) -> float | None:
    sections = implementation.children("RESOURCE-CONSUMPTION/MEMORY-SECTIONS/*")
    sizes = [size for each in sections if (size := each.number("SIZE")) is not None]
    return sum(sizes) if sizes else None


def _memory(sizes: dict[str, float], today: dict[str, str], ecus: int, guesses: Guesses) -> float:
    loads = defaultdict[str, float](float)
    for name, ecu in today.items():
        loads[ecu] += sizes[name]
    fullest = max([*loads.values(), max(sizes.values()) + sum(sizes.values()) / ecus])
    memory = guesses.value("memory", float(math.ceil(_HEADROOM * fullest)))
    guesses.say(f"Assumed a memory of {memory:.12g} (--memory) for each of the {ecus:,} ECUs.")
    return memory
