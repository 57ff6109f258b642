"""
Which domains does a tissue have?
=================================

This invented section has three layers, and a lesion in two places. Its 3,000 cells have 40 genes, which are
too noisy to tell a single cell's domain.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import igraph_apm as apm

rng = np.random.default_rng(1)
xy = rng.random((3000, 2)) * [1.5, 1]
domain = np.digitize(xy[:, 1] + 0.1 * np.sin(5 * xy[:, 0]), [0.33, 0.66])
for centre in ([0.35, 0.5], [1.15, 0.3]):
    domain[np.linalg.norm(xy - centre, axis=1) < 0.17] = 3
is_raised = np.arange(40) // 5 == domain[:, None]
counts = pd.DataFrame(rng.poisson(2 + 1.3 * is_raised)).add_prefix("gene ")

tissue = apm.spatial_graph(xy)
scan = apm.multiresolution(tissue, features=counts, seed=1)
control = apm.multiresolution(tissue, features=rng.permutation(counts), seed=1)
agreement = apm.compare(scan.best, domain).ami
print(scan, control, sep="\n\n")

# %%
# A level of a tissue is drawn where its cells lie.

scan.best.plot(plt.figure(figsize=(6.5, 4.8), layout="constrained").gca())
plt.show()

# %%
# **Finding.** The scan finds four domains, of which the lesion has two patches. With the cells' expression
# shuffled, it finds none, although any lattice can be cut into tidy patches.
