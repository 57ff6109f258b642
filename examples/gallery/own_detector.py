"""
Which resolution suits a method of my own?
==========================================

A scan can choose the resolution of any method that has one. Here it does so for igraph's Louvain, on the
characters of Les Misérables, who are linked if they appear in a chapter together.
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import igraph_apm as apm


class Louvain:
    """A plain function would do. The name, the resolutions and the quality are optional."""

    name = "louvain"

    def __call__(self, graph, resolution, seed):
        return graph.community_multilevel(resolution=resolution)  # the scan has seeded igraph

    def resolutions(self, graph):
        return np.geomspace(4, 0.125, 16)

    def quality(self, graph, membership, resolution):
        return graph.modularity(membership, resolution=resolution)


novel = nx.les_miserables_graph()
scan = apm.multiresolution(novel, Louvain(), weights=None, seed=1, n_jobs=1)
built_in = apm.multiresolution(novel, "rb", weights=None, seed=1)
print(scan, built_in, sep="\n\n")

# %%
# Louvain and the built-in ``"rb"`` both optimise modularity, so their scans should tell the same story.

figure, axes = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
for found, colour in ((scan, "#D55E00"), (built_in, "#0072B2")):
    for ax, values in zip(axes, (found.n_communities, found.scores), strict=True):
        ax.semilogx(found.resolutions, values, ".-", color=colour, label=found.detector)
        ax.plot(found.best.resolution, values[found.best.index], "o", color=colour, ms=12, fillstyle="none")
axes[0].set(xlabel="resolution", ylabel="communities")
axes[1].set(xlabel="resolution", ylabel="score (level 1 is ringed)")
axes[0].legend(frameon=False)
plt.show()

# %%
# **Finding.** Both scans score a broad range of resolutions well. Louvain's first level lies in a gradual
# range, and its `count_range` takes in the number that the built-in solver settles on. Your method gets this
# verdict, and the test against random graphs, without any further code.
