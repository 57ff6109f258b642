"""What a detector of one's own must look like."""

from typing import Any, Protocol


class Detector(Protocol):
    """Anything that can be called with a graph, a resolution and a seed. A plain function will do.

    It may also have:

    - `name`, a string for summaries;
    - `resolutions(graph)`, which returns those to scan, finest first. They may go on for ever: the scan
      stops once every connected component is one community. Without it, the caller lists them;
    - `quality(graph, membership, resolution)`, a number that is higher for a better partition.
    """

    def __call__(self, graph: Any, resolution: Any, seed: int, /) -> Any:
        """Return a label for each vertex, a clustering, or a pair (labels, quality).

        `graph` is a private igraph Graph with its vertices shuffled. Attributes and the order of the edges
        are kept, and the scan's weights are in `graph.es["weight"]`.
        """
