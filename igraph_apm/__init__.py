"""Community detection for igraph that finds its own resolution, or says that there is none.

Start with `multiresolution`. It solves a graph several times at many resolutions, and returns a `Scan` of the
levels: the partitions that the runs agree on, and that a random graph cannot match.

=========================================  =======================================================
to                                         call
=========================================  =======================================================
read a network from a file                 `read_graph(path)`
find the levels, or learn there are none   `multiresolution(graph)`
describe, draw and export communities      `level.describe()`, `level.plot()`, `scan.export(path)`
get k groups, or groups within groups      `scan.cut(k)`, `scan.hierarchy()`, `scan.tree()`
see who is uncertain, or in several        `level.confidence`, `level.cover()`
use words or expression too, or space      `multiresolution(graph, features=x)`, `spatial_graph`
group the rows or columns of a table       `neighbor_graph(x)`, `correlation_graph(x)`
test groups of your own                    `assess(graph, groups)`
find the community of a few vertices       `local_communities(graph, seeds)`
test whether networks differ               `compare_networks([a, b])`
cluster single cells                       `tl.community_apm(adata)`
follow groups through time                 `over_time(graph, time)`
follow a changed graph, place new points   `level.update(graph)`, `level.predict(x)`
=========================================  =======================================================

Importing this adds `Graph.community_apm` and `Graph.community_multiresolution` to igraph.

Examples
--------
>>> import igraph as ig, igraph_apm as apm
>>> scan = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1)
>>> scan.best.clustering.sizes(), len(scan.cut(5))
([17, 17], 5)
"""

import importlib as _importlib
import importlib.util as _util
import typing as _typing

import igraph as _igraph

from igraph_apm._runtime.pickles import _restore  # noqa: F401
from igraph_apm.data.correlations import correlation_graph
from igraph_apm.data.neighbors import neighbor_graph
from igraph_apm.data.space import spatial_graph
from igraph_apm.graph.prepared import prepare
from igraph_apm.inference.thermodynamic import compare_energies
from igraph_apm.interfaces.community import community_apm, community_modularity, energy
from igraph_apm.interfaces.coupled import coupled_replicas
from igraph_apm.interfaces.leidenalg import APMVertexPartition
from igraph_apm.interfaces.multiresolution import compare_detectors, multiresolution
from igraph_apm.models.foreign import Detector
from igraph_apm.results.clusterings import NoStructureWarning
from igraph_apm.results.comparison import compare
from igraph_apm.results.level import Level
from igraph_apm.results.scan import Scan, load
from igraph_apm.results.timeline import Timeline as _Timeline  # noqa: F401 (for its pickles)

if _typing.TYPE_CHECKING:
    from igraph_apm import tl
    from igraph_apm.interfaces.assess import assess
    from igraph_apm.interfaces.files import read_graph
    from igraph_apm.interfaces.local import local_communities
    from igraph_apm.interfaces.networks import compare_networks
    from igraph_apm.interfaces.over_time import over_time
    from igraph_apm.interfaces.sklearn import MultiresolutionClustering
else:
    # Imported on first use, which keeps `import igraph_apm` quick.
    _HOMES = {
        "assess": "interfaces.assess",
        "compare_networks": "interfaces.networks",
        "local_communities": "interfaces.local",
        "over_time": "interfaces.over_time",
        "read_graph": "interfaces.files",
        "MultiresolutionClustering": "interfaces.sklearn",
    }

    def __getattr__(name: str) -> object:
        if name in _HOMES:
            return getattr(_importlib.import_module(f"{__name__}.{_HOMES[name]}"), name)
        if name == "tl":
            return _importlib.import_module(f"{__name__}.{name}")
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})


__version__ = "0.2.0"
__all__ = [
    "APMVertexPartition",
    "Detector",
    "Level",
    "MultiresolutionClustering",
    "NoStructureWarning",
    "Scan",
    "assess",
    "community_apm",
    "community_modularity",
    "compare",
    "compare_detectors",
    "compare_energies",
    "compare_networks",
    "correlation_graph",
    "coupled_replicas",
    "energy",
    "load",
    "local_communities",
    "multiresolution",
    "neighbor_graph",
    "over_time",
    "prepare",
    "read_graph",
    "spatial_graph",
    "tl",
]
if _util.find_spec("sklearn") is None:  # or `import *` would fail
    __all__.remove("MultiresolutionClustering")

_igraph.Graph.community_apm = community_apm
_igraph.Graph.community_multiresolution = multiresolution
