import random
from collections import Counter
from pathlib import Path

import pytest

import ray_deploy
from ray_deploy import InputError
from tests.support.amalthea import CLOCKS, CORES, element, tasks, write_model


def cpu_on(instance, component, ecu):
    part = next(each for each in instance.components if each.name == component)
    kind = next(each.type for each in instance.ecus if each.name == ecu)
    return part.resources_on.get(kind, part.resources)["cpu"]


def edited(paths, old, new):
    text = paths[0].read_text()
    assert old in text
    paths[0].write_text(text.replace(old, new))
    return paths


@pytest.mark.parametrize("version", ["0.9.5", "1.0.0", "2.2.0", "3.0.0"])
@pytest.mark.parametrize("is_split", [False, True])
@pytest.mark.parametrize(("level", "prefix"), [("tasks", ""), ("runnables", "run_")])
def test_loads_links_and_todays_deployment(version, is_split, level, prefix, tmp_path):
    given = tasks(version)
    instance, today = ray_deploy.convert(
        write_model(tmp_path, given, version, is_split), level=level
    )
    assert today == {prefix + task.name: task.core for task in given}
    assert Counter(
        (x.source, x.target, x.frequency, x.data_size) for x in instance.links
    ) == Counter(
        (prefix + writer.name, prefix + reader.name, 1000 / writer.period, writer.label_size)
        for writer in given
        for reader in given
        if writer.name in reader.reads and reader is not writer
    )
    for task in given:
        for core, definition in CORES.items():
            ticks = task.ticks / (2 if definition == "Big" else 1)
            load = ticks * 1000 / task.period / CLOCKS[definition]
            assert cpu_on(instance, prefix + task.name, core) == pytest.approx(load)


def test_upper_ticks(tmp_path):
    paths = write_model(tmp_path, tasks(0))
    usual, upper = (ray_deploy.convert(paths, ticks=t).instance for t in ("average", "upper"))
    assert cpu_on(upper, "t0", "little0") == pytest.approx(1.5 * cpu_on(usual, "t0", "little0"))


def test_a_triggered_task_has_the_rate_of_its_trigger(tmp_path):
    given = [task._replace(period=10 if task.name == "t1" else 5) for task in tasks(0)]
    paths = write_model(tmp_path, given)
    trigger = element("items", kind="InterProcessTrigger", stimulus="go?type=InterProcessStimulus")
    edited(paths, '"run_t0?type=Runnable"></items>', f'"run_t0?type=Runnable"></items>{trigger}')
    edited(paths, "p10?type=PeriodicStimulus", "go?type=InterProcessStimulus")
    stimulus = element("stimuli", kind="InterProcessStimulus", name="go")
    instance, _ = ray_deploy.convert(edited(paths, "</stimuliModel>", f"{stimulus}</stimuliModel>"))
    assert cpu_on(instance, "t1", "little0") == pytest.approx(given[1].ticks * 200 / 5e8)


def test_an_accelerator_takes_only_what_has_ticks_for_it(tmp_path):
    paths = write_model(tmp_path, tasks(0))
    instance, _ = ray_deploy.convert(
        edited(paths, '"Little" puType="CPU"', '"Little" puType="GPU"')
    )
    assert {part.forbidden_ecus for part in instance.components} == {("little0",)}


def test_pairing_and_separation(tmp_path):
    def rule(kind, *children):
        return element("affinityConstraints", *children, kind=f"Process{kind}Constraint")

    def group(tag, *names):
        return element(tag, processes=" ".join(f"{name}?type=Task" for name in names))

    target = element("target", kind="TargetCore", cores="big0?type=ProcessingUnit")
    rules = [
        rule("Pairing", group("group", "t0", "t1")),
        rule("Separation", group("groups", "t2"), group("groups", "t3", "t4")),
        rule("Pairing", group("group", "t5"), target),
    ]
    paths = write_model(tmp_path, tasks(0), more=element("constraintsModel", *rules))
    instance, _ = ray_deploy.convert(paths)
    assert (instance.together, instance.apart) == ((("t0", "t1"),), (("t2", "t3"), ("t2", "t4")))
    assert instance.components[5].forbidden_ecus == ("big1", "little0")


@pytest.mark.parametrize("is_split", [False, True])
@pytest.mark.parametrize("level", ["tasks", "runnables"])
def test_an_export_changes_the_mapping_alone(is_split, level, tmp_path):
    paths, draw = write_model(tmp_path / "in", tasks(1), is_split=is_split), random.Random(2)
    sources = [path.read_bytes() for path in paths]
    instance, today = ray_deploy.convert(paths, level=level)
    wanted = {name: draw.choice(list(CORES)) for name in today}
    copies = ray_deploy.export(wanted, paths, tmp_path / "out")
    assert wanted != today
    assert ray_deploy.convert(copies, level=level) == (instance, wanted)
    assert [path.read_bytes() for path in paths] == sources
    for copy, source in zip(copies, sources, strict=True):
        changed = set(copy.read_bytes().splitlines()) ^ set(source.splitlines())
        assert all(b"affinity" in line for line in changed)


def test_a_model_without_a_mapping_gets_one_and_names_stay_text(tmp_path):
    paths = write_model(tmp_path / "in", tasks(1), is_split=True)[:2]
    edited(paths, '<tasks name="t0"', '<tasks name="a &lt;b&gt; &amp; &quot;c&quot;?"')
    instance, today = ray_deploy.convert(paths)
    wanted = {part.name: "big1" for part in instance.components}
    assert (today, next(iter(wanted))) == ({}, 'a <b> & "c"?')
    assert (
        ray_deploy.convert(ray_deploy.export(wanted, paths, tmp_path / "out")).deployment == wanted
    )


def test_exports_that_are_refused(tmp_path):
    paths = write_model(tmp_path / "in", tasks(1))
    today = ray_deploy.convert(paths).deployment
    with pytest.raises(InputError, match=r"unknown ECU 'big7'(.|\n)*unknown component 't9'"):
        ray_deploy.export(today | {"t0": "big7", "t9": "big0"}, paths, tmp_path / "out")
    with pytest.raises(InputError, match="holds the sources"):
        ray_deploy.export(today, paths, tmp_path / "in")
    call = element("items", kind="RunnableCall", runnable="run_t1?type=Runnable")
    edited(paths, '"run_t0?type=Runnable"></items>', f'"run_t0?type=Runnable"></items>{call}')
    split = {f"run_{name}": "big0" for name in today} | {"run_t1": "big1"}
    with pytest.raises(InputError, match="splits 't0'"):
        ray_deploy.export(split, paths, tmp_path / "out")
    assert not (tmp_path / "out").exists()


ENTITIES = '<!DOCTYPE x [<!ENTITY a SYSTEM "file:///nothing">]>\n<am:Amalthea'


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("</am:Amalthea>", "", r"line \d+: .*cut short"),
        ("<am:Amalthea", ENTITIES, "line 2: has a DOCTYPE or entities"),
        ("am:Amalthea", "html", "line 2: is XML of another kind"),
        ("amalthea/1.0.0", "amalthea/0.7.2", "Amalthea version"),
        ("<swModel>", "<swModel>" + "<a>" * 300 + "</a>" * 300, "limit of 256 levels"),
        ("p5?type", "p6?type", r"line \d+: refers to the PeriodicStimulus 'p6', which is missing"),
        ('unit="MHz"', 'unit="mhz"', r"line \d+: expected a unit"),
        ('<tasks name="t1"', '<tasks name="t0"', r"'t0' is also at .*line \d+"),
    ],
)
def test_bad_files_are_named_with_the_place(old, new, cause, tmp_path):
    with pytest.raises(InputError, match=rf"model\.amxmi.*{cause}"):
        ray_deploy.convert(edited(write_model(tmp_path, tasks(0)), old, new))


def test_a_missing_file_is_noticed(tmp_path):
    software, _, mapping = write_model(tmp_path, tasks(0), is_split=True)
    with pytest.raises(InputError, match=r"map\.amxmi, line \d+: .*give all the files"):
        ray_deploy.convert([software, mapping])


def test_from_a_model_to_its_copy_by_way_of_a_workbook(cli):
    (source,) = write_model(Path("in"), tasks(3))
    assert "Assumed" in cli("convert", source, "--out", "m.xlsx").out
    assert ray_deploy.read("m.xlsx") == ray_deploy.convert(source).instance
    budget = "--generations", 20, "--backend", "local"
    assert cli("run", "m.xlsx", "--objectives", "ecu_load", *budget, "--out", "run").status == 0
    assert "Assumed" in cli("pick", "run", "--out", "best.csv").out
    assert cli("export", "best.csv", source, "--out", "out").status == 0
    best = ray_deploy.load("run").solutions[0]
    assert ray_deploy.convert("out/model.amxmi").deployment == best.deployment
