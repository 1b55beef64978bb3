"""The checkpoint: all that is needed to go on with a run, as msgpack with a checksum."""

import hashlib
from dataclasses import asdict
from pathlib import Path
from typing import Any

import msgpack
import numpy as np

from ray_deploy.archipelago.archive import Archive
from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.ledger import Ledger
from ray_deploy.archipelago.plateau import Mark
from ray_deploy.archipelago.position import Position
from ray_deploy.archipelago.progress import Sample, Source, Tally
from ray_deploy.archipelago.run import Run
from ray_deploy.formats.documents import MAX_STORED_BYTES, check_version, parse_json
from ray_deploy.formats.files import bad_file, read_bytes
from ray_deploy.model.instance import Instance
from ray_deploy.model.problem import build_problem
from ray_deploy.model.vehicle import Vehicle
from ray_deploy.search.state import Immigrants, IslandState

VERSION = 2  # version 1 has no donors, and is read as if there were none
_ARRAY = 1  # the code of our one extension type


def pack_checkpoint(run: Run, instance_json: str) -> bytes:
    """The config is the latest, since a budget may have been changed."""
    config, run = run.config, run.resumable()
    content = {
        "instance": instance_json,
        "config": config.model_dump(mode="json"),
        "given": run.given._asdict(),
        "states": [state._asdict() for state in run.position.states],
        "archive": run.position.archive._asdict(),
        "mail": [[immigrants._asdict() for immigrants in epoch] for epoch in run.position.mail],
        "ledger": asdict(run.ledger),
        "mark": run.mark._asdict(),
    }
    body = msgpack.packb(content, default=_pack_array)
    envelope = {"version": VERSION, "sha256": hashlib.sha256(body).hexdigest(), "body": body}
    return bytes(msgpack.packb(envelope))


def read_checkpoint(path: Path) -> Run:
    packed = read_bytes(path, MAX_STORED_BYTES)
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
    position = Position(
        states=[IslandState(**state) for state in content["states"]],
        archive=Archive(**content["archive"]),
        mail=[[Immigrants(**immigrants) for immigrants in epoch] for epoch in content["mail"]],
    )
    ledger = content["ledger"]
    ledger["migrants"] = ledger["migrants"].astype(np.int64)  # 0.2.0 counted them in 32 bits
    for key, record in (("tallies", Tally), ("history", Sample), ("sources", Source)):
        ledger[key] = [record(**fields) for fields in ledger[key]]
    return Run(
        vehicle=vehicle,
        problem=build_problem(vehicle),
        config=Config(**content["config"]),
        given=Archive(**content["given"]),
        position=position,
        ledger=Ledger(**ledger),
        mark=Mark(**content["mark"]),
    )


def _pack_array(array: Any) -> Any:
    return msgpack.ExtType(_ARRAY, msgpack.packb([array.dtype.str, array.shape, array.tobytes()]))


def _unpack_array(code: int, packed: bytes) -> Any:
    kind, shape, content = msgpack.unpackb(packed)
    return np.frombuffer(content, kind).reshape(shape).copy()
