"""An instance from an Amalthea model."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from ray_deploy.formats.files import Note, bad_file
from ray_deploy.formats.imports.amalthea import hardware
from ray_deploy.formats.imports.amalthea.hardware import CoreType
from ray_deploy.formats.imports.amalthea.mapping import task_hosts
from ray_deploy.formats.imports.amalthea.model import BYTES, Element, Model, name
from ray_deploy.formats.imports.amalthea.rules import Rules
from ray_deploy.formats.imports.amalthea.software import Software
from ray_deploy.formats.imports.amalthea.ticks import is_unbounded, ticks_on
from ray_deploy.formats.imports.amalthea.timing import Timing
from ray_deploy.formats.imports.chains import chain_records
from ray_deploy.formats.imports.guesses import Guesses, Imported
from ray_deploy.model.limits import check_rows

_MEMORY = 1e9
_SPARE_MEMORY = 100  # times what all components need, so that it is not the fullest resource


class _Part(NamedTuple):
    """A component."""

    rate: float
    runs: Counter[Element]  # the owners of its activity graphs, and how often each runs at a time
    tasks: list[Element]  # in which it runs


def import_amalthea(paths: Sequence[Path], guesses: Guesses, step: Note) -> Imported:
    return imported(Model(paths, step), guesses, step)


def imported(model: Model, guesses: Guesses, step: Note) -> Imported:
    step("Following calls and label accesses")
    paths, software = [file.path for file in model.files], Software(model, guesses)
    units, parts = hardware.processing_units(model), _parts(software, guesses)
    for found, what in ((units, "processing unit"), (parts, "task, or no runnable that is called")):
        if not found:
            cause = f"the model has no {what}; give all of its files together"
            raise bad_file(", ".join(map(str, paths)), cause)
    types, holders = hardware.core_types(model, units, guesses), defaultdict(list)
    for owner, part in parts.items():
        for each in dict.fromkeys([*part.runs, *part.tasks]):
            holders[each].append(name(owner))
    timing = Timing(model, guesses)
    chains = list(timing.chains(holders))
    rules = Rules(model, holders, [name(unit) for unit in units], guesses, timing.read)
    sizes = _sizes(model, parts, guesses)
    memory = guesses.value("memory", _SPARE_MEMORY * sum(sizes.values()) or _MEMORY)
    guesses.say(f"Assumed a memory of {memory:g} (--memory) for each of the {len(units)} ECUs.")
    _say_which_ticks(model, software, guesses)
    today = _today(model, parts, guesses)
    instance = guesses.instance(
        paths,
        name=paths[0].stem if len(paths) == 1 else " + ".join(path.stem for path in paths[:6]),
        ecus=[
            {"name": name(unit), "memory": memory, "resources": {"cpu": 1}, "type": core.label}
            for unit, core in types.items()
        ],
        buses=hardware.buses(units, guesses),
        components=[
            {"name": name(owner), "size": sizes[owner]}
            | _needs(model, software, part, types, rules.forbidden[name(owner)], guesses)
            | (timing.of(part.tasks) if guesses.defaults.timing else {})
            for owner, part in parts.items()
        ],
        links=(links := _links(model, software, parts, guesses)),
        chains=chain_records(chains, links, guesses),
        together=rules.together,
        apart=rules.apart,
    )
    return Imported(instance, today)


def _say_which_ticks(model: Model, software: Software, guesses: Guesses) -> None:
    is_upper = guesses.defaults.takes_upper_ticks
    unbounded = [
        name(owner)
        for owner, activity in software.activity.items()
        if is_upper and any(is_unbounded(model, item) for item in activity.ticks)
    ]
    which = "upper bounds of the ticks" if is_upper else "averages of the ticks"
    which += " that have one" if unbounded else ""
    what = "cpu loads and execution times" if guesses.defaults.timing else "cpu loads"
    guesses.say(f"The {what} are from the {which} (--ticks), without memory access.")
    guesses.about(
        unbounded, "Took the average, which is no bound, for ticks that have no upper bound, in"
    )
    if guesses.defaults.timing and guesses.defaults.level == "runnables":
        guesses.say(
            "Took each runnable for a task of its own, with its task's priority and deadline."
        )


def _parts(software: Software, guesses: Guesses) -> dict[Element, _Part]:
    called, rates, runs = software.called(), software.rates, software.runs
    idle = [name(runnable) for runnable in software.runnables if runnable not in called]
    guesses.about(idle, "Left out the runnables that no task calls")
    if guesses.defaults.level != "runnables":
        return {task: _Part(rates[task], runs[task], [task]) for task in software.tasks}
    check_rows("components", len(called))
    own = [(name(task), software.activity[task]) for task in software.tasks]
    busy = [task for task, activity in own if activity.ticks or activity.reads or activity.writes]
    guesses.about(busy, "Left out the ticks and label accesses outside runnables, of the tasks")
    return {
        runnable: _Part(
            sum(rates[t] * runs[t][runnable] for t in tasks), Counter([runnable]), tasks
        )
        for runnable, tasks in called.items()
    }


def _sizes(model: Model, parts: dict[Element, _Part], guesses: Guesses) -> dict[Element, float]:
    sizes, unstated, default = {}, [], guesses.value("size", 0.0)
    for owner, part in parts.items():
        stated = [model.quantity(each.find("size"), BYTES) for each in part.runs]
        if all(size is None for size in stated):
            stated = [default]
            unstated.append(name(owner))
        sizes[owner] = sum(size or 0.0 for size in stated)
    guesses.about(
        unstated, f"Assumed a size of {default:g} (--size) for components that state none"
    )
    return sizes


def _needs(
    model: Model,
    software: Software,
    part: _Part,
    types: dict[Element, CoreType],
    forbidden: set[str],
    guesses: Guesses,
) -> dict[str, Any]:
    items = [(item, n) for each, n in part.runs.items() for item in software.activity[each].ticks]
    loads, times, is_upper = {}, {}, guesses.defaults.takes_upper_ticks
    for core in dict.fromkeys(types.values()):
        if (ticks := ticks_on(model, items, core, is_upper)) is not None:
            loads[core.label] = part.rate * ticks / core.clock
            times[core.label] = ticks / core.clock
    usual = max(loads.values(), default=0.0)
    barred = (
        name(u) for u, core in types.items() if core.label not in loads or name(u) in forbidden
    )
    task = {"period": 1 / part.rate, "wcet_on": times, "wcet": None if times else 0.0}
    return {
        **(task if guesses.defaults.timing else {}),
        "resources": {"cpu": usual},
        "resources_on": {label: {"cpu": load} for label, load in loads.items() if load != usual},
        "forbidden_ecus": list(barred),
    }


def _links(
    model: Model, software: Software, parts: dict[Element, _Part], guesses: Guesses
) -> list[dict[str, Any]]:
    readers: dict[Element, dict[Element, None]] = defaultdict(dict)
    for owner, part in parts.items():
        for each in part.runs:
            for label in software.activity[each].reads:
                readers[label][owner] = None
    written = [
        (owner, label)
        for owner, part in parts.items()
        for label in {x: None for each in part.runs for x in software.activity[each].writes}
    ]
    check_rows("links", sum(len(readers[x]) - (owner in readers[x]) for owner, x in written))
    links, unsized, default = [], dict[str, None](), guesses.value("data_size", 8.0)
    for owner, label in written:
        if (size := model.quantity(label.find("size"), BYTES)) is None:
            size, unsized[name(label)] = default, None
        link = {"from": name(owner), "frequency": parts[owner].rate, "data_size": size}
        link["message"] = name(label)
        links += [link | {"to": name(reader)} for reader in readers[label] if reader is not owner]
    guesses.about(unsized, f"Assumed {default:g} bytes (--data-size) for labels that state no size")
    return links


def _today(model: Model, parts: dict[Element, _Part], guesses: Guesses) -> dict[str, str]:
    hosts = task_hosts(model, guesses)
    placed = {name(o): [hosts[t] for t in part.tasks if t in hosts] for o, part in parts.items()}
    spread = [component for component, units in placed.items() if len(set(units)) > 1]
    guesses.about(
        spread, "Took the first task's unit as today's, for runnables that run on several"
    )
    today = {component: units[0] for component, units in placed.items() if units}
    unmapped = [component for component in placed if today and component not in today]
    guesses.about(
        unmapped, "Left out of today's deployment, since they are allocated to no one unit"
    )
    return today
