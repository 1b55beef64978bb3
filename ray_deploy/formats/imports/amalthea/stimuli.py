"""How often the stimuli of an Amalthea model start its tasks."""

from collections import defaultdict
from collections.abc import Mapping

from ray_deploy.formats.imports.amalthea.deviations import average, bounds
from ray_deploy.formats.imports.amalthea.model import SECONDS, Element, Model, kind, name
from ray_deploy.formats.imports.guesses import Guesses

_UNEVEN = "PeriodicBurstStimulus", "PeriodicSyntheticStimulus", "VariableRateStimulus"


def prescaler(model: Model, element: Element) -> float:
    """Only one in so many occurrences counts."""
    counter = element.find("counter")
    return 1.0 if counter is None else model.number(counter, "prescaler") or 1.0


def process_rates(
    model: Model, triggers: Mapping[Element, Mapping[Element, float]], guesses: Guesses
) -> dict[Element, float]:
    """`triggers` has each task and interrupt, and how often one run of it sets each stimulus."""
    sources = defaultdict[Element, dict[Element, float]](dict)
    for process, counts in triggers.items():
        for stimulus, count in counts.items():
            sources[stimulus][process] = count
    stimuli = {process: model.targets(process, "stimuli") for process in triggers}
    causes = {**stimuli, **{x: sources[x] for some in stimuli.values() for x in some}}
    rates, unstated = dict[Element, float](), []
    for each in model.in_order(causes, "triggers"):
        if each in stimuli:
            total = sum(rates[stimulus] for stimulus in stimuli[each])
            rates[each] = total or guesses.rate()
            if not total and (kind(each) == "Task" or triggers[each]):
                unstated.append(name(each))
        else:
            triggered = sum(rates[source] * count for source, count in sources[each].items())
            own = _own_rate(model, each, guesses.defaults.takes_upper_ticks)
            rates[each] = (own + triggered) / prescaler(model, each)
    guesses.about_periods(unstated, "tasks")
    stated = list(model.all("stimuliModel/stimuli"))
    guesses.about(
        [f"{name(x)} ({kind(x)})" for x in stated if rates.get(x) == 0],
        "Left out the stimuli that give no rate",
    )
    guesses.about(
        [name(x) for x in stated if x not in rates], "Left out the stimuli that start nothing"
    )
    guesses.about(
        [name(x) for x in stated if rates.get(x) and x.find("executionCondition") is not None],
        "Assumed that their condition always holds, for the stimuli",
    )
    if guesses.defaults.timing:
        uneven = {x for x in stated if kind(x) in _UNEVEN or sum(sources[x].values()) > 1}
        guesses.about(
            [name(x) for x, some in stimuli.items() if some[1:] or uneven.intersection(some)],
            "Took activations for evenly spaced that may come in bursts, so that the bounds are no "
            "guarantee on the ECUs of",
        )
    return rates


def _own_rate(model: Model, stimulus: Element, is_highest: bool) -> float:
    """0 if it states none."""
    count, time = 1.0, model.quantity(stimulus.find("recurrence"), SECONDS)
    match kind(stimulus):
        case "PeriodicBurstStimulus":
            count = model.number(stimulus, "occurrenceCount") or 1.0
        case "PeriodicSyntheticStimulus":
            count = len(stimulus.findall("occurrenceTimes"))
        case "RelativePeriodicStimulus" if (gap := stimulus.find("nextOccurrence")) is not None:
            time = (is_highest and bounds(model, gap)[0]) or average(model, gap)
        case "VariableRateStimulus" if (some := stimulus.find("occurrencesPerStep")) is not None:
            count = (is_highest and bounds(model, some)[1]) or average(model, some)
            time = model.quantity(stimulus.find("step"), SECONDS)
    return count / time if time else 0.0
