"""The colours of communities and values, of which no two are the same."""

import numpy as np

# Seven after Okabe and Ito, then seven after Tol: two sets made for colour-blind readers.
FIRST_COLOURS = (
    *("#0072b2", "#e69f00", "#009e73", "#cc79a7", "#56b4e9", "#d55e00", "#e3d32f"),
    *("#332288", "#882255", "#999933", "#44aa99", "#aa4499", "#117733", "#ee8866"),
)
NO_COLOUR = "#b4bac4"
HUES = len(FIRST_COLOURS)
# From linear RGB to the cones' responses, and from their cube roots to Ottosson's Oklab.
_CONES = [[0.4122, 0.5363, 0.0514], [0.2119, 0.6807, 0.1074], [0.0883, 0.2817, 0.6300]]
_OKLAB = [[0.2105, 0.7936, -0.0041], [1.9780, -2.4286, 0.4506], [0.0259, 0.7828, -0.8087]]


def _perceived(rgb: np.ndarray) -> np.ndarray:
    """Coordinates in which distance is how different two colours look. The first is lightness."""
    return np.cbrt((rgb / 255) ** 2.2 @ np.transpose(_CONES)) @ np.transpose(_OKLAB)


def _extended(colours: tuple[str, ...], count: int) -> tuple[str, ...]:
    """Each further one is the most unlike all before it, among those neither grey, garish, dark nor pale."""
    grid = 17 * np.indices((16, 16, 16)).reshape(3, -1).T
    looks = _perceived(grid)
    chroma = np.hypot(looks[:, 1], looks[:, 2])
    usable = (looks[:, 0] > 0.4) & (looks[:, 0] < 0.87) & (chroma > 0.06) & (chroma < 0.2)
    grid, looks, found = grid[usable], looks[usable], list(colours)
    taken = _perceived(np.array([list(bytes.fromhex(colour[1:])) for colour in (*colours, NO_COLOUR)]))
    distances = np.linalg.norm(looks[:, None] - taken, axis=2).min(axis=1)
    while len(found) < count:
        farthest = distances.argmax()
        found.append("#" + bytes(grid[farthest].tolist()).hex())
        distances = np.minimum(distances, np.linalg.norm(looks - looks[farthest], axis=1))
    return tuple(found)


COLOURS = _extended(FIRST_COLOURS, 15 * HUES)
