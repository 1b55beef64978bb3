"""The highest load of any bus."""

from ray_deploy.model.forms import BusPeak, Measure

MEASURE = Measure(
    name="bus_load",
    label="bus load",
    meaning="of the busiest bus",
    form=BusPeak(),
    is_share=True,
    order=4,
)
