"""A coarser problem, whose units are clusters of units. Its deployments score as theirs do."""

import numpy as np

from ray_deploy.model.arrays import Floats, Indices, Ints, Lists
from ray_deploy.model.network import Incidence, Network
from ray_deploy.model.options import Options
from ray_deploy.model.problem import LINKED, Problem, Terms, flat_links, flat_pairs, typical_changes


def contracted(problem: Problem, cluster: Ints) -> Problem:
    """`cluster` numbers the clusters from 0. None may hold two units that must be apart."""
    count, (units, ecus) = int(cluster.max()) + 1, problem.options.shape
    members = np.argsort(cluster, kind="stable")
    firsts = np.searchsorted(cluster[members], np.arange(count))
    allowed = np.bitwise_and.reduceat(problem.options.allowed[members], firsts)
    partners, traffic = _summed(problem.partners, problem.traffic, cluster, cluster, count)
    traffic[..., LINKED] = traffic[..., LINKED] > 0
    apart, _ = _summed(
        problem.apart, np.empty((len(problem.apart.item), 0)), cluster, cluster, count
    )
    links, link_traffic = flat_links(partners, traffic)
    coarse = problem._replace(
        demand=np.add.reduceat(problem.demand[members], firsts),
        weight=problem.weight * count / units,
        options=Options.of(allowed, ecus),
        apart=apart,
        partners=partners,
        traffic=traffic,
        links=links,
        link_traffic=link_traffic,
        apart_pairs=flat_pairs(apart),
        grouped=np.ones(count, np.bool_),
        baseline=problem.baseline[:0],
        network=_network(problem.network, cluster, count),
        terms=_terms(problem.terms, cluster, count),
    )
    return coarse._replace(aims=coarse.aims._replace(scales=typical_changes(coarse)))


def on_clusters(placed: Indices, cluster: Ints) -> Indices:
    """Deployments of the clusters: each is where its last member is."""
    last = np.empty(cluster.max() + 1, np.int64)
    last[cluster] = np.arange(len(cluster))
    return np.ascontiguousarray(placed[..., last])


def _summed(
    lists: Lists, values: Floats, cluster: Ints, item_cluster: Ints | None, count: int
) -> tuple[Lists, Floats]:
    """Entries that come to have one owner and one item are added up.

    If the items are units too, those within their owner's cluster are dropped.
    """
    owner, item = cluster[lists.owners()], lists.item.astype(np.int64)
    entries = np.arange(len(item))
    if item_cluster is not None:
        item = item_cluster[item]
        entries = np.flatnonzero(owner != item)
    keys = np.sort(owner[entries] << 48 | item[entries] << 32 | entries)
    firsts = np.flatnonzero(np.diff(keys >> 32, prepend=-1))
    sums = np.add.reduceat(values.take(keys & 0xFFFFFFFF, axis=0), firsts)
    return Lists.from_sorted(keys[firsts] >> 48, keys[firsts] >> 32 & 0xFFFF, count), sums


def _network(network: Network, cluster: Ints, count: int) -> Network:
    def between_clusters(incidence: Incidence) -> Incidence:
        sender, receiver, subject = incidence.connections().T
        return Incidence.of(cluster[sender], cluster[receiver], subject, count)

    return network._replace(
        flows=between_clusters(network.flows), steps=between_clusters(network.steps)
    )


def _terms(terms: Terms, cluster: Ints, count: int) -> Terms:
    placements, amounts = _summed(terms.placements, terms.per_placement, cluster, None, count)
    return terms._replace(placements=placements, per_placement=amounts)
