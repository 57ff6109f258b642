"""Generated points and tables of series, with and without groups. Each takes a random generator first."""

import numpy as np
from scipy.signal import lfilter


def gaussian(rng, n, dimensions):
    return rng.normal(size=(n, dimensions))


def stretched(rng, n, dimensions):
    return gaussian(rng, n, dimensions) * np.geomspace(5, 0.5, dimensions)


def uniform(rng, n, dimensions):
    return rng.random((n, dimensions))


def skewed(rng, n, dimensions):
    return rng.lognormal(sigma=0.8, size=(n, dimensions))


def heavy_tailed(rng, n, dimensions):
    """Student's t with three degrees of freedom."""
    return gaussian(rng, n, dimensions) / np.sqrt(rng.chisquare(3, (n, 1)) / 3)


def curved(rng, n, dimensions):
    """An even sheet, bent through three quarters of a circle."""
    angles = rng.uniform(0, 1.5 * np.pi, n)
    sheet = np.column_stack([np.cos(angles), np.sin(angles), rng.uniform(0, 2, n)])[:, :dimensions]
    points = 0.03 * gaussian(rng, n, dimensions)
    points[:, : sheet.shape[1]] += sheet
    return points


def two_gaussians(rng, n, dimensions, distance, share=0.5):
    """The points, and whether each is in the second group. `distance` is in standard deviations."""
    second = np.arange(n) < round(share * n)
    points = gaussian(rng, n, dimensions)
    points[second] += distance / np.sqrt(dimensions)
    return points, second


def families(rng, n, dimensions, count):
    """The points and their types, three of uneven sizes in each of `count` distant families."""
    types = rng.choice(3 * count, n, p=rng.dirichlet(np.full(3 * count, 3)))
    centres = 4 * gaussian(rng, 3 * count, dimensions) + 10 * gaussian(rng, count, dimensions).repeat(
        3, axis=0
    )
    return gaussian(rng, n, dimensions) + centres[types] / np.sqrt(dimensions), types


def noise_table(rng, rows, columns, factor=False, memory=0.0):
    """Series without groups. Each keeps the share `memory` of its last value."""
    shocks = rng.normal(size=(rows + 100, columns))
    if factor:
        shocks += rng.normal(size=(rows + 100, 1)) * rng.uniform(0.3, 1.2, columns)
    return lfilter([1], [1, -memory], shocks, axis=0)[100:]
