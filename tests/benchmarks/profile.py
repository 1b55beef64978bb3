"""Where one island's epochs spend their time, kernel by kernel.

python -m tests.benchmarks.profile INSTANCE
"""

import cProfile
import sys

from ray_deploy import Config
from ray_deploy.archipelago.run_state import roles
from ray_deploy.search.island import Island
from ray_deploy.search.warmup import warm_up
from tests.benchmarks.measuring import new_run


def main(file, epochs=10):
    run = new_run(file, Config(islands=1))
    island, role = Island(run.problem), roles(run.config)[0]
    state, immigrants = run.state.states[0], run.state.immigrants[0][0]
    warm_up()
    with cProfile.Profile() as profile:
        for _ in range(epochs):
            state = island.run_epoch(role, state, immigrants, 10).state
    profile.print_stats("tottime")


if __name__ == "__main__":
    main(sys.argv[1])
