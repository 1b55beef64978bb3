"""A deployment as the task allocations of an Amalthea model."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping
from pathlib import Path
from urllib.parse import quote_plus

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.files import Note
from ray_deploy.formats.imports.amalthea.hardware import processing_units
from ray_deploy.formats.imports.amalthea.mapping import Schedulers
from ray_deploy.formats.imports.amalthea.model import XMI_ID, XSI_TYPE, Element, Model, kind, name
from ray_deploy.formats.imports.amalthea.software import Software
from ray_deploy.formats.imports.amalthea.timing import priority_holder
from ray_deploy.formats.imports.guesses import Defaults, Guesses
from ray_deploy.formats.imports.xml_edits import appended, edited_content, remove
from ray_deploy.model.phrases import abridged


def level_of(model: Model, deployment: Mapping[str, str]) -> str:
    """Whether a deployment is of tasks or of runnables."""
    tasks, runnables = (
        len(deployment.keys() & {name(each) for each in model.all(f"swModel/{level}")})
        for level in ("tasks", "runnables")
    )
    return "runnables" if runnables > tasks else "tasks"


def mapped_files(
    model: Model, deployment: Mapping[str, str], priorities: Mapping[str, int], warn: Note
) -> dict[Path, bytes]:
    """The files that change. A task that moves also gets a scheduler of its new unit."""
    units = {name(unit): unit for unit in processing_units(model)}
    software, schedulers = Software(model, Guesses(Defaults())), Schedulers(model)
    usual, allocations = schedulers.by_unit(), defaultdict(list)
    for allocation in model.all("mappingModel/taskAllocation"):
        allocations[model.target(allocation, "task")].append(allocation)
    changed, moved, unscheduled, mapping = [], set(), [], None
    for task, host in _task_hosts(model, software, deployment).items():
        if not allocations[task]:
            mapping = _mapping_model(model) if mapping is None else mapping
            allocations[task].append(appended(mapping, "taskAllocation"))
            _refer(allocations[task][0], "task", task)
        for allocation in allocations[task]:
            if schedulers.hosts(allocation) != [unit := units[host]]:
                if unit not in schedulers.units(model.target(allocation, "scheduler")):
                    if unit in usual:
                        _refer(allocation, "scheduler", usual[unit])
                    else:
                        unscheduled.append(f"{name(task)} on {host}")
                _refer(allocation, "affinity", unit)
                changed.append(allocation)
                moved.add(task)
            if name(task) in priorities:
                _set_priority(model, allocation, priorities[name(task)])
                changed.append(allocation)
    if unscheduled:
        warn(
            f"the model has no scheduler for {abridged(unscheduled)}. An allocation needs one that "
            "is responsible for its unit, so add that before the model is validated or simulated."
        )
    changed += _move_runnables(model, software, allocations, moved)
    return {
        path: edited_content(path, root)
        for path, root in dict.fromkeys(map(model.file_of, changed))
    }


def _move_runnables(
    model: Model, software: Software, allocations: dict[Element, list[Element]], moved: set[Element]
) -> Iterator[Element]:
    """A runnable's allocation follows its tasks, unless one of them is still on its scheduler."""
    callers = software.called()
    for allocation in model.all("mappingModel/runnableAllocation"):
        tasks = callers.get(model.target(allocation, "entity"), [])
        used = [
            x for t in tasks for each in allocations[t] for x in model.targets(each, "scheduler")
        ]
        if moved.intersection(tasks) and used and model.target(allocation, "scheduler") not in used:
            _refer(allocation, "scheduler", used[0])
            yield allocation


def _set_priority(model: Model, allocation: Element, priority: int) -> None:
    element, attribute = priority_holder(model, allocation) or _new_priority(model, allocation)
    element.set(attribute, str(priority))


def _new_priority(model: Model, allocation: Element) -> tuple[Element, str]:
    root, parameter = model.file_of(allocation).root, appended(allocation, "schedulingParameters")
    if re.search(r"amalthea/[01]\.", root.tag):
        return parameter, "priority"
    definitions = model.all("osModel/schedulingParameterDefinitions")
    if (key := next((each for each in definitions if name(each) == "priority"), None)) is None:
        raise model.fault(allocation, "no priority can be written: no parameter has that name")
    _refer(parameter, "key", key)
    value = appended(parameter, "value")
    value.set(XSI_TYPE, f"{root.prefix}:IntegerObject")
    return value, "value"


def _task_hosts(
    model: Model, software: Software, deployment: Mapping[str, str]
) -> dict[Element, str]:
    if level_of(model, deployment) == "tasks":
        return {task: deployment[name(task)] for task in software.tasks}
    hosts, split = {}, []
    for task in software.tasks:
        used = sorted({deployment[name(part)] for part in software.runs[task] if part is not task})
        if len(used) > 1:
            split.append(f"{quoted(name(task))} (on {abridged(used, 4)})")
        elif used:
            hosts[task] = used[0]
    if split:
        raise InputError(
            f"Amalthea maps whole tasks, and this deployment splits {abridged(split)}. "
            "Divide these tasks in the model, or convert it by tasks."
        )
    return hosts


def _mapping_model(model: Model) -> Element:
    found = next(model.all("mappingModel"), None)
    if found is None:
        return appended(next(model.all("swModel/tasks")).getparent().getparent(), "mappingModel")
    return found


def _refer(element: Element, feature: str, target: Element) -> None:
    """By an attribute within a file, and by a child across files."""
    identifier = target.get(XMI_ID) or f"{quote_plus(name(target))}?type={kind(target)}"
    root, old = element.getroottree().getroot(), element.findall(feature)
    if target.getroottree().getroot() is root:
        element.set(feature, identifier)
    else:
        element.attrib.pop(feature, None)
        child = old.pop(0) if old else appended(element, feature)
        child.set("href", f"amlt:/#{identifier}")
        if feature == "scheduler" and root.prefix and "xsi" in root.nsmap:
            child.set(XSI_TYPE, f"{root.prefix}:{kind(target)}")
    for child in old:
        remove(child)
