"""A deployment as the task allocations of an Amalthea model."""

import re
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path
from urllib.parse import quote_plus

from lxml import etree

from ray_deploy.errors import InputError, quoted
from ray_deploy.formats.files import read_bytes
from ray_deploy.formats.imports.amalthea.hardware import processing_units
from ray_deploy.formats.imports.amalthea.model import XMI_ID, XSI_TYPE, Element, Model, kind, name
from ray_deploy.formats.imports.amalthea.software import Software
from ray_deploy.formats.imports.amalthea.timing import priority_holder
from ray_deploy.formats.imports.guesses import Defaults, Guesses
from ray_deploy.formats.imports.xml_files import DECLARATION
from ray_deploy.model.phrases import abridged

_INDENT = "  "


def level_of(model: Model, deployment: Mapping[str, str]) -> str:
    """Whether a deployment is of tasks or of runnables."""
    tasks, runnables = (
        len(deployment.keys() & {name(each) for each in model.all(f"swModel/{level}")})
        for level in ("tasks", "runnables")
    )
    return "runnables" if runnables > tasks else "tasks"


def mapped_files(
    model: Model, deployment: Mapping[str, str], priorities: Mapping[str, int]
) -> dict[Path, bytes]:
    """The files that change. A task that moves also gets a scheduler of its new unit."""
    units = {name(unit): unit for unit in processing_units(model)}
    schedulers: dict[Element, list[Element]] = defaultdict(list)
    allocations, changed = defaultdict(list), []
    for allocation in model.all("mappingModel/taskAllocation"):
        allocations[model.target(allocation, "task")].append(allocation)
    for allocation in model.all("mappingModel/schedulerAllocation"):
        for unit in model.targets(allocation, "responsibility"):
            schedulers[unit] += [
                s for s in model.targets(allocation, "scheduler") if kind(s) == "TaskScheduler"
            ]
    mapping = None
    for task, host in _task_hosts(model, deployment).items():
        if not allocations[task]:
            mapping = _mapping_model(model) if mapping is None else mapping
            allocations[task].append(_appended(mapping, "taskAllocation"))
            _refer(allocations[task][0], "task", task)
        for allocation in allocations[task]:
            unit = units[host]
            if model.targets(allocation, "affinity") != [unit]:
                if (
                    schedulers[unit]
                    and model.target(allocation, "scheduler") not in schedulers[unit]
                ):
                    _refer(allocation, "scheduler", schedulers[unit][0])
                _refer(allocation, "affinity", unit)
                changed.append(model.file_of(allocation))
            if name(task) in priorities:
                _set_priority(model, allocation, priorities[name(task)])
                changed.append(model.file_of(allocation))
    return {path: _content(path, root) for path, root in dict.fromkeys(changed)}


def _set_priority(model: Model, allocation: Element, priority: int) -> None:
    element, attribute = priority_holder(model, allocation) or _new_priority(model, allocation)
    element.set(attribute, str(priority))


def _new_priority(model: Model, allocation: Element) -> tuple[Element, str]:
    root, parameter = model.file_of(allocation).root, _appended(allocation, "schedulingParameters")
    if re.search(r"amalthea/[01]\.", root.tag):
        return parameter, "priority"
    definitions = model.all("osModel/schedulingParameterDefinitions")
    if (key := next((each for each in definitions if name(each) == "priority"), None)) is None:
        raise model.fault(allocation, "no priority can be written: no parameter has that name")
    _refer(parameter, "key", key)
    value = _appended(parameter, "value")
    value.set(XSI_TYPE, f"{root.prefix}:IntegerObject")
    return value, "value"


def _task_hosts(model: Model, deployment: Mapping[str, str]) -> dict[Element, str]:
    software = Software(model, Guesses(Defaults()))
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
        return _appended(next(model.all("swModel/tasks")).getparent().getparent(), "mappingModel")
    return found


def _refer(element: Element, feature: str, target: Element) -> None:
    """By an attribute within a file, and by a child across files."""
    identifier = target.get(XMI_ID) or f"{quote_plus(name(target))}?type={kind(target)}"
    root, old = element.getroottree().getroot(), element.findall(feature)
    if target.getroottree().getroot() is root:
        element.set(feature, identifier)
    else:
        element.attrib.pop(feature, None)
        child = old.pop(0) if old else _appended(element, feature)
        child.set("href", f"amlt:/#{identifier}")
        if feature == "scheduler" and root.prefix and "xsi" in root.nsmap:
            child.set(XSI_TYPE, f"{root.prefix}:{kind(target)}")
    for child in old:
        element.remove(child)


def _appended(parent: Element, tag: str) -> Element:
    """A new last child, indented as its file is."""
    outer = "\n" + _INDENT * len(list(parent.iterancestors()))
    if (last := next(parent.iterchildren(reversed=True), None)) is not None:
        last.tail = outer + _INDENT
    else:
        parent.text = outer + _INDENT
    child = etree.SubElement(parent, tag)
    child.tail = outer
    return child


def _content(path: Path, root: Element) -> bytes:
    """Each line is spelled as in the source, so that a diff of the two shows only the mapping."""
    source = read_bytes(path).decode(errors="replace")
    spellings = {_as_lxml_writes(line): line for line in re.split(r"\r?\n", source)}
    lines = etree.tostring(root.getroottree(), encoding="unicode").split("\n")
    lines = [DECLARATION, *(spellings.get(line, line) for line in lines), ""]
    return ("\r\n" if "\r\n" in source else "\n").join(lines).encode()


def _as_lxml_writes(line: str) -> str:
    line = re.sub(r"&#x([9AD]);", lambda found: f"&#{int(found[1], 16)};", line)
    return re.sub(r"<(\w+)([^<>]*?)(?: /|></\1)>$", r"<\1\2/>", line)
