"""The checkpoint: all that is needed to go on with a run, as msgpack with a checksum."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.plateau import Plateau
from ray_deploy.archipelago.progress import IslandStatistics, Sample, Source
from ray_deploy.archipelago.run import Run
from ray_deploy.archipelago.run_state import RunState
from ray_deploy.archipelago.statistics import Statistics
from ray_deploy.formats.documents import MAX_STORED_BYTES, check_version, parse_json
from ray_deploy.formats.files import bad_file, read_bytes
from ray_deploy.model.forms import Measure
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.instance import Instance
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.state import Immigrants, IslandState

VERSION = 4
"""Version 1 has no elites, 2 no baseline, objectives or limits, and 3 nothing omitted.
They read as none."""

_ARRAY = 1  # the code of our one extension type
_KEYS = {"penalty_weights": "price", "stagnation": "idle", "elites": "donors", "islands": "tallies"}
"""The fields that the format stores under another key."""


def pack_checkpoint(run: Run, instance_json: str) -> bytes:
    """The config is the latest, since a budget may have been changed."""
    config, run = run.config, run.resumable()
    content = {
        "instance": instance_json,
        "config": config.model_dump(mode="json"),
        "baseline": run.vehicle.named_baseline(),
        "baseline_omitted": run.vehicle.hardware.named(run.vehicle.baseline_omitted),
        "given": run.given._asdict(),
        "states": [_stored(state._asdict()) for state in run.state.states],
        "archive": run.state.archive._asdict(),
        "mail": [[_stored(batch._asdict()) for batch in epoch] for epoch in run.state.immigrants],
        "ledger": _stored(asdict(run.statistics)),
        "mark": run.plateau._asdict(),
    }
    body = msgpack.packb(content, default=_pack_array)
    envelope = {"version": VERSION, "sha256": hashlib.sha256(body).hexdigest(), "body": body}
    return bytes(msgpack.packb(envelope))


def read_checkpoint(path: Path) -> Run:
    return unpack_checkpoint(read_bytes(path, MAX_STORED_BYTES), path)


def unpack_checkpoint(packed: bytes, path: Path) -> Run:
    try:
        envelope = msgpack.unpackb(packed)
        check_version(envelope, VERSION, path)
        if hashlib.sha256(envelope["body"]).hexdigest() != envelope["sha256"]:
            raise ValueError("its checksum is wrong")
        return _run(msgpack.unpackb(envelope["body"], ext_hook=_unpack_array), path)
    except (ValueError, KeyError, TypeError, AttributeError, msgpack.UnpackException) as error:
        raise bad_file(
            path,
            f"is damaged ({error}). The front is a file of its own, and a new run can go on from "
            f"it with --start-from {path.parent}",
        ) from error


def _run(content: dict[str, Any], path: Path) -> Run:
    vehicle = Vehicle(Instance(**parse_json(content["instance"], path, limited=False)))
    vehicle = vehicle.with_baseline(content.get("baseline"), content.get("baseline_omitted", {}))
    config = Config(**content["config"])
    vehicle = vehicle.with_measures(map(Measure.own, config.own_measures))
    states = [IslandState(**_fields(state)) for state in content["states"]]
    state = RunState(
        generation=states[0].generation,
        states=states,
        archive=Archive(**content["archive"]),
        immigrants=[[Immigrants(**_fields(batch)) for batch in epoch] for epoch in content["mail"]],
    )
    statistics = _fields(content["ledger"])
    statistics["migrants"] = statistics["migrants"].astype(
        np.int64
    )  # they may have been stored in 32 bits
    for key, record in (("islands", IslandStatistics), ("history", Sample), ("sources", Source)):
        statistics[key] = [record(**fields) for fields in statistics[key]]
    return Run(
        vehicle=vehicle,
        problem=build_problem(vehicle, config.goal(vehicle)),
        config=config,
        given=Archive(**content["given"]),
        state=state,
        statistics=Statistics(**statistics),
        plateau=Plateau(**content["mark"]),
    )


def _stored(fields: dict[str, Any]) -> dict[str, Any]:
    return {_KEYS.get(name, name): value for name, value in fields.items()}


def _fields(stored: dict[str, Any]) -> dict[str, Any]:
    names = {key: name for name, key in _KEYS.items()}
    return {names.get(key, key): value for key, value in stored.items()}


def _pack_array(array: Any) -> Any:
    return msgpack.ExtType(_ARRAY, msgpack.packb([array.dtype.str, array.shape, array.tobytes()]))


def _unpack_array(code: int, packed: bytes) -> Any:
    kind, shape, content = msgpack.unpackb(packed)
    return np.frombuffer(content, kind).reshape(shape).copy()
