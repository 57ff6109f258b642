"""NumPy's .npy and .npz, SciPy's sparse .npz, and MatrixMarket."""

import io
import re
from typing import Any

import numpy as np

from igraph_apm._runtime.messages import Action
from igraph_apm.io.network import Network, join_sides, numbered
from igraph_apm.io.options import Options, library_errors, refusal, show_all
from igraph_apm.io.tables.shape import ROUNDING_ERRORS, are_vertex_numbers, could_be_edges

_BANNER = re.compile(
    rb"\s*%%?MatrixMarket\s+matrix\s+(coordinate|array)\s+(real|double|integer|unsigned-integer|pattern)"
    rb"\s+(general|symmetric|skew-symmetric)\b(?:.*\n\s*%)*+.*\s*(.*)",
    re.IGNORECASE,
)
_REAL = r"[-+]?((\d+\.?\d*|\.\d+)(e[-+]?\d+)?|inf(inity)?|nan)"


def load_array(data: bytes, options: Options) -> Any:
    """A dense or sparse table of real numbers. Nothing is ever unpickled."""
    from scipy import sparse  # slow to import

    with library_errors("the NumPy file"):
        array = np.load(io.BytesIO(data), allow_pickle=False)
        if {"format", "shape", "data"} <= set(names := getattr(array, "files", [])):
            array = sparse.load_npz(io.BytesIO(data))
            if hasattr(array, "indptr"):  # SciPy's compiled code trusts the indices
                array.check_format(full_check=True)
                assert (np.diff(array.indptr) >= 0).all(), "its rows overlap"
        elif len(names) > 1:
            advice = "in Python, take one with numpy.load(path)[{}], or open a saved scan with {}"
            values = show_all(names), repr(names[0]), Action("open a scan")
            raise refusal(None, "this archive holds the arrays {}; " + advice, *values)
        elif names:
            array = array[names[0]]
        if array.ndim != 2 or array.dtype.kind not in "biuf":
            what = f"{array.dtype} in the shape {array.shape}"
            raise refusal(None, "the array holds {}, and is no table of real numbers", what)
    options.check_size(max(array.shape))
    return array


def read_array(data: bytes, options: Options) -> Network:
    """It means what the same array means in memory."""
    from scipy import sparse  # slow to import

    array = load_array(data, options)
    is_dense = isinstance(array, np.ndarray)
    is_list = is_dense and array.shape[1] == 2 and array.dtype.kind in "iu"
    if options.format == "edges" or (is_list and options.format is None):
        return _read_list(array, options)
    if options.format == "adjacency" and array.shape[0] != array.shape[1]:
        raise ValueError(f"an adjacency matrix is square, and this array has the shape {array.shape}")
    if options.format is None and is_dense and could_be_edges(array):
        advice = 'pass `format="edges"` or `format="two-mode"`'
        raise refusal(None, f"an array of shape {array.shape} could list edges or be a matrix; {advice}")
    entries = sparse.coo_array(array.astype(np.float64))
    entries.sum_duplicates()
    network = _of_entries(entries, 0, options)
    network.weigh_by_entries(network.weights, options.weights is True)
    if array.dtype.kind == "f":
        network.rounding = ROUNDING_ERRORS * float(np.finfo(np.result_type(array.dtype, np.float32)).eps)
    return network


def _of_entries(matrix: Any, start: int, options: Options) -> Network:
    """From a COO matrix, whose rows count from `start`. On a diagonal, what is not finite is no loop."""
    is_square = matrix.shape[0] == matrix.shape[1] and options.format != "two-mode"
    kept = np.isfinite(matrix.data) | (matrix.row != matrix.col) | (not is_square)
    edges, values = np.column_stack([matrix.row, matrix.col])[kept].astype(np.int64), matrix.data[kept]
    for row, column in edges[~np.isfinite(values)][:1] + start:
        raise ValueError(f"the entry in row {row}, column {column} is not a finite number")
    rows, columns = (numbered(size, start) for size in matrix.shape)
    network = Network(rows, edges, edges[:, 0] + start, arcs=True, listing=True, undirected_if_symmetric=True)
    network = network if is_square else join_sides(rows, columns, edges, network.lines, ("row", "column"))
    network.unit, network.weights, network.weight_source = "row", values, "the entries of the matrix"
    return network


def _read_list(array: Any, options: Options) -> Network:
    """Two ends and perhaps a weight in each row, or two rows of ends as in PyTorch Geometric."""
    if not isinstance(array, np.ndarray) or (array.shape[1] not in (2, 3) and len(array) != 2):
        raise ValueError(f"a list of edges has two or three columns, and this has the shape {array.shape}")
    array = array if array.shape[1] in (2, 3) else array.T
    ends = array[:, :2]
    if not np.isfinite(array).all() or not are_vertex_numbers(ends):
        advice = 'for a matrix pass `format="two-mode"`'
        raise refusal(None, f"the ends of edges must be whole numbers from 0, and weights finite; {advice}")
    options.check_size(n := int(ends.max()) + 1 if len(ends) else 0)
    network = Network(numbered(n, 0), ends.astype(np.int64), np.arange(len(ends)), listing=True, unit="row")
    if array.shape[1] == 3:
        network.weights, network.weight_source = array[:, 2].astype(float), "column 2 (counted from 0)"
    return network


def is_matrix_market(data: bytes, _suffix: str = "") -> bool:
    return re.match(rb"\s*%%?MatrixMarket", data, re.IGNORECASE) is not None


def read_matrix_market(data: bytes, options: Options) -> Network:
    from scipy import io as scipy_io  # slow to import
    from scipy.sparse import coo_array

    if not (banner := _BANNER.match(data)):
        advice = 'for a plain list of edges pass `format="edges"`'
        raise refusal(1, f"not the banner of a real, integer or pattern MatrixMarket matrix; {advice}")
    storage, field, symmetry = (word.decode().lower() for word in banner.groups()[:3])
    # SciPy passes over what follows a number, and so would read 1,5 as 1.
    indices, values = (2, field != "pattern") if storage == "coordinate" else (0, True)
    row = rf"[ \t]*(\d+\b[ \t]*){{{indices}}}" + rf"(?<![^\s])({_REAL})[ \t]*" * values
    if odd := re.compile(rf"(?mi)^(?!{row}$|[ \t]*$)".encode()).search(data, banner.end() + 1):
        expected = f"{indices + values} plain number{'s' * bool(indices)}"
        raise refusal(data.count(b"\n", 0, odd.start()) + 1, f"an entry is not {expected}")
    # For the same reason integers are read as reals. Some files list both triangles, so neither is mirrored.
    as_listed = "general" if (storage, symmetry) == ("coordinate", "symmetric") else symmetry
    field = "real" if field != "pattern" or storage == "array" else field
    top = f"%%MatrixMarket matrix {storage} {field} {as_listed}".encode() + b"\n" * banner[0].count(b"\n")
    text = top + data[banner.start(4) :] + b"\n"
    with library_errors("the MatrixMarket file"):
        n, n_columns, count, *_ = scipy_io.mminfo(io.BytesIO(text))
        is_square = n == n_columns and options.format != "two-mode"
        options.check_size(n if is_square else n + n_columns)
        if symmetry != "general" and not is_square:
            raise refusal(1, f"a {symmetry} matrix is square, and has one kind of vertex")
        if count > 2 * len(text):  # SciPy allocates for what is declared
            raise refusal(None, f"{count:,} entries are declared, but the file has room for fewer")
        network = _of_entries(
            coo_array(scipy_io.mmread(io.BytesIO(text)) if n * n_columns else (n, n_columns)), 1, options
        )
    network.weights = None if field == "pattern" else network.weights
    if symmetry == "symmetric":
        network.arcs = network.undirected_if_symmetric = False
    return network
