"""What a report costs the coordinator and the driver, with real reports replayed through Ray.

    python -m tests.benchmarks.coordinator

The reports of 16 default islands on u80-c140-coloc are recorded. A larger run is made of several
copies of them, each shifted a little so that it is news to the archive. The peer is the time that
an island took for the epoch, in the same run.
"""

import time

import numpy as np
import psutil
import ray

from ray_deploy import Config
from ray_deploy.archipelago.coordinator import Coordinator
from ray_deploy.archipelago.on_ray.actors import CoordinatorActor
from ray_deploy.archipelago.on_ray.connection import private_ray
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
        run_state = run_state.after(list(states), coordinator.merge(states[0].generation, reports))
    return epochs, np.mean(seconds)


@ray.remote(num_cpus=0)
class Replayer:
    """Stands in for the islands, so that reports travel as they do in a run."""

    def load(self, epochs):
        self.epochs = epochs

    @ray.method(num_returns=3)
    def run_epoch(self, state, batch, epoch, island):
        state, reports, statistics = self.epochs[epoch][island % RECORDED]
        shift = np.random.default_rng([epoch, island]).uniform(0.9999, 1.0001, reports.scores.shape)
        return state, reports._replace(scores=reports.scores * shift), statistics


def replay(replayer, islands):
    """The processor seconds for each epoch, of the coordinator and of the driver."""
    run, actor = (
        new_run(FILE, Config(islands=islands, generations=10 * EPOCHS)),
        CoordinatorActor.remote(),
    )
    ray.get(actor.load.remote(run.config, run.state.archive))
    processes = (
        psutil.Process(ray.get(actor.__ray_call__.remote(lambda _: psutil.Process().pid))),
        psutil.Process(),
    )
    before = [sum(process.cpu_times()[:2]) for process in processes]
    for epoch in range(EPOCHS):
        batch = run.state.immigrants[0]
        results = [replayer.run_epoch.remote(None, batch[n], epoch, n) for n in range(islands)]
        states, reports, statistics = zip(*results, strict=True)
        merge, *fetched = ray.get(
            [actor.merge.remote(10 * (epoch + 1), *reports), *states, *statistics]
        )
        booked = [
            f._replace(accepted=np.ones(len(m.placed), bool))
            for f, m in zip(fetched[islands:], batch, strict=True)
        ]
        run.advance(run.state.after(fetched[:islands], merge), booked)
    return [
        (sum(p.cpu_times()[:2]) - start) / EPOCHS
        for p, start in zip(processes, before, strict=True)
    ]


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
