"""Other systems, simulated: folded letter case, code pages, files in use, containers and locks."""

import builtins
import errno
import io
import os
import subprocess
import sys
from pathlib import Path

import numba
import numpy as np
import psutil
import pytest
import threadpoolctl

import igraph_apm as apm
from igraph_apm._runtime import checks, outputs
from igraph_apm._runtime.threads import one_blas_thread
from igraph_apm.graph import limits
from igraph_apm.interfaces.cli import main
from igraph_apm.scan.checkpoint import lock

SCAN = ["scan", "network.csv", "--seed", "1", "--jobs", "1", "--replicas", "2"]


@pytest.fixture
def network(karate, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    rows = "".join(f"Ł{u},Ł{v}\n" for u, v in karate.get_edgelist())
    (tmp_path / "network.csv").write_text(f"source,target\n{rows}", encoding="utf-8")
    return tmp_path / "network.csv"


def refuse(*_, **__):
    raise PermissionError(errno.EACCES, "Access is denied")


def test_another_spelling_of_a_file_is_the_same_file(network, tmp_path, monkeypatch, capsys):
    assert not outputs.same_file("Network.csv", "network.csv")
    stat = os.stat

    def folding(path, **options):
        folder, name = os.path.split(path)
        names = {entry.lower(): entry for entry in os.listdir(folder or ".")}
        return stat(os.path.join(folder, names.get(name.lower(), name)), **options)

    with monkeypatch.context() as patch:
        patch.setattr(os, "stat", folding)
        patch.setattr(os, "access", lambda *_: True)
        assert main(["detect", "network.csv", "--gamma", "1", "--out", "Network.csv"]) == 1
        assert main([*SCAN, "--out", "New.txt", "--save", "new.txt"]) == 1
    assert capsys.readouterr().err.count("are the same file") == 2
    assert os.listdir(tmp_path) == ["network.csv"]


def test_stdout_as_the_output_adds_to_a_redirected_log(network):
    Path("log").write_text("earlier\n")
    command = [sys.executable, "-m", "igraph_apm", *SCAN, "--out", "/dev/stdout"]
    with open("log", "a") as log:
        subprocess.run(command, stdout=log, check=True)
    text = Path("log").read_text(encoding="utf-8")
    assert text.startswith("earlier\n") and "\nname,level_1" in text and text.count("Ł") == 34


def test_an_archive_survives_a_descriptor_that_appends(karate, tmp_path):
    scan = apm.multiresolution(karate, resolutions=[1], seed=1)
    with open(tmp_path / "scan.npz", "ab") as file:
        scan.save(f"/dev/fd/{file.fileno()}")
        assert os.path.samestat(os.fstat(file.fileno()), os.stat(file.name))
    np.testing.assert_array_equal(apm.load(tmp_path / "scan.npz").memberships(0), scan.memberships(0))


def test_redirected_output_is_utf8_whatever_the_code_page(network, monkeypatch):
    redirected = io.TextIOWrapper(io.BytesIO(), "cp1252")
    monkeypatch.setattr(sys, "stdout", redirected)
    assert main(["detect", "network.csv", "--gamma", "1"]) == 0
    assert redirected.buffer.getvalue().decode().count("Ł") == 34


def test_files_that_cannot_be_replaced_lose_nothing(network, monkeypatch, capsys):
    Path("levels.csv").write_text("open in Excel")
    for function in ("replace", "rename"):
        monkeypatch.setattr(os, function, refuse)
    assert main([*SCAN, "--out", "levels.csv", "--save", "scan.npz"]) == 1
    printed = capsys.readouterr()
    save_error, table_error = printed.err.splitlines()[1:]
    assert "scan.npz: Access is denied" in save_error and "levels.csv: Access is denied" in table_error
    assert printed.out == f"{apm.load(save_error.split(' is in ')[1])}\n"
    assert Path(table_error.split(" is in ")[1]).read_text(encoding="utf-8").count("Ł") == 34
    assert Path("levels.csv").read_text() == "open in Excel"


def test_a_closed_pipe_does_not_cost_the_files(network, monkeypatch):
    reading, writing = os.pipe()
    os.close(reading)
    with open(writing, "w") as pipe:
        monkeypatch.setattr(sys, "stdout", pipe)
        assert main([*SCAN, "--save", "scan.npz"]) == 141
    assert apm.load("scan.npz").seed == 1


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "private"
    path.touch(0o600)
    with outputs.replacing(path) as file:
        file.write(b"new")
    assert path.read_text() == "new" and path.stat().st_mode & 0o777 == 0o600


def test_a_full_disk_names_the_users_file_and_leaves_it(tmp_path):
    path = tmp_path / "table.csv"
    path.write_text("old")
    with pytest.raises(OSError, match=r"No space.*table\.csv"), outputs.replacing(path):
        raise OSError(errno.ENOSPC, "No space left on device")
    assert path.read_text() == "old" and os.listdir(tmp_path) == ["table.csv"]


def test_the_default_workers_keep_to_a_cpu_quota(monkeypatch):
    checks.jobs(None)  # imports what it needs, before files are faked
    quota, real_open, exists = "/sys/fs/cgroup/cpu.max", open, os.path.exists

    def fake_open(path, *arguments, **options):
        return io.StringIO("300000 100000") if path == quota else real_open(path, *arguments, **options)

    monkeypatch.setattr(os, "cpu_count", lambda: 64)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(64)), raising=False)
    monkeypatch.setattr(os.path, "exists", lambda path: path == quota or exists(path))
    monkeypatch.setattr(builtins, "open", fake_open)
    assert (checks.jobs(None), checks.jobs(-1), checks.jobs(8)) == (3, 3, 8)


@pytest.mark.parametrize(("text", "expected"), [("1000\n", 1000), ("max\n", None), (str(2**63), None)])
def test_memory_limits_of_containers(tmp_path, monkeypatch, text, expected):
    (tmp_path / "limit").write_text(text)
    monkeypatch.setattr(limits, "CONTAINER_LIMITS", [tmp_path / "absent", tmp_path / "limit"])
    assert limits.machine_memory() == (expected or psutil.virtual_memory().total)


def test_a_lock_holds_in_this_process_and_after_the_file_is_read(tmp_path):
    path = tmp_path / "work"
    path.touch()
    (tmp_path / "link").symlink_to(path)
    with lock(path):
        for spelling in (path, tmp_path / "link", path):
            path.read_bytes()
            with pytest.raises(ValueError, match="another scan is writing"), lock(spelling):
                pass
    with lock(path):
        pass
    assert sorted(os.listdir(tmp_path)) == ["link", "work"]


def test_a_lock_holds_against_other_processes_until_its_own_is_killed(tmp_path):
    path = tmp_path / "work"
    code = f"""
from igraph_apm.scan.checkpoint import lock
with lock({str(path)!r}):
    open({str(path)!r}, "a").close()
    input("held\\n")
"""
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as other:
        assert other.stdout.readline().strip() == b"held"
        with pytest.raises(ValueError, match="another scan is writing"), lock(path):
            pass
        other.kill()
    with lock(path):
        pass


@pytest.mark.parametrize("code", [errno.ENOSYS, errno.ENOLCK])
def test_a_drive_without_locks_bars_no_scan(tmp_path, monkeypatch, code):
    def unsupported(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(pytest.importorskip("fcntl"), "flock", unsupported)
    with lock(tmp_path / "work"), lock(tmp_path / "work"):
        pass
    assert os.listdir(tmp_path) == []


def test_a_checkpoint_takes_a_compiled_detector_and_tells_two_apart(tmp_path):
    def stripes(count):
        return numba.njit(lambda n, resolution, seed: np.arange(n) % count)

    options = {"resolutions": [1.0], "replicas": 2, "seed": 1, "n_jobs": 1, "checkpoint": tmp_path / "work"}
    detector = stripes(2)
    for _ in range(2):
        assert apm.multiresolution(4, detector, **options).clustering(0).membership == [0, 1, 0, 1]
    with pytest.raises(ValueError, match="has changed"):
        apm.multiresolution(4, stripes(3), **options)


def test_the_callers_blas_threads_are_left_as_they_were():
    x = np.random.default_rng(0).normal(size=(400, 20))
    apm.neighbor_graph(x)
    with threadpoolctl.threadpool_limits(3, "blas"):
        apm.multiresolution(apm.neighbor_graph(x, n_jobs=2), seed=1, n_jobs=2)
        with one_blas_thread():
            inside = threadpoolctl.threadpool_info()
        after = threadpoolctl.threadpool_info()
    for count, pools in ((1, inside), (3, after)):
        assert {pool["num_threads"] for pool in pools if pool["user_api"] == "blas"} == {count}
