import math

import pytest

from ray_deploy import Component, Ecu, InputError, Instance, Link
from tests.support.instances import link, simple


def faults(content):
    with pytest.raises(InputError) as raised:
        Instance(**content)
    return str(raised.value).splitlines()


def test_all_faults_come_at_once_with_places_and_nearest_names():
    content = simple([10], [1, -1], links=[link("c0", "c11")], togther=[])
    content["ecus"][0]["memroy"] = 3
    assert faults(content) == [
        "ecus[0].memroy: unknown key 'memroy'; did you mean 'memory'?",
        "components[1].size: expected a number of at least 0, got -1",
        "togther: unknown key 'togther'; did you mean 'together'?",
        "links[0].to: unknown component 'c11'; did you mean 'c1'?",
    ]


@pytest.mark.parametrize("size", [math.nan, math.inf, "1", True, None, [1], 1e31, 10**400])
def test_a_size_must_be_a_finite_number(size):
    (fault,) = faults(simple([10], [size]))
    assert fault.startswith("components[0].size: expected")


@pytest.mark.parametrize("reliability", [0, 1.01, -0.5, 1e-40])
def test_reliability_is_above_zero_and_at_most_one(reliability):
    content = simple([10], [1])
    content["buses"][0]["reliability"] = reliability
    assert "buses[0].reliability" in faults(content)[0]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"components": []}, "components: needs at least one entry"),
        (
            {"components": [{"name": "a", "size": 1}] * 2},
            "components[1].name: the name 'a' is used twice",
        ),
        ({"apart": [["c0", "c0"]]}, "apart[0][1]: 'c0' is listed twice"),
        ({"ecus": [{}] * 2001}, "ecus: more than the limit of 2,000 ecus"),
        (
            {"chains": [{"name": "a", "components": ["c0", "c0"], "max_latency": 1}]},
            "chains[0].components[1]: there is no link from 'c0' to 'c0'",
        ),
        (
            {"links": [link("c0", "c0", frequency) | {"message": "m"} for frequency in (1, 2)]},
            "links[1].frequency: links of the message 'm' from 'c0' must agree",
        ),
        ({"links": 3}, "links: expected a list, got 3"),
    ],
)
def test_faults_of_the_whole(change, cause):
    assert faults(simple([10], [1]) | change)[0].startswith(cause)


def test_an_instance_can_be_built_from_records():
    built = Instance(
        ecus=[Ecu(name="e", memory=2)],
        components=[Component(name="c", size=1)],
        links=[Link(source="c", target="c", frequency=1, data_size=2)],
    )
    assert built == Instance(**built.to_dict())
    assert built.to_dict()["links"] == [link("c", "c", 1, 2)]
