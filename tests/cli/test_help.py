import re
import shlex

import pytest
from typer.main import get_command

from ray_deploy.cli.main import app
from tests.support.processes import finished

COMMANDS = get_command(app).commands


@pytest.mark.parametrize("name", COMMANDS)
def test_help_has_examples_that_parse_and_no_python_types(name, cli):
    text = cli(name, "--help").out
    assert not re.search(r"<\w+>|\b(TEXT|INTEGER|FLOAT|PATH|None|str|int|float)\b|x>=", text)
    examples = re.findall(rf"^ +ray-deploy {name} (.*)", text, re.MULTILINE)
    assert examples
    for example in examples:
        assert COMMANDS[name].make_context(name, shlex.split(example)).params


@pytest.mark.parametrize(
    ("typed", "offered"),
    [
        ("re", ["resume", "report", "regions"]),
        ("run car.json --objectives cost,b", ["cost,bus_load"]),
        ("pick run --best ch", ["changes"]),
    ],
)
def test_completion(typed, offered, tmp_path):
    shell = {"COMP_WORDS": f"ray-deploy {typed}", "COMP_CWORD": str(len(typed.split()))}
    ending = finished(cwd=tmp_path, env=shell | {"_RAY_DEPLOY_COMPLETE": "complete_bash"})
    assert ending.stdout.split() == offered
