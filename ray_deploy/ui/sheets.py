"""The sheets that explain a chosen deployment in its workbook."""

from ray_deploy.analysis.review import Review
from ray_deploy.formats.tables.names import name_cell
from ray_deploy.formats.tables.sheet import Page
from ray_deploy.model.vehicle import Vehicle


def review_sheets(vehicle: Vehicle, review: Review) -> dict[str, Page]:
    usage = review.usage
    figures = {
        "DTR": review.dtr,
        "DTR as a share of the ideal": review.share,
        "expected lost messages": review.lost,
        "CO": review.co,
        "ECUs needed": float(usage.needed.sum()),
    }
    amounts = [
        (name_cell(ecu), name_cell(resource), used, capacity)
        for ecu, loads, capacities in zip(
            vehicle.ecus, usage.load.tolist(), vehicle.capacity.tolist(), strict=True
        )
        for resource, used, capacity in zip(vehicle.resources, loads, capacities, strict=True)
    ]
    names = [name_cell(bus.name) for bus in vehicle.instance.buses]
    loads = list(zip(names, usage.bus_load.tolist(), strict=True))
    return {
        "figures": Page(("figure", "value"), list(figures.items()), numeric={"value"}),
        "resource use": Page(
            ("ecu", "resource", "used", "capacity"), amounts, numeric={"used", "capacity"}
        ),
        "bus load": Page(("bus", "load"), loads, numeric={"load"}),
    }
