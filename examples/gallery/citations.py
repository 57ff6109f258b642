"""
Can the papers' words sharpen a citation network?
=================================================

In this invented network, 600 papers from four fields cite about three others each, often across fields. Each
also has a dozen keywords, of which a few are typical of its field.
"""

import igraph as ig
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import igraph_apm as apm

FIELDS = [
    "neuron cortex synapse spike memory axon",
    "galaxy redshift quasar halo lensing nebula",
    "enzyme protein folding ligand kinase peptide",
    "tariff inflation wage market credit export",
]
rng, field = np.random.default_rng(1), np.arange(600) // 150
citing = np.arange(600).repeat(3)
cited = np.where(
    rng.random(1800) < 0.5, 150 * field[citing] + rng.integers(150, size=1800), rng.integers(600, size=1800)
)
graph = ig.Graph(np.column_stack([citing, cited]).tolist(), directed=True)

words = [*" ".join(FIELDS).split(), *(f"word {number}" for number in range(200))]
is_typical = np.arange(len(words)) // 6 == field[:, None]
keywords = pd.DataFrame(rng.random(is_typical.shape) < np.where(is_typical, 0.35, 0.045), columns=words)

scan = apm.multiresolution(graph, features=keywords, seed=1)
print(scan)
print(scan.best.describe()[["size", "significant", "markers"]])

# %%
# The figure takes its titles from the words that mark each community.

scan.best.plot(plt.figure(figsize=(6.5, 5), layout="constrained").gca())
plt.show()

by_citations = apm.compare(apm.multiresolution(graph, seed=1).cut(4), field).ami
with_words = apm.compare(scan.best, field).ami
print(f"AMI with the fields: {by_citations:.2f} by the citations, and {with_words:.2f} with the words")

# %%
# **Finding.** With the words, the scan finds the four fields, and places far more papers rightly than the
# citations do by themselves, even when those are cut to the right number. Nobody said how much words count.
