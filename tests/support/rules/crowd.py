"""A rule for tests: at most so many components on an ECU. Its conditions say all of it."""

import numpy as np
from pydantic import Field

from ray_deploy.model.conditions import EcuSums
from ray_deploy.model.fields import EcuName
from ray_deploy.model.record import Record, Section
from ray_deploy.model.rules.rule import Rule


class Crowd(Record):
    ecu: EcuName
    most: int = Field(ge=0)


class CrowdRule(Rule):
    section = Section("crowds", Crowd, "head count")
    is_exact = is_adjustable = True
    header = "ECU", "components", "most"
    noun = "head counts"

    def stated_bounds(self):
        most = {row.ecu: row.most for row in self.vehicle.instance.crowds}
        return np.array([most.get(ecu, np.inf) for ecu in self.vehicle.ecus], float)

    def values(self, hosts):
        return np.bincount(hosts, minlength=len(self.bounds)).astype(float)

    def conditions(self):
        yield EcuSums(np.ones((len(self.vehicle.components), 1, 1)), self.bounds[:, None])

    def name(self, row):
        return self.vehicle.ecus[row]

    def violations(self, hosts, rows):
        return (f"{self.name(row)} is crowded" for row in rows)

    def sentences(self):
        return (f"{self.name(row)} may host {self.bounds[row]:g}" for row in self.rows())

    def relief(self, row, value):
        return f"let {self.name(row)} host {value:g}"


RULE = CrowdRule
