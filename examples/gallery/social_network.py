"""
Who sides with whom?
====================

A university karate club fell out and split in two. Zachary (1977) had recorded who met whom outside the
lessons. Do those ties foretell the split, and whose side is in doubt?
"""

import matplotlib.pyplot as plt
import networkx as nx
import numpy as np

import igraph_apm as apm

club = nx.karate_club_graph()
scan = apm.multiresolution(club, weights=None, seed=1)  # on the bare ties
print(scan)

# %%
# Nobody asked for two communities, but the strongest level has two. Its ``confidence`` is each member's
# probability of belonging where the level puts them.

level = scan.best
side = np.array(level.clustering.membership)
joined_officer = np.array([club.nodes[member]["club"] == "Officer" for member in club])
misplaced = np.flatnonzero((side == side[33]) != joined_officer)  # member 33 is the officer
doubtful = np.flatnonzero(level.confidence < 0.9)
print("placed on the wrong side:", misplaced)
print("in doubt:", doubtful, level.confidence[doubtful].round(2))

# %%
# Below, the colours are the communities, the shapes are the clubs that the members really joined, and a
# black ring marks a doubt.

figure, ax = plt.subplots(figsize=(7, 4), layout="constrained")
places = nx.kamada_kawai_layout(club, weight=None)
places = {member: (y, x) for member, (x, y) in places.items()}
nx.draw_networkx_edges(club, places, edge_color="0.8", ax=ax)
for shape, name, members in (("o", "instructor", ~joined_officer), ("s", "officer", joined_officer)):
    nx.draw_networkx_nodes(
        club,
        places,
        np.flatnonzero(members).tolist(),
        node_shape=shape,
        node_color=np.where(side[members], "#E69F00", "#56B4E9"),
        edgecolors=np.where(level.confidence[members] < 0.9, "black", "white"),
        linewidths=2,
        ax=ax,
    )
    ax.plot([], shape, color="0.6", label=f"joined the {name}")
ax.plot([], "o", color="black", fillstyle="none", label="confidence under 0.9")
nx.draw_networkx_labels(club, places, font_size=8, ax=ax)
ax.legend(frameon=False)
ax.set_axis_off()
plt.show()

# %%
# **Finding.** The ties foretell the side of all but one or two of the 34 members, and the exceptions are
# among those in doubt. A doubtful member has ties to both camps, or hardly any ties.
#
# The data is from W. W. Zachary, Journal of Anthropological Research 33, 452 (1977).
