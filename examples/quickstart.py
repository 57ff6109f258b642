"""Find the karate club's factions with nothing to tune, and see noise called noise."""

import random

import igraph as ig

import igraph_apm as apm

club = ig.Graph.Famous("Zachary")
scan = club.community_multiresolution(seed=1)
print(f"The karate club splits into {scan.best.clustering.sizes()}.\n")
print(scan)

random.seed(1)
noise = ig.Graph.Erdos_Renyi(n=200, p=0.1)
print(f"\nOn a random graph, Leiden reports {len(noise.community_leiden('modularity'))} communities.\n")
print(apm.multiresolution(noise, seed=1))
