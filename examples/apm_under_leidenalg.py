"""Optimise the APM with leidenalg: one solve, a constrained solve, and a resolution profile."""

import igraph as ig
import leidenalg as la

import igraph_apm as apm

graph = ig.Graph.Famous("Zachary")

partition = la.find_partition(graph, apm.APMVertexPartition, resolution_parameter=0.1, seed=1)
print(f"gamma 0.1: sizes {partition.sizes()}, energy {partition.energy:.1f}")

# Hold the club's two leaders apart, at a gamma that would otherwise leave it whole.
optimiser = la.Optimiser()
optimiser.set_rng_seed(1)
partition = apm.APMVertexPartition(graph, resolution_parameter=0.01)
optimiser.optimise_partition(partition, is_membership_fixed=[v in (0, 33) for v in range(graph.vcount())])
partition.renumber_communities()
print(f"gamma 0.01, leaders apart: sizes {partition.sizes()}, energy {partition.energy:.1f}")

for step in optimiser.resolution_profile(graph, apm.APMVertexPartition, (0.01, 0.2)):
    print(f"from gamma {step.resolution_parameter:.3f}: sizes {step.sizes()}")
