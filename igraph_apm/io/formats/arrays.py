"""NumPy's .npy and .npz, and SciPy's sparse .npz. They mean what the same array means in memory."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from igraph_apm.graph import matrices
from igraph_apm.io.network import Network, join_sides, numbered
from igraph_apm.io.options import Options, show_all
from igraph_apm.io.tables.grid import weigh_by_entries


def load_array(data: bytes, options: Options) -> Any:
    """A dense or sparse table of real numbers. Nothing is ever unpickled."""
    names: list[str] = []
    if data.startswith(b"PK"):
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        options.check_bytes(sum(member.file_size for member in members), options.unpacked_limit(len(data)))
        names = [member.filename.removesuffix(".npy") for member in members]
    sparse = {"format", "shape", "data"} <= set(names)
    if len(names) > 1 and not sparse:
        raise ValueError(
            f"this archive holds the arrays {show_all(names)}; in Python, take one with "
            f"numpy.load(path)[{names[0]!r}], or open a saved scan with apm.load(path)"
        )
    with _loading():
        array = _load_sparse(data) if sparse else np.load(io.BytesIO(data), allow_pickle=False)
        array = array[names[0]] if len(names) == 1 else array
        dimensions, kind = array.ndim, array.dtype.kind
    if dimensions != 2 or kind not in "biuf":
        raise ValueError(
            f"the array holds {array.dtype} in the shape {array.shape}, and is no table of real numbers; "
            "in Python, look at it with numpy.load(path)"
        )
    options.check_size(max(array.shape))
    return array


@contextmanager
def _loading() -> Iterator[None]:
    try:
        with warnings.catch_warnings(action="ignore"):
            yield
    except Exception as error:  # the libraries have no one class for a bad file
        if "allow_pickle" in str(error):
            raise ValueError(
                "the array holds pickled objects, which can run any code; if you trust the file, load it in "
                "Python with numpy.load(path, allow_pickle=True)"
            ) from None
        raise ValueError("the NumPy file is damaged or cut short; save it again") from None


def _load_sparse(data: bytes) -> Any:
    from scipy import sparse  # slow to import

    matrix = sparse.load_npz(io.BytesIO(data))
    if hasattr(matrix, "indptr"):  # SciPy's compiled code trusts the indices
        matrix.check_format(full_check=True)
        if (np.diff(matrix.indptr) < 0).any():
            raise ValueError
    return matrix


def read_array(data: bytes, options: Options) -> Network:
    array = load_array(data, options)
    is_list = isinstance(array, np.ndarray) and array.shape[1] == 2 and array.dtype.kind in "iu"
    if options.format == "edges" or (is_list and options.format is None):
        return _read_list(array, options)
    if options.format == "adjacency" and array.shape[0] != array.shape[1]:
        raise ValueError(f"an adjacency matrix is square, and this array has the shape {array.shape}")
    if options.format is None and isinstance(array, np.ndarray) and matrices.could_be_edges(array):
        raise ValueError(
            f"an array of shape {array.shape} could list edges or be a matrix; "
            'pass format="edges" or format="two-mode"'
        )
    if options.format == "two-mode" or array.shape[0] != array.shape[1]:
        edges = matrices.two_mode(array)
    else:
        edges = matrices.adjacency(array, options.directed or None)
    ends = np.column_stack([edges.tails, edges.heads]).astype(np.int64)
    if edges.types is None:
        network = Network(numbered(edges.n, 0), ends, ends[:, 0], arcs=edges.directed, unit="row")
    else:
        rows, columns = (numbered(size, 0) for size in array.shape)
        network = join_sides(rows, columns, ends - (0, len(rows)), ends[:, 0], ("row", "column"))
    assert edges.weights is not None
    weigh_by_entries(network, edges.weights, options)
    return network


def _read_list(array: Any, options: Options) -> Network:
    """Two ends and perhaps a weight in each row, or two rows of ends as in PyTorch Geometric."""
    if not isinstance(array, np.ndarray) or (array.shape[1] not in (2, 3) and len(array) != 2):
        raise ValueError(f"a list of edges has two or three columns, and this has the shape {array.shape}")
    array = array if array.shape[1] in (2, 3) else array.T
    ends = array[:, :2]
    if not np.isfinite(array).all() or not matrices.are_vertex_numbers(ends):
        raise ValueError(
            "the ends of edges must be whole numbers from 0, and their weights finite; "
            'for a matrix pass format="two-mode"'
        )
    n = int(ends.max()) + 1 if len(ends) else 0
    options.check_size(n)
    network = Network(numbered(n, 0), ends.astype(np.int64), np.arange(len(ends)), listing=True, unit="row")
    if array.shape[1] == 3:
        network.weights, network.weight_source = array[:, 2].astype(float), "column 2 (counted from 0)"
    return network
