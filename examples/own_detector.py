"""Scan detectors of one's own: a lambda over igraph's Leiden, and a class over its spinglass."""

import igraph as ig
import numpy as np

import igraph_apm as apm


class Spinglass:
    name = "spinglass"

    def __call__(self, graph, resolution, seed):
        # The scan has seeded igraph's generator. Rewired graphs may fall apart, which spinglass refuses.
        labels = np.zeros(graph.vcount(), int)
        for members in graph.connected_components():
            found = graph.induced_subgraph(members).community_spinglass(
                spins=8, gamma=resolution, cool_fact=0.9
            )
            labels[members] = labels.max() + 1 + np.array(found.membership)
        return labels

    def resolutions(self, graph):
        return np.geomspace(2, 0.2, 8)

    def quality(self, graph, membership, resolution):
        return graph.modularity(membership, resolution=resolution)


club = ig.Graph.Famous("Zachary")
scan = apm.multiresolution(
    club,
    lambda graph, resolution, seed: graph.community_leiden("modularity", resolution=resolution),
    resolutions=np.geomspace(4, 0.2, 14),
    seed=1,
)
print(scan, end="\n\n")
print(apm.multiresolution(club, Spinglass(), seed=1))
