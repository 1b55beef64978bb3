"""A deployment as the mappings of components to ECUs in an AUTOSAR system."""

from collections.abc import Mapping
from itertools import count
from pathlib import Path

from ray_deploy.formats.files import Note
from ray_deploy.formats.imports.autosar.composition import Composition
from ray_deploy.formats.imports.autosar.mappings import ECU_MAPPINGS, todays_deployment
from ray_deploy.formats.imports.autosar.model import Element, Model
from ray_deploy.formats.imports.autosar.network import ecu_of, unique_names
from ray_deploy.formats.imports.xml_edits import Node, appended, edited_content, remove
from ray_deploy.model.phrases import abridged

_SPECIAL = "PARTITION-REF", "PROCESSING-UNIT-REF", "CONTROLLED-HW-ELEMENT-REF", "VARIATION-POINT"
_AFTER_MAPPINGS = "{*}PNC-VECTOR-LENGTH", "{*}PNC-VECTOR-OFFSET", "{*}ROOT-SOFTWARE-COMPOSITIONS"


def mapped_files(
    model: Model, system: Element, deployment: Mapping[str, str], warn: Note
) -> dict[Path, bytes]:
    """The files that change. The entries of components that stay are left as they are."""
    edit = _Edit(model, system, deployment)
    edit.leave_partitions(warn)
    edit.leave_mappings()
    edit.join_mappings()
    return {path: edited_content(path, model.roots[path]) for path in edit.changed}


class _Edit:
    def __init__(self, model: Model, system: Element, deployment: Mapping[str, str]) -> None:
        self._model, self._system, self._deployment = model, system, deployment
        self._composition = Composition(model, system)
        self._ecus = unique_names(model.all("ECU-INSTANCE"))
        self._names = {
            x.name for x in system.children("MAPPINGS/*") + system.children("MAPPINGS/*/*/*")
        }
        self.changed: set[Path] = set()

    def leave_partitions(self, warn: Note) -> None:
        """Which partition of its new ECU a component may share is not ours to decide."""
        homes = {
            partition: ecu_of(entry.target("ECU-PARTITION-REF"))
            for entry in self._system.children(
                "MAPPINGS/*/APPLICATION-PARTITION-TO-ECU-PARTITION-MAPPINGS/*"
            )
            for partition in entry.targets("APPLICATION-PARTITION-REFS/*")
        }
        left = []
        for entry in self._system.children("MAPPINGS/*/SWC-TO-APPLICATION-PARTITION-MAPPINGS/*"):
            names = self._composition.names_in(entry.children("SW-COMPONENT-PROTOTYPE-IREF"))
            partition = entry.target("APPLICATION-PARTITION-REF")
            home = homes.get(partition) if partition else None
            gone = [x for x in names if home and self._deployment[x] != self._ecus[home]]
            if gone and gone != names:
                raise entry.fault(
                    f"{abridged(gone)} would leave the ECU of its application partition, which "
                    "holds its whole composition; map the components to partitions one by one"
                )
            if gone:
                self._remove(entry)
                left += gone
        if left:
            warn(
                f"{abridged(left)} left the ECU of its application partition, and is now in none. "
                "Give it a partition of its new ECU."
            )

    def leave_mappings(self) -> None:
        """A mapping that is left empty goes too, unless something refers to it."""
        used = self._model.root.descendants("SW-COMP-TO-ECU-MAPPING-REF")
        referred = {self._model.resolve(reference) for reference in used}
        for mapping in self._system.children(ECU_MAPPINGS):
            ecu, references = (
                mapping.target("ECU-INSTANCE-REF"),
                mapping.children("COMPONENT-IREFS/*"),
            )
            for reference in references if ecu else ():
                hosts = {self._deployment[x] for x in self._composition.names_in([reference])}
                if ecu and hosts - {self._ecus[ecu]}:
                    self._remove(reference)
            if references and not mapping.child("COMPONENT-IREFS/*") and mapping not in referred:
                self._remove(mapping)

    def join_mappings(self) -> None:
        kept = todays_deployment(self._system, self._composition, self._ecus)
        by_name = {name: ecu for ecu, name in self._ecus.items()}
        lists = {
            mapping.target("ECU-INSTANCE-REF"): references.nodes[0]
            for mapping in reversed(self._system.children(ECU_MAPPINGS))
            for references in mapping.children("COMPONENT-IREFS")
            if not any(map(mapping.child, _SPECIAL))
        }
        for path, atom in self._composition.atoms.items():
            if (name := "/".join(path)) in kept:
                continue
            if (ecu := by_name[self._deployment[name]]) not in lists:
                lists[ecu] = self._new_list(ecu)
            reference = self._add(lists[ecu], "COMPONENT-IREF")
            self._refer(reference, "CONTEXT-COMPOSITION-REF", self._composition.root)
            for prototype in atom.prototypes[:-1]:
                self._refer(reference, "CONTEXT-COMPONENT-REF", prototype)
            self._refer(reference, "TARGET-COMPONENT-REF", atom.prototypes[-1])

    def _new_list(self, ecu: Element) -> Node:
        """The COMPONENT-IREFS of a new mapping."""
        if mappings := self._system.child("MAPPINGS/*/SW-MAPPINGS"):
            holder = mappings.nodes[0]
        else:
            holder = self._add(
                self._named(self._sections(), "SYSTEM-MAPPING", "Mapping"), "SW-MAPPINGS"
            )
        mapping = self._named(holder, "SWC-TO-ECU-MAPPING", f"On{ecu.name}"[:120])
        references = self._add(mapping, "COMPONENT-IREFS")
        self._refer(mapping, "ECU-INSTANCE-REF", ecu)
        return references

    def _sections(self) -> Node:
        """The system's MAPPINGS, at the place that the schema gives them."""
        if found := self._system.child("MAPPINGS"):
            return found.nodes[0]
        following = next(
            x for node in self._system.nodes for x in node.iterchildren(*_AFTER_MAPPINGS)
        )
        return self._add(following.getparent(), "MAPPINGS", following)

    def _named(self, parent: Node, kind: str, stem: str) -> Node:
        names = (f"{stem}_{number}" if number > 1 else stem for number in count(1))
        self._names.add(free := next(name for name in names if name not in self._names))
        node = self._add(parent, kind)
        self._add(node, "SHORT-NAME").text = free
        return node

    def _refer(self, parent: Node, kind: str, target: Element) -> None:
        node = self._add(parent, kind)
        node.set("DEST", target.kind)
        node.text = target.path

    def _add(self, parent: Node, kind: str, before: Node = None) -> Node:
        self.changed.add(self._model.file_of(parent))
        return appended(parent, parent.tag.partition("}")[0] + "}" + kind, before)

    def _remove(self, element: Element) -> None:
        for node in element.nodes:
            self.changed.add(self._model.file_of(node))
            remove(node)
