"""Damage valid files of every format at random, and read them: `python fuzz_readers.py [COUNT] [SEED]`.

A sound graph is a right outcome, and so is an error that this package words itself. The options that an error
advises are tried next. Anything else is a fault: another exception, a library's message or warning, or going
over the caps on processor time and memory, which need Linux or macOS.
"""

import ast
import dis
import gzip
import inspect
import io
import json
import math
import random
import re
import signal
import sys
import tempfile
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

import numpy as np
import openpyxl
from harness import answer_help
from scipy import sparse

import igraph_apm as apm
from igraph_apm.interfaces.times import read_times
from igraph_apm.io.detect import FORMATS
from igraph_apm.io.measurements import read_measurements

SECONDS, MEMORY = 2, 2 * 1024**3  # for one input, and for the process
MAX_BYTES = 2**22  # so that a declared size just under the default limit is refused, and not built
PACKAGE = str(Path(apm.__file__).parent)

NODES = [{"id": "a", "label": "Ann"}, {"id": "b", "label": "Bo"}, {"id": "c", "label": "Cy"}]
LINKS = [{"source": "a", "target": "b", "weight": 2}, {"source": "b", "target": "c", "weight": 0.5}]
DOCUMENTS = {
    "networkx": {"directed": False, "multigraph": False, "graph": {"k": 1}, "nodes": NODES, "edges": LINKS},
    "d3": {"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "value": 3}]},
    "cytoscape": {"elements": {"nodes": [{"data": n} for n in NODES], "edges": [{"data": e} for e in LINKS]}},
    "elements": [{"group": "nodes", "data": n} for n in NODES] + [{"data": e} for e in LINKS],
    "kumu": {"elements": NODES, "connections": [{"from": "a", "to": "b", "direction": "directed"}]},
    "vos": {"network": {"items": NODES, "links": [{"source_id": "a", "target_id": "c", "strength": 3}]}},
    "jgf": {"graph": {"directed": True, "nodes": {"a": {"metadata": {}}, "b": {}, "c": {}}, "edges": LINKS}},
    "graphology": {"options": {"type": "mixed"}, "nodes": [{"key": "a"}], "edges": [["a", "a", 1]]},
}
TEXTS = {
    "edges.csv": "Source,Target,Weight,Type\na,b,1.5,Directed\nb,c,2,Undirected\nc,a,1,Directed\n",
    "titled.csv": 'Calls\n\nid;from;to;calls\n1;"Ann Lee";Bo;0,5\n2;Bo;Cy;1.200,5\n3;Cy;Bo;2\n',
    "snap.txt": "# Directed graph\n# FromNodeId\tToNodeId\n1\t2\n2\t3\n3\t1\n",
    "bare.txt": "1 2 3\n2 3 1\n3 4 2\n4 1 7\n2 4 1\n",
    "layers.txt": "1 1 2 1\n1 2 3 1\n1 6 7 1\n2 3 4 1\n2 4 5 1\n2 7 8 1\n",
    "r.txt": '"from" "to"\n"1" 10 20\n"2" 20 30\n"3" 30 10\n',
    "pairs.csv": "ego,alter,knows\n1,2,1\n1,3,0\n2,1,1\n2,3,1\n3,1,0\n3,2,1\n",
    "months.csv": "source,target,time\na,b,11.2019\nb,c,12.2019\na,c,1.2020\n",
    "dates.csv": "source,target,time\na,b,31/12/2019 9:30\nb,c,1/1/2020 1:00 pm\n",
    "named.csv": "source,target,time\na,b,Nov 2019\nb,c,Jan 2020\n",
    "out.konect": "% bip positive\n% 3 2 2\n1 1 4 1200000000\n1 2 5 1200000500\n2 1 5 0\n",
    "dictionaries.txt": "a b {'weight': 2, 'kind': 'x'}\nb c {}\n",
    "matrix.csv": ",a,b,c\na,inf,0.5,0.1\nb,0.5,inf,0.3\nc,0.1,0.3,inf\n",
    "unlabelled.txt": "0 1 0 0 1\n1 0 1 0 0\n0 1 0 1 0\n0 0 1 0 1\n1 0 0 1 0\n",
    "two_mode.csv": "who,e1,e2,e3,e4,Total\nann,1,1,0,0,2\nbo,0,1,1,1,3\ncy,0,0,0,1,1\n",
    "muxviz.edges": "1 1 2 1 1\n2 1 3 1 1\n1 2 4 2 1\n4 2 5 2 3\n1 1 1 2 1\n",
    "net.sif": "a\tpp\tb\tc\nalone\nb\tpd\tc\n",
    "net.graph": "% remark\n4 3 11\n1 2 5 3 1\n2 1 5 3 2\n1 1 1 2 2\n3\n",
    "net.mpx": "#TYPE\nmultiplex\n#LAYERS\nx,DIRECTED\ny,UNDIRECTED\n#ACTOR ATTRIBUTES\nage,NUMERIC\n"
    "#EDGE ATTRIBUTES\nx,weight,NUMERIC\n#ACTORS\na,30\n#VERTICES\nc,y\n#EDGES\na,b,x,2\nb,c,y\n",
    "net.mtx": "%%MatrixMarket matrix coordinate real symmetric\n3 3 2\n2 1 1.5\n3 3 2\n",
    "dense.mtx": "%%MatrixMarket matrix array integer general\n2 3\n1\n0\n2\n0\n0\n3\n",
    "net.net": '*Vertices 3\n1 "a" 0.1 0.2 box\n2 b c\n*Arcs\n1 2 2 c Red\n*Edgeslist\n3 1 2\n'
    "*Partition p\n*Vertices 3\n1\n1\n2\n",
    "matrix.net": "*Vertices 3 1\n*Matrix\n1 2\n",
    "infomap.net": "*Vertices 3\n*Bipartite 3\n1 3 1\n*Intra\n1 1 2 1\n*Multilayer\n1 1 2 3 1\n",
    "net.gml": 'graph [ directed 1 node [ id 1 label "a" graphics [ x 1.5 ] ]\nnode [ id 2 label "b" ]\n'
    "edge [ source 1 target 2 value 3 ] ]",
    "net.graphml": '<graphml><key id="w" for="edge" attr.name="weight" attr.type="double">'
    '<default>2</default></key><graph edgedefault="undirected"><node id="a"/><node id="b"/>'
    '<edge source="a" target="b"><data key="w">1.5</data></edge></graph></graphml>',
    "net.gexf": '<gexf><graph><attributes class="node"><attribute id="0" title="k" type="integer"/>'
    '</attributes><nodes><node id="1" label="a"><attvalues><attvalue for="0" value="3"/></attvalues></node>'
    '<node id="2" pid="1"/></nodes><edges><edge source="1" target="2" weight="3"/></edges></graph></gexf>',
    "nodes.csv": "Id,Label,age\na,Ann,30\nb,Bo,\nc,Bo,41\nd,,7\n",
    **{f"{name}.json": json.dumps(document) for name, document in DOCUMENTS.items()},
}
TOKENS = [
    *b"0 1 -1 2 007 1.5 1,5 1e308 1e999 -1e308 99999 4294967296 nan inf NA x".split(),
    *b"# % \" ' , ; | [ ] { } < > * &".split(),
    *b"null true [] {} id source target weight name label layer data directed type nodes edges".split(),
    *(
        b"",
        b" ",
        b"\t",
        b"\n",
        b"\n\n",
        b"\r",
        b"\0",
        b"\xff",
        "\u00e9\u00b2\u0663".encode(),
        b"9" * 25,
        b"9" * 5000,
    ),
]
VALUES = [None, True, 0, 1, -1, 2.5, 1e308, "", "a", "edges", [], {}, [[]], ["a", "b"], {"id": {}}, math.nan]
OPTIONS = {
    "format": FORMATS,
    "directed": (True, False),
    "weights": (True, False, 0, 2, 3, "weight"),
    "source": (0, 1, 4, "from"),
    "target": (0, 2, 3),
    "header": (True, False),
    "skip": (1, 2, 50),
    "delimiter": (",", " ", ";"),
    "decimal": (".", ","),
    "comment": ("", "#"),
    "encoding": ("utf-16", "cp1251"),
    "two_mode": (True,),
}


def valid_files():
    def written(write):
        file = io.BytesIO()
        write(file)
        return file.getvalue()

    book = openpyxl.Workbook()
    for row in [["from", "to", "weight"], ["a", "b", 1.5], ["b", "c", 2]]:
        book.active.append(row)
    matrix = np.array([[0, 1.5, 0], [1.5, 0, 2], [0, 2, 0]])
    return {name: text.encode() for name, text in TEXTS.items()} | {
        "net.xlsx": repacked(written(book.save)),
        "matrix.npy": written(lambda file: np.save(file, matrix)),
        "edges.npy": written(lambda file: np.save(file, np.array([[0, 1], [1, 2], [2, 3]]))),
        "sparse.npz": repacked(written(lambda file: sparse.save_npz(file, sparse.csr_array(matrix)))),
        "edges.csv.gz": gzip.compress(TEXTS["edges.csv"].encode(), mtime=0),
    }


def repacked(data, rng=None):
    """An archive without the dates that would differ from run to run, and with one member damaged."""
    archive, file = zipfile.ZipFile(io.BytesIO(data)), io.BytesIO()
    names = [name for name in archive.namelist() if "theme" not in name and "docProps" not in name]
    chosen = rng and rng.choice([name for name in names if re.search("sheet1|workbook.xml$|npy", name)])
    with zipfile.ZipFile(file, "w") as out:
        for name in names:
            member = archive.read(name)
            out.writestr(zipfile.ZipInfo(name), mutated(member, rng) if name == chosen else member)
    return file.getvalue()


def mutated(data, rng):
    """One change to the bytes, the words or the lines."""
    pieces = re.findall(rng.choice([rb"(?s).", rb"(?s)[\w.]+|.", rb"(?s)[\w.]+|.", rb".*\n?"]), data) or [b""]
    i, j = rng.randrange(len(pieces)), rng.randrange(len(pieces))
    kind = rng.randrange(9)
    if kind < 3:
        words = [k for k, piece in enumerate(pieces) if piece[:1].isalnum()]
        pieces[rng.choice(words or [i])] = rng.choice(TOKENS)
    elif kind == 3:
        pieces.insert(i, rng.choice(TOKENS))
    elif kind == 4:
        pieces[i], pieces[j] = pieces[j], pieces[i]
    elif kind == 5:
        pieces.insert(i, pieces[j] * rng.choice([1, 1, 2, 60]))
    elif kind == 6:
        del pieces[i : i + rng.choice([1, 1, 3])]
    elif kind == 7:
        pieces[i] = bytes([rng.randrange(256)])
    else:
        del pieces[i:]
    return b"".join(pieces)[:20_000]


def regrown(value, rng):
    """A JSON document with one value or key changed, so that it is still JSON."""
    if not isinstance(value, dict | list) or not value or rng.random() < 0.15:
        return rng.choice(VALUES)
    value = value.copy()
    key = rng.choice(list(value)) if isinstance(value, dict) else rng.randrange(len(value))
    if rng.random() < 0.8:
        value[key] = regrown(value[key], rng)
    else:
        taken = value.pop(key)
        if isinstance(value, dict):
            value[rng.choice(TOKENS).decode(errors="ignore")] = taken
    return value


def damaged(name, data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        return repacked(data, rng)
    if name.endswith(".json") and rng.random() < 0.7:
        return json.dumps(regrown(json.loads(data), rng)).encode()
    for _ in range(rng.choice([1, 1, 2, 4])):
        data = mutated(data, rng)
    return data


def is_our_own(error):
    """Whether the complaint comes from a `raise` in the package, and not from a library that it called."""
    while traceback.extract_tb(error.__traceback__)[-1].name == "naming":  # which only adds the file's name
        error = error.__context__
    last = error.__traceback__
    while last.tb_next:
        last = last.tb_next
    code = last.tb_frame.f_code
    return code.co_filename.startswith(PACKAGE) and dis.opname[code.co_code[last.tb_lasti]] == "RAISE_VARARGS"


def advised(message):
    """The options of the first reading that an error offers."""
    first = re.split(r",? or ", message.partition("; ")[2])[0]
    found = re.findall(r"""\b(\w+)=("[^"\\]*"|'[^'\\]*'|True|False|(?:0|[1-9]\d{0,8})\b)""", first)
    known = inspect.signature(apm.read_graph).parameters
    return {name: ast.literal_eval(value) for name, value in found if name in known and name != "max_bytes"}


def read_and_check(path, options):
    graph = apm.read_graph(path, max_bytes=MAX_BYTES, **options)
    names = graph.vs["name"] if graph.vcount() else []
    assert len(set(names)) == len(names) and all(isinstance(name, str) for name in names), "names"
    assert not graph.is_weighted() or all(map(math.isfinite, graph.es["weight"])), "weights"
    if "time" in graph.es.attributes():
        read_times(graph, "time", graph.ecount())


def outcome(path, options, as_measurements):
    """Whether it is a graph or a refusal. A fault is raised."""
    for _ in range(3):
        try:
            if as_measurements:
                read_measurements(path, max_bytes=MAX_BYTES)
            else:
                read_and_check(path, options)
        except ValueError as error:
            if not is_our_own(error) or "\n" in str(error) or len(str(error)) > 1500:
                raise
            if as_measurements or advised(str(error)).items() <= options.items():
                break
            options = options | advised(str(error))
        else:
            return "read"
    return "refused"


def fuzz(count, seed, folder, before_each=lambda: None):
    """How often each outcome came, and for each place that failed, the first input that led there."""
    files, outcomes, faults = valid_files(), Counter(), {}
    (folder / "valid.csv").write_text(TEXTS["edges.csv"])
    for number in range(count):
        rng = random.Random(f"{seed} {number}")
        name = rng.choice(list(files))
        data, path = damaged(name, files[name], rng), folder / name
        path.write_bytes(data)
        options = {
            key: rng.choice(OPTIONS[key]) for key in rng.sample(list(OPTIONS), rng.choice([0, 0, 1, 2]))
        }
        if name == "nodes.csv" or rng.random() < 0.02:
            path, options["nodes"] = folder / "valid.csv", path
        before_each()
        try:
            with warnings.catch_warnings(action="error"):
                warnings.simplefilter("ignore", UserWarning)
                outcomes[outcome(path, options, rng.random() < 0.05)] += 1
        except Exception as error:
            outcomes["fault"] += 1
            cause = error.__context__ or error
            frames = [
                frame for frame in traceback.extract_tb(cause.__traceback__) if PACKAGE in frame.filename
            ]
            place = f"{Path(frames[-1].filename).name}:{frames[-1].lineno}" if frames else str(error)
            faults.setdefault(place, f"{error!r:.200} on input {number}, {name}, {options}: {data[:300]!r}")
    return outcomes, faults


def main(count=100_000, seed=0):
    import resource

    class OutOfTime(BaseException):
        """No reader may take this for a damaged file."""

    def stop(*_):
        raise OutOfTime

    resource.setrlimit(resource.RLIMIT_AS, (MEMORY, MEMORY))
    signal.signal(signal.SIGPROF, stop)
    with tempfile.TemporaryDirectory() as folder:
        outcomes, faults = fuzz(
            count, seed, Path(folder), lambda: signal.setitimer(signal.ITIMER_PROF, SECONDS)
        )
    signal.setitimer(signal.ITIMER_PROF, 0)
    for place, example in faults.items():
        print(place, example)
    print(
        f"{count:,} inputs:", ", ".join(f"{outcomes[kind]:,} {kind}" for kind in ("read", "refused", "fault"))
    )
    return bool(faults)


if __name__ == "__main__":
    answer_help(__doc__)
    sys.exit(main(*map(int, sys.argv[1:])))
