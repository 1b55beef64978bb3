"""What a feasible deployment must keep. Each module here defines a `RULE`, named in `parts.py`."""

from ray_deploy.model.rules.rule import Rule
from ray_deploy.parts import RULES


def rule_types() -> list[type[Rule]]:
    return [RULES.module(name).RULE for name in RULES.names]
