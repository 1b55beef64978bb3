"""A zonal vehicle, made into one with optional hardware.

python -m tests.benchmarks.choice INSTANCE PARTS OUT
"""

import json
import random
import sys
from pathlib import Path


def with_choices(content, parts):
    """The buses without fixed traffic become optional, and so do the computers on them alone.

    Further links between their ECUs, and some switches, make up the number.
    """
    draw, fixed = random.Random(1), {row["bus"] for row in content["traffic"]}
    links = [bus for bus in content["buses"] if bus["name"] not in fixed]
    ends = sorted({ecu for bus in links for ecu in bus["ecus"]})
    needed = {ecu for bus in content["buses"] if bus["name"] in fixed for ecu in bus["ecus"]}
    computers = [ecu for ecu in content["ecus"] if ecu["name"] in set(ends) - needed]
    switches = [{"name": f"switch{number}", "memory": 0, "cost": 22} for number in range(2)]
    more = [[x["name"], *draw.sample(ends, 2)] for x in switches for _ in range(2)]
    while len(links) + len(computers) + len(switches) + len(more) < parts:
        more.append(draw.sample(ends, 2))
    spares = [links[0] | {"name": f"spare{n}", "ecus": ecus} for n, ecus in enumerate(more)]
    for bus in (*links, *spares):
        bus |= {"optional": True, "cost": draw.randint(8, 16)}
    for ecu in (*computers, *switches):
        ecu["optional"] = True
    return content | {"ecus": content["ecus"] + switches, "buses": content["buses"] + spares}


if __name__ == "__main__":
    file, parts, out = sys.argv[1:]
    Path(out).write_text(json.dumps(with_choices(json.loads(Path(file).read_text()), int(parts))))
