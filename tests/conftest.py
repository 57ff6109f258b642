import os
from pathlib import Path

import pytest
from hypothesis import HealthCheck, settings

ROOT = Path(__file__).parent.parent

os.environ["MPLBACKEND"] = "Agg"
os.environ["OMP_NUM_THREADS"] = "1"  # scikit-learn's threads only slow such small problems

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def data():
    """The folder of real networks, which the project may not redistribute."""
    folder = Path(os.environ.get("APM_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        pytest.skip("the real networks are absent; set APM_DATA to their folder")
    return folder


@pytest.fixture
def karate():
    import igraph as ig

    return ig.Graph.Famous("Zachary")


@pytest.fixture(scope="session")
def hierarchy():
    """The paper's 256 vertices: the planted groups, the graph, and its APM scan."""
    import generators

    import igraph_apm as apm

    planted = generators.small_hierarchy(0)
    graph = planted.graph()
    return planted, graph, apm.multiresolution(graph, "apm", seed=1)
