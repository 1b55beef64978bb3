"""The folder in which a run is kept."""

import logging
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from filelock import FileLock, Timeout

from ray_deploy.archipelago.config import Config
from ray_deploy.archipelago.run import Run
from ray_deploy.errors import InputError, RunError
from ray_deploy.formats.accounts import Account, account_json, account_of, read_account, read_status
from ray_deploy.formats.bounds import bounds_json, read_bounds
from ray_deploy.formats.checkpoint import pack_checkpoint, read_checkpoint
from ray_deploy.formats.deployments import read_baseline, stated_omitted, write_deployment
from ray_deploy.formats.documents import MAX_STORED_BYTES, dump_json
from ray_deploy.formats.drafts import Drafts, InUseError, write_file
from ray_deploy.formats.files import Note, bad_file, read_text, unheard
from ray_deploy.formats.fronts import front_csv, front_json, read_front
from ray_deploy.formats.instances import parse_instance
from ray_deploy.formats.outputs import keep_copy
from ray_deploy.model.bounds import Bounds
from ray_deploy.model.formulation import build_problem
from ray_deploy.model.front import Front
from ray_deploy.model.instance import Instance
from ray_deploy.model.own_measures import own_functions
from ray_deploy.model.vehicle import Vehicle

CHECKPOINT, INSTANCE, FRONT, FRONT_CSV, ACCOUNT, BASELINE = RUN_FILES = (
    "checkpoint.msgpack",
    "instance.json",
    "front.json",
    "front.csv",
    "run.json",
    "baseline.json",
)
STATUS, REPORT, BOUNDS = "status.json", "report.html", "bounds.json"
FAILED = "failed.deployment.json"
_LOCK = ".lock"


class StoredRun(NamedTuple):
    vehicle: Vehicle
    front: Front
    account: Account


class RunFolder:
    def __init__(self, path: Path) -> None:
        self.path = path
        self._instance_json: str | None = None

    def holds_run(self) -> bool:
        return any((self.path / name).exists() for name in RUN_FILES)

    @contextmanager
    def claimed(self, new: bool) -> Iterator[None]:
        """Keep other processes out. The system drops the lock if this one is killed."""
        if new and self.path.is_file():
            raise bad_file(self.path, "is a file; expected a folder")
        lock, is_made = FileLock(self.path / _LOCK), not self.path.exists()
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            lock.acquire(blocking=False)
        except Timeout as error:
            raise bad_file(self.path, "is in use by another ray-deploy process") from error
        except OSError as error:
            raise RunError(f"cannot write to {self.path}: {error.strerror}") from error
        try:
            if new and self.holds_run():
                advice = "choose another --out, or go on with `ray-deploy resume`"
                raise bad_file(self.path, f"already holds a run; {advice}")
            for draft in (d for name in RUN_FILES for d in self.path.glob(f".{name}.*.tmp")):
                with suppress(OSError):
                    draft.unlink()
            yield
        finally:
            with suppress(OSError):
                if is_made and not self.holds_run():
                    (self.path / _LOCK).unlink()
                    self.path.rmdir()
            lock.release()

    def spare_foreign_status(self, note: Note) -> None:
        """A killed run leaves its status behind. Any other file of that name is the user's."""
        if (path := self.path / STATUS).is_file():
            try:
                read_status(path)
            except InputError:
                keep_copy(path, note)

    def save(self, run: Run) -> None:
        """The checkpoint comes first: from it, `resume` can write all the rest again."""
        self.save_checkpoint(run)
        stored = StoredRun(run.vehicle, run.front(), account_of(run))
        with Drafts() as drafts:
            self._draft_results(stored, drafts)
        try:
            write_file(self.path / FRONT_CSV, front_csv(stored.front, stored.vehicle))
        except InUseError as error:  # a look at the front must not end the run
            if run.ending:
                advice = f"`ray-deploy resume` then brings it up to date with {FRONT}"
                logging.getLogger("ray_deploy").warning("warning: %s. %s", error, advice)

    def save_checkpoint(self, run: Run) -> None:
        text = self._instance_json or dump_json(run.vehicle.instance.to_dict())
        with Drafts() as drafts:
            drafts.write(self.path / CHECKPOINT, pack_checkpoint(run, text))
            if self._instance_json is None:
                self._draft_inputs(run.vehicle, text, drafts)
        self._instance_json = text

    def save_copy(self, stored: StoredRun, checkpoint: bytes | None, bounds: Bounds) -> None:
        with Drafts() as drafts:
            if bounds.values:
                drafts.write(self.path / BOUNDS, bounds_json(bounds, stored.vehicle, stored.front))
            if checkpoint:
                drafts.write(self.path / CHECKPOINT, checkpoint)
            self._draft_inputs(stored.vehicle, dump_json(stored.vehicle.instance.to_dict()), drafts)
            drafts.write(self.path / FRONT_CSV, front_csv(stored.front, stored.vehicle))
            self._draft_results(stored, drafts)

    def _draft_inputs(self, vehicle: Vehicle, instance_json: str, drafts: Drafts) -> None:
        drafts.write(self.path / INSTANCE, instance_json)
        if (baseline := vehicle.named_baseline()) is not None:
            omitted = stated_omitted(vehicle, vehicle.baseline_omitted)
            write_deployment(baseline, self.path / BASELINE, drafts.write, omitted=omitted)

    def _draft_results(self, stored: StoredRun, drafts: Drafts) -> None:
        drafts.write(self.path / ACCOUNT, account_json(stored.account))
        drafts.write(self.path / FRONT, front_json(stored.front, stored.vehicle))

    def protect(self, target: Path) -> None:
        """Refuse to let other output replace one of the run's own files."""
        if target.name in (*RUN_FILES, BOUNDS) and target.resolve().parent == self.path.resolve():
            raise bad_file(target, "is a file of the run itself; choose another --out")

    def require(self, name: str) -> Path:
        if not (self.path / name).is_file():
            cause = f"is not a run folder: it has no {name}" if self.path.exists() else "not found"
            raise bad_file(self.path, cause)
        return self.path / name

    def load(self, note: Note = unheard) -> StoredRun:
        path = self.require(FRONT)
        vehicle = Vehicle(self._instance())
        if (self.path / BASELINE).exists():
            vehicle = read_baseline(self.path / BASELINE, vehicle)
        vehicle, front = read_front(path, vehicle, note)
        if (self.path / ACCOUNT).exists():
            account = read_account(self.path / ACCOUNT)
        else:
            note(f"{self.path} has no {ACCOUNT}, so nothing is known of how its front was found")
            config = Config(
                islands=1, own_measures=tuple(own_functions(vehicle)), **front.goal._asdict()
            )
            account = account_of(Run.new(vehicle, build_problem(vehicle, front.goal), config))
        return StoredRun(vehicle, front, account)

    def load_bounds(self, vehicle: Vehicle, front: Front, note: Note = unheard) -> Bounds:
        """Those that have been proved, if they hold for this vehicle."""
        path = self.path / BOUNDS
        return read_bounds(path, vehicle, front, note) if path.exists() else Bounds()

    def load_checkpoint(self) -> Run:
        run = read_checkpoint(self.require(CHECKPOINT))
        path, instance = self.path / INSTANCE, run.vehicle.instance
        if path.exists():
            text = read_text(path, limit=MAX_STORED_BYTES)  # compared first: parsing is slow
            if text != dump_json(instance.to_dict()) and parse_instance(text, path) != instance:
                advice = f"start a new run with --start-from {self.path}"
                raise bad_file(path, f"was edited after the run began; {advice}")
        return run

    def _instance(self) -> Instance:
        path = self.require(INSTANCE)
        return parse_instance(read_text(path, limit=MAX_STORED_BYTES), path)
