"""The APM beside Leiden and the RB model, on a ring of cliques: a graph that modularity gets wrong."""

import igraph as ig

import igraph_apm as apm

CLIQUES, SIZE = 60, 5
ring = ig.disjoint_union([ig.Graph.Full(SIZE)] * CLIQUES)
ring.add_edges((clique * SIZE, ((clique + 1) * SIZE + 1) % ring.vcount()) for clique in range(CLIQUES))

print(f"cliques: {CLIQUES}")
print(f"Leiden at its default resolution: {len(ring.community_leiden('modularity'))}")
print(f"APM: {len(ring.community_apm(seed=1))}")
print(f"RB, scanned: {len(ring.community_multiresolution('rb', seed=1).best.clustering)}\n")
print(apm.compare_detectors(ring, ["apm", "rb"], seed=1).round(2).to_string(index=False))
