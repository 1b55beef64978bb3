"""A study's results as tidy tables: one row for each observation."""

from collections import defaultdict
from collections.abc import Mapping
from typing import Any

from ray_deploy.analysis.study.comparison import Comparison, compare
from ray_deploy.analysis.study.trials import Key, Outcome
from ray_deploy.formats.tables.names import name_cell
from ray_deploy.formats.tables.sheet import Page

_HEADERS = {
    "runs": "instance variant seed generations evaluations moves seconds points hypervolume",
    "fronts": "instance variant seed dtr co",
    "hypervolume": "instance variant seed generation hypervolume",
    "attainment": "instance variant dtr co",
    "summary": "instance variant median low high feasible_share points dtr_extent co_extent",
    "tests": "instance first second p p_holm effect_a",
    "references": "instance dtr co joint_hypervolume",
}


def comparisons(outcomes: Mapping[Key, Outcome]) -> dict[str, Comparison]:
    grouped: dict[str, dict[str, list[Outcome]]] = defaultdict(lambda: defaultdict(list))
    for key, outcome in outcomes.items():
        grouped[key.instance][key.variant].append(outcome)
    return {instance: compare(variants) for instance, variants in grouped.items()}


def tidy_tables(
    outcomes: Mapping[Key, Outcome], compared: Mapping[str, Comparison]
) -> dict[str, Page]:
    rows: dict[str, list[tuple[Any, ...]]] = {name: [] for name in _HEADERS}
    for key, run in outcomes.items():
        comparison, front = compared[key.instance], run.front().tolist()
        curve = comparison.standings[key.variant].curves[key.seed - 1].tolist()
        work = run.generations, run.evaluations, run.moves, run.seconds
        rows["runs"].append((*key, *work, len(front), curve[-1]))
        rows["fronts"] += [(*key, *point) for point in front]
        samples = zip(comparison.generations.tolist(), curve, strict=True)
        rows["hypervolume"] += [(*key, *sample) for sample in samples]
    for instance, comparison in compared.items():
        rows["references"].append((instance, *comparison.reference, comparison.joint_hypervolume))
        rows["tests"] += [(instance, *pairing) for pairing in comparison.pairings]
        for variant, (_, *figures, surface) in comparison.standings.items():
            rows["summary"].append((instance, variant, *figures))
            rows["attainment"] += [(instance, variant, *corner) for corner in surface.tolist()]
    return {
        name: Page(
            header.split(),
            [
                [name_cell(cell) if isinstance(cell, str) else cell for cell in row]
                for row in rows[name]
            ],
        )
        for name, header in _HEADERS.items()
    }
