"""The sheets that explain a chosen deployment in its workbook."""

from ray_deploy.analysis.review import Review
from ray_deploy.formats.tables.names import name_cell
from ray_deploy.formats.tables.sheet import Page
from ray_deploy.model.measures import MEASURES
from ray_deploy.model.vehicle import Vehicle


def review_sheets(vehicle: Vehicle, review: Review) -> dict[str, Page]:
    usage = review.usage
    figures = {
        **{MEASURES[name].label: float(value) for name, value in review.measures.items()},
        "DTR as a share of the ideal": review.share,
        "expected lost messages": review.lost,
        "ECUs needed": float(usage.needed.sum()),
    }
    amounts = [
        (name_cell(ecu), name_cell(resource), used, capacity)
        for ecu, loads, capacities in zip(
            vehicle.ecus, usage.load.tolist(), vehicle.capacity.tolist(), strict=True
        )
        for resource, used, capacity in zip(vehicle.resources, loads, capacities, strict=True)
    ]
    buses = zip(vehicle.instance.buses, usage.bus_load.tolist(), strict=True)
    chains = zip(vehicle.instance.chains, usage.latency.tolist(), strict=True)
    loads = [(name_cell(bus.name), load, bus.max_load) for bus, load in buses]
    latencies = [(name_cell(chain.name), time, chain.max_latency) for chain, time in chains]
    return {
        "figures": Page(("figure", "value"), list(figures.items()), numeric={"value"}),
        "resource use": Page(
            ("ecu", "resource", "used", "capacity"), amounts, numeric={"used", "capacity"}
        ),
        "bus load": Page(("bus", "load", "max_load"), loads, numeric={"load", "max_load"}),
        "latency": Page(
            ("chain", "latency", "max_latency"), latencies, numeric={"latency", "max_latency"}
        ),
        "assumptions": Page(
            ("assumption",), [[name_cell(x)] for x in vehicle.instance.assumptions]
        ),
    }
