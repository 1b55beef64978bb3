"""check, pick and convert."""

from pathlib import Path

import pytest
from openpyxl import load_workbook

from ray_deploy import evaluate, load, read
from tests.support.instances import CAR, HOSTILE, TODAY, link, named, simple, stored, written

RUN = "--generations", 20, "--backend", "local", "--out", "run"


def test_check_gives_size_fill_and_verdict(cli, tmp_path):
    outcome = cli("check", written(tmp_path / "x.json", simple([5, 5], [4, 3])))
    assert outcome.status == 0
    assert "2 ECUs, 1 bus, 2 components, 0 links" in outcome.out
    assert "70%" in outcome.out
    assert "Feasible: yes" in outcome.out
    outcome = cli("check", written(tmp_path / "x.json", simple([5, 5], [3, 3, 3])))
    assert outcome.status == 3
    assert "Feasible: no" in outcome.out


def test_check_admits_when_it_does_not_know(cli):
    cli("generate", "--ecus", 80, "--components", 140, "--fill", 0.99, "--out", "x.json")
    assert "Feasible: unknown" in cli("check", "x.json", "--time", 1e-6).out


def test_check_scores_a_deployment_and_lists_its_violations(cli, tmp_path):
    written(tmp_path / "x.json", simple([5, 1], [4, 3], links=[link("c0", "c1", 30)]))
    Path("d.csv").write_text("Component;ECU\nc0;e0\nc1;e1\n")
    outcome = cli("check", "x.json", "--deployment", "d.csv")
    assert outcome.status == 3
    for line in (
        "DTR 15: 50.0000% of the ideal, 15 lost",
        "CO 18",
        "Warning: bus is loaded to 150.0%",
        "e1 needs 3 memory and has 1",
    ):
        assert line in outcome.out
    Path("d.csv").write_text("component,ecu\nc0,e11\n")
    assert cli("check", "x.json", "--deployment", "d.csv").err.splitlines() == [
        "error: d.csv, row 2: unknown ECU 'e11'; did you mean 'e1'?",
        "error: d.csv: no ECU is given for 'c1'",
    ]


def test_pick_keeps_its_limit_and_compares_with_a_baseline(cli):
    cli("run", CAR, *RUN)
    wanted = stored("run")["solutions"][1]
    outcome = cli("pick", "run", "--max-co", wanted["co"], "--baseline", TODAY, "--out", "p.json")
    assert stored(".", "p.json")["deployment"] == wanted["deployment"]
    today = dict(line.split(",") for line in TODAY.read_text().splitlines()[1:])
    assert f"{len(today.items() - wanted['deployment'].items())} components move" in outcome.out
    assert cli("pick", "run", "--max-co", 0).status == 3
    assert cli("pick", "run", "--out", "p.pdf").status == 2


def test_the_workbook_holds_the_whole_decision(cli):
    cli("run", CAR, "--objectives", "co,changes", "--baseline", TODAY, "--limit", "cost=900", *RUN)
    assert cli("pick", "run", "--limit", "changes=3", "--out", "p.xlsx").status == 0
    book, car, chosen = load_workbook("p.xlsx"), read(CAR), load("run").pick(limits={"changes": 3})
    rows = {sheet.title: {row[0]: row[1:] for row in sheet.values} for sheet in book}
    before, after = evaluate(car, TODAY), evaluate(car, chosen)
    assert rows["decision"]["to get it again"] == (f"ray-deploy pick run --id {chosen.id}",)
    assert rows["decision"]["limits of the run"] == ("cost at most 900",)
    assert rows["decision"]["limits of the choice"] == ("changes at most 3",)
    assert rows["figures"]["CO"][:2] == (after.measures["co"], before.measures["co"])
    for bus, share in after.bus_loads.items():
        assert rows["bus load"][bus][:2] == (share, before.bus_loads[bus])
    assert book["bus load"]["B2"].number_format == "0.00%"
    assert len(rows["moves"]) == 1 + 3
    for name, (source, target, _, change, *_) in list(rows["moves"].items())[1:]:
        without = evaluate(car, chosen.deployment | {name: source}).measures["co"]
        assert (target, change) == (chosen.deployment[name], pytest.approx(chosen.co - without))


def test_a_share_without_its_sign_gets_a_warning(cli):
    cli("run", CAR, *RUN)
    assert "write dtr=99.68%" in cli("pick", "run", "--min-dtr", 0.9968).err
    assert "Did you mean bus_load=60%" in cli("pick", "run", "--limit", "bus_load=60").err
    assert cli("pick", "run", "--min-dtr", "99%")[::2] == (0, "")
    assert cli("pick", "run", "--min-dtr", "high").status == 2


@pytest.mark.parametrize("file", ["p.json", "p.csv", "p.xlsx"])
def test_names_are_text_from_the_instance_to_the_choice_and_back(file, cli):
    written(Path("x.json"), named(HOSTILE))
    outcomes = [
        cli("run", "x.json", *RUN),
        cli("pick", "run", "--out", file),
        cli("check", "x.json", "--deployment", file),
        cli("check", written(Path("y.json"), named(HOSTILE) | {"together": [HOSTILE[1:3]]})),
    ]
    assert [outcome.status for outcome in outcomes] == [0, 0, 0, 3]
    assert all("\x1b" not in outcome.out + outcome.err for outcome in outcomes)
    assert all(
        "[red]x[/red]" in outcome.out and r"\x1b[2J" in outcome.out for outcome in outcomes[1:]
    )
    assert ",=" not in Path("run/front.csv").read_text()


def test_convert_goes_round_and_spares_its_source(cli):
    for source, target in ((CAR, "a.xlsx"), ("a.xlsx", "b"), ("b", "c.json")):
        assert cli("convert", source, "--out", target).status == 0
    assert read("c.json") == read(CAR)
    assert cli("convert", "a.xlsx", "--out", "a.xlsx").status == 2
    assert cli("convert", "a.xlsx", "--out", "a.txt").status == 2
