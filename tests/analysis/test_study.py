import csv
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

from ray_deploy.analysis.study.comparison import attainment_surface
from ray_deploy.analysis.study.statistics import holm, median_interval, rank_test
from ray_deploy.formats.studies import read_study
from tests.support.instances import PAPER, ROOT, U35, simple, written
from tests.support.plain import front_of
from tests.support.processes import finished

STUDY = f"""
seeds = 6
instances = [{str(U35)!r}, "hopeless.json"]
shared = {{ config = {str(PAPER)!r}, islands = 1, generations = 20, interval = 5 }}
variants.repair = {{ constraints = "repair" }}
variants.penalty = {{ constraints = "penalty" }}
"""


def rows(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_the_interval_of_the_median_is_scipys():
    sample = np.random.default_rng(0).random(30)
    assert median_interval(sample) == (
        np.median(sample),
        *stats.quantile_test(sample).confidence_interval(),
    )


def test_the_effect_size_counts_wins():
    first, second = np.array([1.0, 3, 5]), np.array([2.0, 3])
    assert rank_test(first, second)[1] == pytest.approx(3.5 / 6)
    assert rank_test(np.zeros(3), np.zeros(3)) == (1, 0.5)


def test_holm_worked_by_hand():
    assert holm(np.array([0.01, 0.04, 0.03, 0.6])) == pytest.approx([0.04, 0.09, 0.09, 0.6])


@pytest.mark.parametrize(("runs", "empty"), [(5, 0), (6, 0), (6, 2), (6, 3), (6, 4), (1, 0)])
def test_the_attainment_surface_by_counting(runs, empty):
    random = np.random.default_rng(runs + empty)
    fronts = [
        np.array(front_of(random.integers(0, 12, (6, 2)).tolist())) for _ in range(runs - empty)
    ]
    attained = [
        (dtr, co)
        for dtr in range(12)
        for co in range(12)
        if 2 * sum(((f[:, 0] >= dtr) & (f[:, 1] <= co)).any() for f in fronts) >= runs
    ]
    assert list(map(tuple, attainment_surface(fronts + [np.empty((0, 2))] * empty))) == front_of(
        attained
    )


def test_a_study_on_ray_is_resumed_locally_with_the_same_results(cli, tmp_path):
    written(tmp_path / "hopeless.json", simple([3, 3], [2] * 3))
    Path("study.toml").write_text(STUDY)
    ending = finished("study", "study.toml", "--out", "out", cwd=tmp_path)
    assert ending.returncode == 0, ending.stderr
    fronts = Path("out/fronts.csv").read_bytes()
    for trial in sorted(Path("out/trials").iterdir())[:5]:
        trial.write_text("{")
    assert (
        "19 of 24 runs are done"
        in cli("study", "study.toml", "--out", "out", "--backend", "local").err
    )
    assert Path("out/fronts.csv").read_bytes() == fronts
    summary = {(row["instance"], row["variant"]): row for row in rows("out/summary.csv")}
    assert float(summary[U35.stem, "repair"]["median"]) > float(
        summary[U35.stem, "penalty"]["median"]
    )
    assert summary["hopeless", "repair"]["feasible_share"] == "0"
    assert len(rows("out/runs.csv")) == 24
    assert float(rows("out/tests.csv")[0]["p_holm"]) < 0.05
    assert len([p for p in Path("out").glob("*.png") if p.read_bytes().startswith(b"\x89PNG")]) == 4


def test_a_fault_in_a_variant_is_placed(cli):
    Path("study.toml").write_text(f"instances = [{str(U35)!r}]\nvariants.a = {{ population = 1 }}")
    outcome = cli("study", "study.toml", "--out", "out")
    assert outcome.status == 2
    assert "study.toml, variant 'a': island[0].population: expected" in outcome.err


@pytest.mark.parametrize("name", ["study.toml", "study-options.toml"])
def test_the_shipped_studies_have_the_papers_size(name):
    study = read_study(ROOT / "configs" / name, print)
    assert (len(study.variants), len(study.instances), len(study.seeds)) == (6, 4, 30)
    assert {(c.generations, c.islands) for c in study.variants.values()} == {(200, 1)}
