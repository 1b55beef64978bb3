"""The penalty weights of the network's rows, and the units that can ease a chain's row.

A walk that ends beyond a bound is lost. The best deployments fill some buses to their limits, so a
walk has to pass those freely while it is hot. A chain that has come apart is hard to mend, since
few moves touch it. So its weight stays high, and moves are aimed at it.
"""

from ray_deploy.model.arrays import Stream
from ray_deploy.model.network import SUBJECT, Network
from ray_deploy.search.jit import inline, routine
from ray_deploy.search.local.annealing.search_state import SearchState
from ray_deploy.search.rng import randint

_DECAY, _LATE_DECAY = 0.4, 0.12  # of the growth, where a bound is kept
_LATE = 0.75  # the progress from which a walk is to stay within the bounds
_LEAST_BEYOND_BUSES = 3.0  # the weight of a chain or a safety rule
_MOST = 100.0


@routine
def adapt_row_weights(
    network: Network, state: SearchState, growth: float, progress: float, least: float
) -> None:
    """The weights of the rows that are beyond their bounds rise, and the others fall."""
    decay = growth * (_DECAY if progress < _LATE else _LATE_DECAY)
    is_chain_passed = False
    for row in range(len(state.row_weights)):
        is_passed, is_bus = state.usage.loads[row] > network.bound[row], row < len(network.slowness)
        weight = state.row_weights[row] * (1 + growth if is_passed else 1 - decay)
        floor = least if is_bus else max(least, _LEAST_BEYOND_BUSES)
        state.row_weights[row] = min(max(weight, floor), _MOST)
        is_chain_passed |= is_passed and not is_bus
    state.in_slow_chains[0] = 0
    for unit in range(len(state.placed) if is_chain_passed else 0):
        if _is_in_slow_chain(network, state, unit):
            state.in_slow_chains[0] += 1
            state.in_slow_chains[state.in_slow_chains[0]] = unit


@inline
def unit_of_slow_chain(state: SearchState, stream: Stream) -> int:
    """Of a chain that was too slow when the weights were last adapted. There must be one."""
    return int(state.in_slow_chains[1 + randint(stream, state.in_slow_chains[0])])


@inline
def _is_in_slow_chain(network: Network, state: SearchState, unit: int) -> bool:
    for entry in range(network.steps.start[unit], network.steps.start[unit + 1]):
        row = network.step_row[network.steps.entry[entry, SUBJECT]]
        if state.usage.loads[row] > network.bound[row]:
            return True
    return False
