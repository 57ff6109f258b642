"""Replicas that are pulled towards one another (the free energy F of the paper's section V A)."""

from itertools import combinations
from typing import cast

import numpy as np

from igraph_apm._runtime import checks, seeds, threads
from igraph_apm._runtime.jit import read_only
from igraph_apm._runtime.pickles import stored
from igraph_apm._runtime.types import WEIGHT, GraphSource, PairTable, Seed, Weights
from igraph_apm.graph.labels import canonical, confusion, entropy_of
from igraph_apm.graph.subject import read_subject
from igraph_apm.inference.agreement import pair_measures
from igraph_apm.models.apm import APM
from igraph_apm.models.model import Solution
from igraph_apm.results.clusterings import Clustering, attach, make_clustering
from igraph_apm.scan.tasks import FREE, Job, Task, Unit, run_task
from igraph_apm.solver.coupling import sweep_replicas
from igraph_apm.solver.state import scratch_space


@stored
class CoupledReplicas(list[Clustering]):
    """What `coupled_replicas` returns: a list with each replica's clustering.

    Attributes
    ----------
    nmi
        The mean over the pairs of replicas.
    free_energy
        F at the end.
    history
        F at the start and after each sweep, as the moves themselves accounted for it.
    seed
        The seed that gives this result again.
    """

    nmi: float
    free_energy: float
    history: list[float]
    seed: int


def coupled_replicas(
    graph: GraphSource,
    weights: Weights | None = WEIGHT,
    *,
    gamma: float,
    temperature: float,
    replicas: int = 8,
    missing_weights: PairTable | None = None,
    seed: "Seed | None" = None,
    n_jobs: int | None = None,
) -> CoupledReplicas:
    """Solve the APM several times, with a reward for solutions that agree.

    Where independent runs each make their own small mistakes, coupling pulls them towards a common answer.
    Use it to study how firmly a partition is held at one `gamma`. To find communities, use `multiresolution`.

    Parameters
    ----------
    graph, weights, missing_weights
        As in `community_apm`.
    gamma
        What an unlinked pair in a community costs.
    temperature
        What agreement is worth, in units of energy. At least 0.
    replicas
        How many there are; at least 2.
    seed
        Fixes the result, whatever `n_jobs`. By default drawn from Python's `random`.
    n_jobs
        Threads for the independent start; by default every core that this process may use.

    Returns
    -------
    CoupledReplicas
        A list of clusterings, with `nmi`, `free_energy`, `history` and `seed`.

    Notes
    -----
    Single vertices move so as to lower the free energy F: the replicas' summed energy, less `temperature`
    times their normalised mutual information over ordered pairs. The replicas start as a scan's independent
    ones, and at temperature 0 they stay so. Agreement that is rewarded is no evidence of structure.

    References
    ----------
    Ronhovde and Nussinov, Phys. Rev. E 80, 016109 (2009), section V A.

    Examples
    --------
    >>> import igraph as ig
    >>> club = ig.Graph.Famous("Zachary")
    >>> free = coupled_replicas(club, gamma=0.5, temperature=0, seed=1)
    >>> coupled = coupled_replicas(club, gamma=0.5, temperature=100, seed=1)
    >>> len(coupled), free.nmi < 0.99 < coupled.nmi
    (8, True)
    """
    gamma, temperature = checks.number(gamma, "gamma"), checks.number(temperature, "temperature")
    replicas, seed = checks.integer(replicas, "replicas", 2), checks.seed(seed)
    subject = read_subject(graph, weights, missing_weights)
    model = APM(subject.graph)
    job = Job(model, seed, model.default_trials(walking=False))
    tasks = [Task((Unit(FREE, gamma, replica),)) for replica in range(replicas)]
    solved = threads.map_on_threads(
        lambda task: cast(Solution, run_task(job, task)[0]), tasks, checks.jobs(n_jobs)
    )
    labels = np.array([solution.labels for solution in solved], np.uint32)
    energy = sum(solution.energy for solution in solved)
    history = [energy - temperature * replicas * (replicas - 1) * _mean_nmi(labels)]
    if temperature > 0 and model.graph.n > 1:
        threads.map_on_threads(
            lambda _: _descend(model, gamma, temperature, labels, seed, history), [None], 1
        )
    attached = attach(subject)
    attributes = {"gamma": gamma, "resolution": gamma, "scan": None, "seed": seed}
    found = CoupledReplicas(
        make_clustering(codes, attached, None, energy=model.energy(codes, gamma), **attributes)
        for codes in map(canonical, labels)
    )
    found.nmi, found.free_energy, found.history, found.seed = _mean_nmi(labels), history[-1], history, seed
    return found


def _mean_nmi(labels: np.ndarray) -> float:
    return float(pair_measures(labels, list(combinations(range(len(labels)), 2))).nmi.mean())


def _descend(
    model: APM, gamma: float, temperature: float, labels: np.ndarray, seed: int, history: list[float]
) -> None:
    graph = model.graph
    # The solver's usual rescaling would change the balance between energy and agreement.
    weights = np.broadcast_to(graph.attraction + gamma * graph.relief, len(graph.indices)) + 0.0
    fields = model.problem(gamma)._replace(weights=read_only(weights), resolution=gamma).fields()
    scratch, key = scratch_space(graph.n, 1), seeds.derive(seed, "coupling")
    while len(history) == 1 or history[-1] < history[-2]:
        entropy = np.array([[entropy_of(confusion(a, b).counts) for b in labels] for a in labels])
        change = sweep_replicas(
            fields, labels, entropy, temperature, key, len(history), scratch, threads.stop_flag()
        )
        threads.raise_if_stopped()
        history.append(history[-1] + change)
