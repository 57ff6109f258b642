import warnings

import fuzz_readers
import numpy as np

from igraph_apm.io import read


def test_the_files_to_damage_are_valid(tmp_path):
    files = fuzz_readers.valid_files()
    del files["nodes.csv"]
    assert len(files) > 30
    for name, data in files.items():
        (tmp_path / name).write_bytes(data)
        with warnings.catch_warnings(action="ignore"):
            assert fuzz_readers.outcome(tmp_path / name, {}, False) == "read", name


def test_damaged_files_give_a_graph_or_our_own_error(tmp_path):
    outcomes, faults = fuzz_readers.fuzz(1000, 0, tmp_path)
    assert faults == {} and min(outcomes["read"], outcomes["refused"]) > 200


def test_an_error_in_numpys_words_is_a_fault(tmp_path, monkeypatch):
    monkeypatch.setattr(read, "build", lambda *_: np.zeros(0).min())
    assert "zero-size" in str(fuzz_readers.fuzz(30, 0, tmp_path)[1])
