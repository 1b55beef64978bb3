"""The highest load of any bus."""

from ray_deploy.model.forms import BusPeak, Measure

MEASURE = Measure(
    name="bus_load",
    label="bus load",
    title="Highest bus load",
    meaning="the busiest bus's traffic over its data rate",
    form=BusPeak(),
    is_share=True,
    order=4,
)
