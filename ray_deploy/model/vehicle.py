"""An instance with its names turned into numbers, its rules and measures, and its loads."""

from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from functools import cached_property
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from ray_deploy.model.architecture import Component, cut_off
from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.conditions import Allowed, Apart, Together
from ray_deploy.model.hardware import NOTHING, Hardware, Omitted
from ray_deploy.model.named_buses import NamedBuses, named_buses
from ray_deploy.model.routes import Routes
from ray_deploy.model.traffic import Messages

if TYPE_CHECKING:
    from ray_deploy.model.forms import Measure
    from ray_deploy.model.instance import Instance
    from ray_deploy.model.rules.rule import Rule
    from ray_deploy.model.timing.analysis import Timing

Form = TypeVar("Form")
SomeRule = TypeVar("SomeRule", bound="Rule")

FIT_TOLERANCE = 1e-12
"""A load may pass its capacity by this share, so that 0.1 + 0.2 fits into 0.3."""

PROCESSOR_TIME = "processor time"
"""The resource that tasks use. Each ECU has one of it."""

NEW, GONE = -1, -2
"""In a baseline, the ECU of a component that it does not name; and one that the instance lacks."""

_KEPT_NETWORKS = 64


class Vehicle:
    """Arrays over the components, ECUs and links of an instance, in the instance's order.

    A deployment is called `hosts` here: the number of the ECU of each component. Hardware that is
    omitted keeps its number, but `instance` then has it cut off.
    """

    def __init__(self, instance: "Instance") -> None:
        self.instance = self.whole = instance
        self.hardware = Hardware(instance)
        self._omit(self.hardware.none())
        self.ecus = [ecu.name for ecu in instance.ecus]
        self.components = [component.name for component in instance.components]
        self.ecu_number = {name: index for index, name in enumerate(self.ecus)}
        self.component_number = {name: index for index, name in enumerate(self.components)}
        self.baseline: Ints = np.full(len(self.components), NEW)
        self.baseline_omitted = self.hardware.none()
        self._named_baseline: dict[str, str] | None = None

        special = {
            kind for part in instance.components for kind in (*part.resources_on, *part.wcet_on)
        }
        kinds = [ecu.type if ecu.type and ecu.type in special else "" for ecu in instance.ecus]
        types = list(dict.fromkeys(kinds))
        self.ecu_type: Ints = np.array([types.index(kind) for kind in kinds])
        self.types = types
        time = {PROCESSOR_TIME: 1.0} if any(part.period for part in instance.components) else {}
        has = [{"memory": ecu.memory, **ecu.resources, **time} for ecu in instance.ecus]
        needs = [_needs(part, kind) for part in instance.components for kind in types]
        others = {key for row in has + needs for key in row} - {"memory"}
        self.resources = ["memory", *sorted(others)]
        self.capacity: Floats = np.array([[row.get(k, 0.0) for k in self.resources] for row in has])
        demand = np.array([[row.get(k, 0.0) for k in self.resources] for row in needs])
        self.demand: Floats = demand.reshape(len(self.components), len(types), -1)
        """[component, type, resource]. ECUs on which all needs are the same have one type."""

        self.sender: Ints = np.array(self.numbers(x.source for x in instance.links), np.int64)
        self.receiver: Ints = np.array(self.numbers(x.target for x in instance.links), np.int64)
        self.frequency: Floats = np.array([link.frequency for link in instance.links], np.float64)
        self.volume: Floats = self.frequency * [link.data_size for link in instance.links]

    @cached_property
    def rules(self) -> list["Rule"]:
        from ray_deploy.model.rules import rule_types

        return [rule(self) for rule in rule_types()]

    def rule(self, kind: type[SomeRule]) -> SomeRule:
        return next(rule for rule in self.rules if isinstance(rule, kind))

    def conditions(self, form: type[Form]) -> list[Form]:
        """Those of one form, of all rules."""
        return [condition for condition in self._conditions if isinstance(condition, form)]

    @cached_property
    def _conditions(self) -> list[object]:
        return [each for rule in self.rules if rule.applies() for each in rule.conditions()]

    @cached_property
    def allowed(self) -> Bools:
        """[component, ecu]: whether no rule keeps it from there."""
        allowed = np.ones((len(self.components), len(self.ecus)), np.bool_)
        for condition in self.conditions(Allowed):
            allowed &= condition.table
        return allowed

    @cached_property
    def unit_of(self) -> Ints:
        groups = (group for each in self.conditions(Together) for group in each.groups)
        return group_units(len(self.components), groups)

    @property
    def apart(self) -> list[list[int]]:
        return [group for each in self.conditions(Apart) for group in each.groups]

    def with_rules(self, rules: Iterable["Rule"]) -> "Vehicle":
        """A copy with these rules, such as its own with other bounds."""
        vehicle = self._copy("_conditions", "allowed", "unit_of", "timing")
        vehicle.rules = [copy(rule) for rule in rules]
        for rule in vehicle.rules:
            rule.vehicle = vehicle
        return vehicle

    @cached_property
    def measures(self) -> Mapping[str, "Measure"]:
        """By name, in the order in which they are shown."""
        from ray_deploy.model.measures import MEASURES

        return MEASURES

    def with_measures(self, further: Iterable["Measure"]) -> "Vehicle":
        vehicle = self._copy()
        vehicle.measures = {**self.measures, **{measure.name: measure for measure in further}}
        return vehicle

    def with_baseline(
        self, deployment: Mapping[str, str] | None, omitted: Omitted = NOTHING
    ) -> "Vehicle":
        """A copy that knows today's deployment, which need not name every component."""
        vehicle, named = self._copy(), deployment or {}
        named = {name: named[name] for name in self.components if name in named}
        vehicle._named_baseline = None if deployment is None else named
        ecus = (self.ecu_number.get(named[c], GONE) if c in named else NEW for c in self.components)
        vehicle.baseline, vehicle.baseline_omitted = np.array([*ecus]), self.hardware.flags(omitted)
        return vehicle

    @property
    def has_baseline(self) -> bool:
        return self._named_baseline is not None

    def named_baseline(self) -> dict[str, str] | None:
        return self._named_baseline

    def omitting(self, omitted: Bools) -> "Vehicle":
        """On another network, with a flag for each optional part."""
        if np.array_equal(omitted, self.omitted):
            return self
        if (key := omitted.tobytes()) not in self._networks:
            if len(self._networks) >= _KEPT_NETWORKS:
                del self._networks[next(iter(self._networks))]
            named = self.hardware.named(omitted)
            self._networks[key] = self.rewired(cut_off(self.whole, named["ecus"], named["buses"]))
            self._networks[key]._omit(omitted.copy())
        return self._networks[key]

    def rewired(self, instance: "Instance") -> "Vehicle":
        """A copy whose instance differs only in what the buses and connections join."""
        vehicle = self._copy("rules", "_conditions", "allowed", "routes", "_named_buses", "timing")
        vehicle.instance = instance
        return vehicle

    def buying(self, parts: Bools) -> "Vehicle":
        """A copy in which only these optional parts cost whether they host anything or not."""
        vehicle = self._copy()
        vehicle.bought = parts
        return vehicle

    def _omit(self, omitted: Bools) -> None:
        self.omitted, self.bought = omitted, ~omitted
        self.omitted_ecus, self.omitted_buses = self.hardware.spread(omitted)

    @cached_property
    def _networks(self) -> dict[bytes, "Vehicle"]:
        return {}

    def _copy(self, *outdated: str) -> "Vehicle":
        vehicle = copy(self)
        for derived in ("_networks", *outdated):
            vars(vehicle).pop(derived, None)
        return vehicle

    def numbers(self, components: Iterable[str]) -> list[int]:
        return [self.component_number[name] for name in components]

    @cached_property
    def routes(self) -> Routes:
        return Routes(self.instance)

    @cached_property
    def _named_buses(self) -> tuple[NamedBuses, Ints]:
        return named_buses(self.instance, self.routes)

    @property
    def named_buses(self) -> NamedBuses:
        return self._named_buses[0]

    @property
    def named_bus(self) -> Ints:
        """[link]: the number of its named bus, or USUAL."""
        return self._named_buses[1]

    @cached_property
    def messages(self) -> Messages:
        return Messages.of(self.instance)

    @cached_property
    def timing(self) -> "Timing":
        from ray_deploy.model.timing.analysis import Timing

        return Timing(self)

    @property
    def least_demand(self) -> Floats:
        """[component, resource]: on the type of ECU where it can run, and needs the least."""
        demand = self.demand.copy()
        if len((tasks := self.timing.tasks).component):
            cells = tasks.component, slice(None), self.resources.index(PROCESSOR_TIME)
            demand[cells] = np.where(tasks.wcet < 0, demand[cells].max(1)[:, None], demand[cells])
        least: Floats = demand.min(axis=1)
        return least

    def hosts(self, deployment: Mapping[str, str]) -> Indices:
        return np.array([self.ecu_number[deployment[name]] for name in self.components], np.uint16)

    def named(self, hosts: Indices) -> dict[str, str]:
        return dict(zip(self.components, [self.ecus[ecu] for ecu in hosts.tolist()], strict=True))

    def placed(self, hosts: Indices) -> Indices:
        """Deployments that keep their together-groups, as the ECU of each unit."""
        return np.ascontiguousarray(hosts[..., np.unique(self.unit_of, return_index=True)[1]])

    def split(self, rows: Indices) -> tuple[Indices, Bools]:
        """The hosts and what is omitted, from the rows that a run keeps."""
        return rows[..., self.unit_of], rows[..., self.unit_of.max() + 1 :].astype(np.bool_)

    def load(self, hosts: Indices) -> Floats:
        """The use of each resource on each ECU."""
        needs = self.demand[np.arange(len(hosts)), self.ecu_type[hosts]]
        columns = [np.bincount(hosts, need, len(self.ecus)) for need in needs.T]
        return np.column_stack(columns).astype(np.float64)


def _needs(component: Component, kind: str) -> dict[str, float]:
    needs = {"memory": component.size, **component.resources} | component.resources_on.get(kind, {})
    if component.period:
        wcet = component.wcet_on.get(kind, component.wcet)
        needs[PROCESSOR_TIME] = (wcet or 0) / component.period
    return needs


def group_units(components: int, groups: Iterable[Sequence[int]]) -> Ints:
    """The unit of each component. Groups that overlap are one; units keep the components' order."""
    parent = list(range(components))

    def root(component: int) -> int:
        while parent[component] != component:
            parent[component] = parent[parent[component]]
            component = parent[component]
        return component

    for group in groups:
        for member in group[1:]:
            first, second = sorted((root(group[0]), root(member)))
            parent[second] = first
    return np.unique([root(component) for component in range(components)], return_inverse=True)[1]
