"""The highest use over capacity, of any resource on any ECU."""

from ray_deploy.model.forms import EcuPeak, Measure

MEASURE = Measure(
    name="ecu_load",
    label="ECU load",
    title="Highest ECU load",
    meaning="use over capacity, of the fullest resource of any ECU",
    form=EcuPeak(),
    is_share=True,
    order=5,
)
