import json
import random
import zipfile

import jsonschema
import pytest

from ray_deploy import Config, InputError, Instance, read
from ray_deploy.formats.configs import read_config
from ray_deploy.formats.instances import instance_schema, write_instance
from tests.support.instances import CAR, PAPER, ROOT, named, simple, small, written


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\r\n", "\r"])
def test_json_and_toml_as_people_save_them(encoding, line_end, tmp_path):
    content, path = named(["Tür", "b"]), tmp_path / "file"
    path.write_text(json.dumps(content, indent=1, ensure_ascii=False), encoding, newline=line_end)
    assert read(path) == Instance(**content)
    path.write_text("# für\nseed = 3\n[migration]\nlag = 2\n", encoding, newline=line_end)
    assert read_config(path) == Config(seed=3, migration={"lag": 2})


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "is empty"),
        ('{\n"ecus": [,]}', "line 2, column 10: not valid JSON"),
        ("[1]", "expected an object"),
        ('{"ecus": [], "ecus": []}', "the key 'ecus' appears twice"),
        ('{"version": 2}', "newer than this release"),
        ('{"ecus": ' + "9" * 5000 + "}", "a number is too long"),
        ("[" * 100_000, "nested deeper than the limit of 8"),
        ('{"links": [' + "[]," * 2_000_000 + "[]]}", "limit of 2,000,000 objects"),
        ('{"links": [' + '{"frequency":1},' * 600_000 + "{}]}", "limit of 500,000 links"),
    ],
    ids=range(9),
)
def test_bad_json(text, cause, tmp_path):
    (tmp_path / "x.json").write_text(text)
    with pytest.raises(InputError, match=f"x.json.*{cause}"):
        read(tmp_path / "x.json")


def test_numbers_as_text(tmp_path):
    content = simple(["1 024"], ["0,5"])
    content["buses"][0]["reliability"] = "50 %"
    assert read(written(tmp_path / "x.json", content)) == Instance(**simple([1024], [0.5]))
    with pytest.raises(InputError, match=r"x.json: ecus\[0\].memory: '1,000' is ambiguous"):
        read(written(tmp_path / "x.json", simple(["1,000"], [1])))
    (tmp_path / "x.toml").write_text('seed = "3"\n[[island]]\nmutation = "30%"')
    assert read_config(tmp_path / "x.toml") == Config(seed=3, island=[{"mutation": 0.3}])


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "x.json").open("wb") as file:
        file.truncate(100_000_001)
    with pytest.raises(InputError, match="limit of 100 MB"):
        read(tmp_path / "x.json")


def damaged(content, draw):
    content = bytearray(content)
    for _ in range(draw.randint(1, 3)):
        start = draw.randrange(len(content))
        content[start : start + draw.choice([0, 1, 1, 30])] = draw.choice(
            [b"", b'"', b"9", b",", b"[]", b"-", b"\n", draw.randbytes(2)]
        )
    return bytes(content)


@pytest.mark.parametrize("form", ["x.json", "x.xlsx", "inside.xlsx", "x"])
def test_a_damaged_file_gives_a_result_or_a_clear_error(form, tmp_path):
    draw, path, refusals = random.Random(1), tmp_path / form, []
    write_instance(Instance(**small(1)), path)
    for _ in range(80):
        file = draw.choice(sorted(path.iterdir())) if path.is_dir() else path
        whole = file.read_bytes()
        if form == "inside.xlsx":
            with zipfile.ZipFile(file) as archive:
                members = {name: archive.read(name) for name in archive.namelist()}
            victim = draw.choice(sorted(members))
            with zipfile.ZipFile(file, "w") as archive:
                for name, content in members.items():
                    archive.writestr(name, damaged(content, draw) if name == victim else content)
        else:
            file.write_bytes(damaged(whole, draw))
        try:
            assert isinstance(read(path), Instance)
        except InputError as error:
            refusals += error.faults
        file.write_bytes(whole)
    assert refusals
    assert all(str(path) in fault.source for fault in refusals)


def test_the_shipped_schema_is_current_and_agrees_with_the_reader():
    schema = json.loads((ROOT / "configs/instance.schema.json").read_text())
    assert schema == instance_schema()
    validator = jsonschema.Draft202012Validator(schema)
    assert validator.is_valid(json.loads(CAR.read_text()))
    assert validator.is_valid(small(1))
    assert not validator.is_valid(small(1) | {"togther": []})
    assert not validator.is_valid(small(1) | {"ecus": [{"name": "e", "memory": -1}]})
    assert not validator.is_valid(small(1) | {"buses": [small(1)["buses"][0] | {"reliability": 2}]})


def test_the_default_config_file_states_the_defaults():
    assert read_config(ROOT / "configs/default.toml") == Config()


def test_the_papers_config_is_its_six_variants_and_nothing_more():
    kinds = read_config(PAPER).kinds()
    assert len({kind.label for kind in kinds}) == len(kinds) == 6
    assert {
        (k.population, k.offspring, k.crossover, k.mutation, k.penalty_form) for k in kinds
    } == {(50, 0.9, 1, 0.2, "printed")}
    assert not any(k.crowding or k.local_search or k.cp_sat or k.restarts for k in kinds)
