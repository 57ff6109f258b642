"""Information measures from energies alone (Appendix D of the paper)."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from igraph_apm._runtime import checks
from igraph_apm._runtime.pickles import stored


@stored
class ThermodynamicComparison(NamedTuple):
    """What `compare_energies` returns. All but `nmi` are in bits.

    Attributes
    ----------
    entropy_a, entropy_b, joint_entropy
        Of each set, and of the two pooled.
    mutual_information
        The two entropies, less the joint one.
    nmi, vi
        Made from those as in `compare`. NMI is NaN where both entropies are 0.
    """

    entropy_a: float
    entropy_b: float
    joint_entropy: float
    mutual_information: float
    nmi: float
    vi: float


def _entropy(energies: np.ndarray, temperature: float) -> float:
    """The Shannon entropy of the Boltzmann weights, in bits: that of the paper, up to a constant factor."""
    excess = np.sort(energies) - energies.min()  # so that the largest weight is 1, and nothing overflows
    with np.errstate(over="ignore", under="ignore"):
        exponents = np.minimum(excess / temperature / np.log(2), 1e4)
        weights = np.exp(-exponents)
    others = weights[1:].sum()
    return float((np.log1p(others) + exponents @ weights / (1 + others)) / np.log(2))


def compare_energies(a: Iterable[float], b: Iterable[float], temperature: float) -> ThermodynamicComparison:
    """Compare two sets of copies of a system, given the energy of each copy.

    This carries the comparison of replicas over to physical systems whose states have energies but no labels.
    Where there are labels, use `compare`.

    Parameters
    ----------
    a, b
        The energy of each copy. The sets may differ in size.
    temperature
        Above 0, in the unit of the energies.

    Returns
    -------
    ThermodynamicComparison
        With `entropy_a`, `entropy_b`, `joint_entropy`, `mutual_information`, `nmi` and `vi`.

    Notes
    -----
    A copy has the weight exp(-beta E), with beta = 1 / (temperature ln 2). The joint entropy is that of
    the two sets pooled. Unlike Shannon's, this mutual information can be negative. Different states of equal
    energy look the same to it.

    References
    ----------
    Ronhovde and Nussinov, Phys. Rev. E 80, 016109 (2009), Appendix D.

    Examples
    --------
    >>> compare_energies([0, 0], [0, 0], temperature=1).joint_entropy
    2.0
    """
    temperature = checks.number(temperature, "temperature")
    if temperature == 0:
        raise ValueError("temperature must be above 0")
    sets = {name: checks.finite_numbers(values, name, None, "copy") for name, values in (("a", a), ("b", b))}
    for name, energies in sets.items():
        if len(energies) == 0:
            raise ValueError(f"{name} needs the energy of at least one copy")
    first, second, joint = (
        _entropy(e, temperature) for e in (*sets.values(), np.append(sets["a"], sets["b"]))
    )
    mutual = first + second - joint
    nmi = 2 * mutual / (first + second) if first + second else np.nan
    return ThermodynamicComparison(first, second, joint, mutual, nmi, first + second - 2 * mutual)
