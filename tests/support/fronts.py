"""A search against brute force."""

import pytest

import ray_deploy
from ray_deploy import InfeasibleError, Instance


def assert_true_front(plain, objectives, config=None, generations=30):
    """With the fewest changes for each point. Returns the result, if anything is feasible."""
    options = {"objectives": objectives, "limits": plain.limits, "baseline": plain.baseline}
    options |= {"generations": generations, "backend": "local", "islands": 2}
    if not (feasible := plain.feasible()):
        with pytest.raises(InfeasibleError, match="No feasible deployment exists"):
            ray_deploy.solve(Instance(**plain.instance), config, **options)
        return None
    result = ray_deploy.solve(Instance(**plain.instance), config, **options)
    found = [solution.deployment for solution in result.solutions]
    expected = plain.fewest_changes(feasible, objectives)
    assert all(deployment in feasible for deployment in found)
    assert [plain.point(deployment, objectives) for deployment in found] == list(expected)
    assert [solution.measures["changes"] for solution in result.solutions] == [*expected.values()]
    assert len(result.progress.front) == len(found), "the archive holds only what is feasible"
    return result


def nsga2_alone(representation, constraints):
    bare = {"local_search": False, "cp_sat": False, "population": 200, "mutation": 0.6}
    return ray_deploy.Config().overridden(
        representation=representation, constraints=constraints, **bare
    )
