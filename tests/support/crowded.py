"""A vehicle with deadlines and an optional computer, of a size at which walks use estimates."""

from tests.support.instances import link, simple

UNITS, CHAINS = 36, 9


def crowded_vehicle():
    """Nine chains of four tasks fit the computer, or else fill nine small ECUs on a CAN bus.

    A chain is late if more than one of its steps crosses the bus.
    """
    content = simple([UNITS] + [4] * CHAINS, [1] * UNITS)
    for ecu in content["ecus"]:
        ecu["cost"] = 10
    content["ecus"][0] |= {"cost": 200, "optional": True}
    can = {"arbitration": "can", "frame_payload": 8, "frame_overhead": 6}
    content["buses"][0] |= can | {"data_rate": 62_500, "delay": 0.0}
    for component in content["components"]:
        component |= {"period": 0.01, "wcet": 0.0001}
    chains = [[f"c{n}" for n in range(first, UNITS, CHAINS)] for first in range(CHAINS)]
    content["links"] = [link(*names[n : n + 2], 50) for names in chains for n in range(3)]
    content["chains"] = [
        {"name": names[0], "components": names, "max_reaction": 0.07} for names in chains
    ]
    return content
