"""Cluster points through a sparse nearest-neighbour matrix, such as scanpy's obsp["connectivities"]."""

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

import igraph_apm as apm

POINTS, NEIGHBOURS = 600, 15
rng = np.random.default_rng(0)
kinds = rng.integers(6, size=POINTS)
points = rng.normal(size=(6, 10))[kinds] * 2.5 + rng.normal(size=(POINTS, 10))

distances, nearest = (found[:, 1:] for found in KDTree(points).query(points, NEIGHBOURS + 1))
closeness = np.exp(1 - distances / distances[:, :1])
matrix = csr_array(
    (closeness.ravel(), (np.repeat(range(POINTS), NEIGHBOURS), nearest.ravel())), (POINTS, POINTS)
)

scan = apm.multiresolution(matrix.maximum(matrix.T), seed=1)  # symmetric, and so undirected
print(scan)
print(f"NMI to the true kinds: {apm.compare(scan.best.clustering, kinds).nmi:.3f}")
print(f"points with a confidence below 0.5: {np.count_nonzero(scan.best.confidence < 0.5)}")
