"""Pinning components to ECUs for one run."""

from collections.abc import Mapping

from ray_deploy.errors import Fault, InputError, quoted, suggestion
from ray_deploy.model.instance import Instance
from ray_deploy.model.phrases import listed


def pinned(instance: Instance, pins: Mapping[str, str]) -> Instance:
    """A copy in which each of these components may use only its ECU. Raises InputError."""
    parts, ecus = {x.name: x for x in instance.components}, [ecu.name for ecu in instance.ecus]
    causes, new = [], []
    for name, ecu in pins.items():
        if (part := parts.get(name)) is None:
            causes.append(f"unknown component {quoted(name)}{suggestion(name, parts)}")
        elif ecu not in ecus:
            causes.append(f"unknown ECU {quoted(ecu)}{suggestion(ecu, ecus)}")
        elif ecu in part.forbidden_ecus or ecu not in (part.allowed_ecus or [ecu]):
            causes.append(f"the instance does not let {quoted(name)} run on {quoted(ecu)}")
        elif part.allowed_ecus != (ecu,):
            parts[name] = part.model_copy(update={"allowed_ecus": (ecu,)})
            new.append(f"{name} to {ecu}")
    if causes:
        raise InputError(*(Fault(cause, source="--pin") for cause in causes))
    said = (
        (*instance.assumptions, f"Pinned {listed(new)} (--pin).") if new else instance.assumptions
    )
    return instance.model_copy(update={"components": tuple(parts.values()), "assumptions": said})
