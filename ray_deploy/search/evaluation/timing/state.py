"""The entries of a deployment, with what has yet to be analysed and what can be taken back."""

from typing import NamedTuple

import numpy as np

from ray_deploy.model.arrays import Bools, Floats, Indices, Ints
from ray_deploy.model.timing.tables import (
    DEADLINE,
    HEAD,
    NEXT,
    NONE,
    OWNER,
    RANK,
    RESPONSE,
    TimingTables,
)
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.jit.vectors import copy

UNBOUNDED = 2**58

PENALTY, LATE, UNSETTLED, TARGET = range(4)
"""In `totals`: the entries' penalties and how many have one; 1 if the analysis has been given up;
and the share of its deadline beyond which an entry is late."""

STEPS, WORK = range(2)

_FLAT_EXCESS = 0.15
_PER_SHARE = 10.0  # the penalty for passing a deadline by all of it
_MOST_EXCESS = 2.0  # as a share


class Worklist(NamedTuple):
    """Numbers below some count, each at most once."""

    size: Ints  # one number
    items: Ints
    holds: Bools

    @classmethod
    def of(cls, count: int) -> "Worklist":
        return cls(np.zeros(1, np.int64), np.zeros(count, np.int64), np.zeros(count, np.bool_))


class Analysis(NamedTuple):
    placed: Indices  # the deployment that it stands for
    entries: Ints
    totals: Floats
    weights: Floats  # [entry that can be late]: its penalty for a typical excess

    ecus: Worklist  # that must be analysed again
    buses: Worklist
    messages: Worklist  # that must be sent again
    chains: Worklist

    moved: Worklist  # the units, since the last commit
    edited: Worklist  # the entries, likewise
    kept_placed: Indices  # what those were before
    kept_entries: Ints
    kept_totals: Floats

    jobs: Ints  # scratch space: those of one list, and the longest piece after each
    terms: Ints  # likewise: a period, a jitter and a time
    demand: Ints  # likewise: the terms' demand, and the windows for which it holds
    path: Ints  # likewise: buses
    is_crossed: Bools  # likewise: [entry]
    late: Ints  # how many entries were late when the weights were adapted, and then which
    counts: Ints  # the STEPS that are left on one list, and the WORK done

    @classmethod
    def of(cls, timing: TimingTables) -> "Analysis":
        units, entries = len(timing.tasks_of.start) - 1, len(timing.entries)
        most_jobs = timing.first_link + len(timing.jobs_of)
        return cls(
            placed=np.zeros(units, np.uint16),
            entries=np.empty_like(timing.entries),
            totals=np.zeros(4),
            weights=np.ones(timing.first_head),
            ecus=Worklist.of(len(timing.zone)),
            buses=Worklist.of(len(timing.kind)),
            messages=Worklist.of(len(timing.jobs_of)),
            chains=Worklist.of(len(timing.first_part)),
            moved=Worklist.of(units),
            edited=Worklist.of(entries),
            kept_placed=np.empty(units, np.uint16),
            kept_entries=np.empty_like(timing.entries),
            kept_totals=np.zeros(4),
            jobs=np.empty((most_jobs, 2), np.int64),
            terms=np.empty((most_jobs, 3), np.int64),
            path=np.empty(len(timing.kind), np.int64),
            is_crossed=np.zeros(entries, np.bool_),
            late=np.zeros(1 + timing.first_head, np.int64),
            demand=np.zeros(3, np.int64),
            counts=np.zeros(2, np.int64),
        )


@inline
def push(worklist: Worklist, item: int) -> bool:
    """Returns whether it is new."""
    if worklist.holds[item]:
        return False
    worklist.holds[item], worklist.items[worklist.size[0]] = True, item
    worklist.size[0] += 1
    return True


@inline
def pop(worklist: Worklist) -> int:
    worklist.size[0] -= 1
    item: int = worklist.items[worklist.size[0]]
    worklist.holds[item] = False
    return item


@inline
def pop_oldest(worklist: Worklist) -> int:
    items = worklist.items
    for position in range(1, worklist.size[0]):
        items[position - 1], items[position] = items[position], items[position - 1]
    return pop(worklist)


@routine
def clear(worklist: Worklist) -> None:
    while worklist.size[0]:
        pop(worklist)


@inline
def edit(analysis: Analysis, entry: int) -> Ints:
    """An entry's fields, to be changed."""
    if push(analysis.edited, entry):
        copy(analysis.entries[entry], analysis.kept_entries[entry])
    fields: Ints = analysis.entries[entry]
    return fields


@inline
def mark(timing: TimingTables, analysis: Analysis, head: int) -> None:
    """A list of jobs has changed."""
    if head < timing.first_bus:
        push(analysis.ecus, head - timing.first_head)
    else:
        push(analysis.buses, head - timing.first_bus)


@routine
def insert(timing: TimingTables, analysis: Analysis, job: int, head: int) -> None:
    """Into a list, which stays sorted by rank."""
    entries, before = analysis.entries, head
    after = entries[head, NEXT]
    while after != NONE and entries[after, RANK] < entries[job, RANK]:
        before, after = after, entries[after, NEXT]
    fields = edit(analysis, job)
    fields[NEXT], fields[HEAD] = after, head
    edit(analysis, before)[NEXT] = job
    mark(timing, analysis, head)


@routine
def remove(timing: TimingTables, analysis: Analysis, job: int) -> None:
    """From its list."""
    entries, before = analysis.entries, analysis.entries[job, HEAD]
    mark(timing, analysis, before)
    while entries[before, NEXT] != job:
        before = entries[before, NEXT]
    edit(analysis, before)[NEXT] = entries[job, NEXT]
    edit(analysis, job)[HEAD] = NONE


@routine
def set_response(
    timing: TimingTables, analysis: Analysis, entry: int, response: int, deadline: int
) -> None:
    """Its penalty follows at once, and whatever depends on it is marked."""
    fields = edit(analysis, entry)
    if entry >= timing.first_head:
        fields[RESPONSE] = response
        push(analysis.messages, fields[OWNER])
        return
    before = excess(analysis, entry, analysis.totals[TARGET])
    fields[RESPONSE], fields[DEADLINE] = response, deadline
    after = excess(analysis, entry, analysis.totals[TARGET])
    analysis.totals[PENALTY] += analysis.weights[entry] * (after - before)
    analysis.totals[LATE] += int(after > 0) - int(before > 0)
    if entry < timing.first_chain:
        for position in range(timing.chains_of.start[entry], timing.chains_of.start[entry + 1]):
            push(analysis.chains, timing.chains_of.item[position])


@inline
def excess(analysis: Analysis, entry: int, most: float) -> float:
    return excess_of(analysis.entries[entry, RESPONSE], analysis.entries[entry, DEADLINE], most)


@inline
def excess_of(response: int, deadline: int, most: float) -> float:
    """Over a share of the deadline, in typical changes and a little more; or 0."""
    if deadline == 0 or response <= most * deadline:
        return 0.0
    return float(_PER_SHARE * min(response / deadline - most, _MOST_EXCESS) + _FLAT_EXCESS)
