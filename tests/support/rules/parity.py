"""A rule for tests that has no cheap form: an ECU hosts an even number of components."""

import numpy as np

from ray_deploy.model.fields import EcuName
from ray_deploy.model.record import Record, Section
from ray_deploy.model.rules.rule import Rule


class Parity(Record):
    ecu: EcuName


class ParityRule(Rule):
    section = Section("parities", Parity, "parity")
    header = "ECU", "left over", "allowed"
    noun = "parities"

    def stated_bounds(self):
        even = [row.ecu for row in self.vehicle.instance.parities]
        return np.where(np.isin(self.vehicle.ecus, even), 0.0, np.inf)

    def values(self, hosts):
        return np.bincount(hosts, minlength=len(self.bounds)) % 2.0

    def name(self, row):
        return self.vehicle.ecus[row]

    def violations(self, hosts, rows):
        return (f"{self.name(row)} has one left over" for row in rows)

    def sentences(self):
        return (f"{self.name(row)} must host pairs" for row in self.rows())

    def relief(self, row, value):
        return f"let {self.name(row)} host any number"


RULE = ParityRule
