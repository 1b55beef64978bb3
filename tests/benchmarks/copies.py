"""Time and memory on a vehicle that is made of copies of a smaller one.

python -m tests.benchmarks.copies INSTANCE COPIES [COMPONENTS FUNCTIONS]
"""

import json
import random
import sys
import tempfile
from itertools import pairwise
from pathlib import Path

from tests.benchmarks.limits import compare
from tests.benchmarks.measuring import print_machine


def renamed(value, names, suffix):
    if isinstance(value, dict):
        return {
            key: each if key in ("type", "attributes") else renamed(each, names, suffix)
            for key, each in value.items()
        }
    if isinstance(value, list):
        return [renamed(each, names, suffix) for each in value]
    return value + suffix if value in names else value


def copied(content, copies):
    """Two backbones join the first two ECUs of each. What could run anywhere still can."""
    lists = {key: rows for key, rows in content.items() if isinstance(rows, list)}
    names = {row["name"] for rows in lists.values() for row in rows if "name" in row}
    whole = {
        key: [x for n in range(copies) for x in renamed(rows, names, f"_{n}")]
        for key, rows in lists.items()
        if key != "assumptions"
    }
    if "mixing" in whole:
        whole["mixing"] = list({json.dumps(rule): rule for rule in whole["mixing"]}.values())
    for ecu in content["ecus"][:2]:
        members = [f"{ecu['name']}_{n}" for n in range(copies)]
        whole["buses"].append(content["buses"][0] | {"name": f"of_{ecu['name']}", "ecus": members})
    return whole


def add_light_tasks(content, total):
    """Each hears one of the others."""
    draw, others = random.Random(1), [x["name"] for x in content["components"]]
    for number in range(total - len(others)):
        name = f"light{number}"
        content["components"].append({"name": name, "size": 1, "period": 0.1, "wcet": 0.0002})
        link = {"from": draw.choice(others), "to": name, "frequency": 1, "data_size": 2}
        content["links"].append(link)


def add_functions(content, total):
    """Each channel is three light tasks in a row."""
    for number in range(total - len(content.get("functions", ()))):
        channels = [[f"light{6 * number + first + n}" for n in range(3)] for first in (0, 3)]
        content["functions"].append({"name": f"added{number}", "channels": channels})
        content["links"] += [
            {"from": one, "to": other, "frequency": 10, "data_size": 4}
            for channel in channels
            for one, other in pairwise(channel)
        ]


def main(file, copies, components=0, functions=0):
    content = copied(json.loads(Path(file).read_text()), int(copies))
    add_light_tasks(content, int(components))
    add_functions(content, int(functions))
    print({key: len(rows) for key, rows in content.items()}, "\n")
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "x.json").write_text(json.dumps(content))
        commands = (
            "run x.json --objectives cost,co --time 60 --out run",
            "pick run --out picked.json",
        )
        compare(commands, "import json; json.load(open('x.json'))", folder)
        front = json.loads(Path(folder, "run/front.json").read_text())["solutions"]
        print(f"{len(front)} points, with a cost from {front[0]['cost']}")


if __name__ == "__main__":
    print_machine()
    main(*sys.argv[1:])
