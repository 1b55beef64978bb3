"""A coarser problem, whose units are clusters of units. Its deployments score as theirs do."""

import numpy as np

from ray_deploy.model.arrays import Indices, Ints, Lists
from ray_deploy.model.network import Incidence, Network
from ray_deploy.model.options import Options
from ray_deploy.model.pairs import flat_links, flat_pairs, paired
from ray_deploy.model.problem import Problem, Terms, typical_changes


def contracted(problem: Problem, cluster: Ints) -> Problem:
    """`cluster` numbers the clusters from 0. None may hold two units that must be apart."""
    count, (units, ecus) = int(cluster.max()) + 1, problem.options.shape
    members = np.argsort(cluster, kind="stable")
    firsts = np.searchsorted(cluster[members], np.arange(count))
    allowed = np.bitwise_and.reduceat(problem.options.allowed[members], firsts)
    partners, traffic = paired(cluster[problem.links], problem.link_traffic, count)
    owners, others = cluster[problem.apart.owners()], cluster[problem.apart.item]
    apart, _ = Lists.summed(owners, others, np.empty((len(owners), 0)), count)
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
        timing=problem.timing and problem.timing.on_clusters(cluster, count),
        dear_rules=None,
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


def _network(network: Network, cluster: Ints, count: int) -> Network:
    def between_clusters(incidence: Incidence) -> Incidence:
        sender, receiver, subject = incidence.connections().T
        return Incidence.of(cluster[sender], cluster[receiver], subject, count)

    return network._replace(
        flows=between_clusters(network.flows),
        steps=between_clusters(network.steps),
        safety=network.safety.on_clusters(cluster, count),
    )


def _terms(terms: Terms, cluster: Ints, count: int) -> Terms:
    owners, ecus = cluster[terms.placements.owners()], terms.placements.item.astype(np.int64)
    placements, amounts = Lists.summed(owners, ecus, terms.per_placement, count)
    return terms._replace(placements=placements, per_placement=amounts)
