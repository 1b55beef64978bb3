"""What a report costs the coordinator and the driver, with real reports replayed through Ray.

    python -m tests.benchmarks.coordinator

The reports of 16 default islands on u80-c140-coloc are recorded. A larger run is made of several
copies of them, each shifted a little so that it is news to the archive. The peer is the time that
an island took for the epoch, in the same run. The driver's pipeline and the coordinator are the
real ones; snapshots are left out, since they are paced to 3 % of a core.
"""

import time
from copy import deepcopy
from types import SimpleNamespace

import numpy as np
import psutil
import ray

from ray_deploy import Config
from ray_deploy.archipelago.coordinator import Coordinator
from ray_deploy.archipelago.on_ray.actors import CoordinatorActor
from ray_deploy.archipelago.on_ray.bundles import Bundle
from ray_deploy.archipelago.on_ray.connection import private_ray
from ray_deploy.archipelago.on_ray.pipeline import Pipeline
from ray_deploy.archipelago.on_ray.pool import GROUP_SIZE, Group
from ray_deploy.archipelago.on_ray.watchdog import pending
from ray_deploy.archipelago.run_state import roles
from ray_deploy.search.island import Island
from ray_deploy.search.warmup import warm_up
from tests.benchmarks.measuring import CONFIGS, new_run, print_machine, print_table

FILE, RECORDED, EPOCHS = CONFIGS / "instances/u80-c140-coloc.json", 16, 12


def record():
    run = new_run(FILE, Config(islands=RECORDED))
    run_state, island_runner, epochs, seconds = run.state, Island(run.problem), [], []
    coordinator = Coordinator(run.config, run_state.archive)
    warm_up()
    for _ in range(EPOCHS):
        begun = time.process_time()
        calls = zip(roles(run.config), run_state.states, run_state.immigrants[0], strict=True)
        epochs.append(
            [island_runner.run_epoch(*call, run.config.migration.interval) for call in calls]
        )
        seconds.append((time.process_time() - begun) / RECORDED)
        states, reports, _ = zip(*epochs[-1], strict=True)
        run_state = run_state.after(
            end := states[0].generation, list(states), coordinator.merge(end, reports)
        )
    return epochs, np.mean(seconds)


@ray.remote(num_cpus=0)
class Replayer:
    """Stands in for a relay or an island, so that reports travel as they do in a run."""

    def load(self, epochs):
        self.epochs, self.random = epochs, np.random.default_rng(0)

    @ray.method(num_returns=2)
    def run_epoch(self, start, generations, immigrants, states):
        reports, statistics, first = [], [], self.random.integers(RECORDED)
        for island, arrivals in enumerate(immigrants, first):
            _, report, counts = self.epochs[start // generations][island % RECORDED]
            shift = self.random.uniform(0.9999, 1.0001, report.scores.shape)
            reports.append(deepcopy(report)._replace(scores=report.scores * shift))
            statistics.append(counts._replace(accepted=np.ones(len(arrivals.placed), bool)))
        return Bundle(reports), Bundle(statistics)

    def states(self, generation):
        return []


def replay(replayer, islands):
    """The processor seconds for each epoch, of the coordinator and of the driver."""
    run, actor = new_run(FILE, Config(islands=islands)), CoordinatorActor.remote()
    ray.get(actor.load.remote(run.config, run.state.archive))
    pid = ray.get(actor.__ray_call__.remote(lambda _: psutil.Process().pid))
    size = GROUP_SIZE if islands > GROUP_SIZE else 1
    groups = [Group(replayer, slice(n, n + size)) for n in range(0, islands, size)]
    pool = SimpleNamespace(coordinator=actor, wait_for=lambda results, tick: pending(results, 600))
    processes = psutil.Process(pid), psutil.Process()
    before = np.array([sum(process.cpu_times()[:2]) for process in processes])
    for step in Pipeline(pool, groups, lambda: None).steps(run.state, iter([10] * EPOCHS)):
        run.advance(*step)
        run.progress()
    return ([sum(process.cpu_times()[:2]) for process in processes] - before) / EPOCHS


def main():
    print_machine()
    epochs, epoch_seconds = record()
    print(f"An island's epoch takes {1000 * epoch_seconds:.0f} ms\n")
    rows = []
    with private_ray(2):
        replayer = Replayer.remote()
        ray.get(replayer.load.remote(epochs))
        for islands in (16, 256, 1024):
            costs = replay(replayer, islands)
            cells = [
                (f"{1000 * cost / islands:.2f}", f"{cost / epoch_seconds:.2f}") for cost in costs
            ]
            rows.append((islands, *cells[0], *cells[1]))
    print_table(
        ("islands", "coordinator, ms a report", "cores", "driver, ms a report", "cores"), rows
    )


if __name__ == "__main__":
    main()
