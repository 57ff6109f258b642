"""A level's resolution in a unit that the weights' scale, the density and other components leave alone."""

from typing import NamedTuple

import numpy as np

from igraph_apm._runtime.pickles import stored
from igraph_apm.graph.labels import canonical
from igraph_apm.solver.problem import Problem


@stored
class Price(NamedTuple):
    share: float  # of the weight inside the communities, which the model charges for them; 0 if unknown
    resolution: float  # over the model's scale


def _charged(problem: Problem, labels: np.ndarray) -> float:
    """0 if there is no weight inside, or no charge."""
    labels = canonical(labels)
    inside = problem._replace(resolution=0.0).quality(labels)
    return max(1 - problem.quality(labels) / inside, 0.0) if inside > 0 else 0.0


def price_of(problem: Problem, labels: np.ndarray, resolution: float) -> Price:
    return Price(_charged(problem, labels), resolution)


def at_price(problem: Problem, labels: np.ndarray, price: Price | None) -> Problem:
    """With the resolution at which these communities pay that share, if both are known."""
    if price is None or not price.share or not (share := _charged(problem, labels)):
        return problem
    return problem._replace(resolution=problem.resolution * price.share / share)


def neutral(problem: Problem) -> Problem:
    """With the resolution at which the whole graph as one community gains nothing."""
    return at_price(problem, np.zeros(problem.n, np.int32), Price(1.0, 1.0))
