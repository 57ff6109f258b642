"""Partitions -> agreement, levels, tests, probabilities, the tree, the cut and the cover."""
