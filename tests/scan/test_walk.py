import shutil
import threading
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import combinations
from pathlib import Path

import datasets
import generators
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from reference import cases, close, same_scan
from sklearn.metrics import adjusted_rand_score

import igraph_apm as apm
from igraph_apm.graph import prepared
from igraph_apm.inference.evidence import Evidence
from igraph_apm.inference.score import plateau
from igraph_apm.models.apm import APM
from igraph_apm.models.model import Solution
from igraph_apm.models.rule import RULE
from igraph_apm.scan import workers
from igraph_apm.scan.tasks import FREE, NULL, Method

FIXTURES = Path(__file__).parents[1] / "fixtures"


@pytest.fixture
def tasks(monkeypatch):
    seen, run_task = [], workers.run_task
    monkeypatch.setattr(workers, "run_task", lambda job, task: seen.append(task) or run_task(job, task))
    return seen


@pytest.fixture(scope="module")
def blocks():
    """Large enough for single steps, and with hubs."""
    return datasets.blocks_with_hubs(2000, 8, 12, 0.3, 1)[0]


@given(cases(), st.integers(0, 5))
def test_a_step_never_raises_the_energy_that_it_starts_from(case, key):
    model = APM(apm.prepare(case.graph, case.weights, missing_weights=case.missing))
    trail = []
    for gamma in (4, 1, 0.3, 0.05):
        found = model.step(gamma, key, 1, trail)
        start = trail[-1] if trail else np.arange(model.n)
        assert found.energy == close(
            apm.energy(case.graph, found.labels, gamma, case.weights, missing_weights=case.missing)
        )
        assert found.energy <= model.energy(start, gamma) + 1e-9 * (1 + abs(found.energy))
        trail.append(found.labels)


def test_who_walks(karate, tasks):
    def methods(**options):
        tasks.clear()
        apm.multiresolution(karate, seed=1, n_jobs=1, **options)
        return {task.method for task in tasks}

    assert methods() == methods(resolutions=[1, 0.1, 0.055], warm_start=True) == {Method.STEP, Method.POLISH}
    assert methods(warm_start=False) == methods(resolutions=[1, 0.055]) == {Method.SOLVE}
    with pytest.raises(ValueError, match="warm_start=True"):
        apm.multiresolution(karate, lambda *_: [0] * 34, resolutions=[1], warm_start=True)
    with pytest.raises(TypeError, match="warm_start"):
        apm.multiresolution(karate, warm_start="yes")


def test_a_replica_does_not_depend_on_the_others(blocks):
    options = {"resolutions": [8, 4, 2], "warm_start": True, "seed": 1}
    few, many = (apm.multiresolution(blocks, "rb", replicas=count, **options) for count in (2, 5))
    unpolished = set(range(3)) - {level.index for scan in (few, many) for level in scan.levels}
    assert unpolished
    for step in unpolished:
        np.testing.assert_array_equal(few.memberships(step), many.memberships(step)[:2])


def test_replicas_that_only_agree_with_themselves_make_no_plateau(karate):
    own = [np.random.default_rng(replica).integers(4, size=34) for replica in range(8)]
    evidence = Evidence(APM(apm.prepare(karate)))
    steps = [evidence.add(gamma, [Solution(labels, 0.0) for labels in own]) for gamma in (1, 0.5)]
    assert evidence.likeness(*steps).ari < 0.1


def test_a_level_is_a_full_solve(blocks):
    best = apm.multiresolution(blocks, "rb", seed=1).best
    scratch = apm.multiresolution(blocks, "rb", resolutions=[best.resolution], seed=1).clustering(0)
    assert best.clustering.quality >= scratch.quality - 1e-3
    assert all(community.is_connected() for community in best.clustering.subgraphs())
    assert best.clustering.membership == best.clustering.scan.clustering(best.index).membership


def test_a_walk_is_the_same_on_any_workers_and_after_any_break(blocks, tmp_path):
    expected = apm.multiresolution(blocks, seed=1, n_jobs=1, checkpoint=tmp_path / "work")
    whole = (tmp_path / "work").read_bytes()
    for n_jobs in (3, 20):
        assert same_scan(apm.multiresolution(blocks, seed=1, n_jobs=n_jobs), expected)
    for kept in (len(whole) // 3, len(whole) - 100):
        (tmp_path / "work").write_bytes(whole[:kept])
        assert same_scan(apm.multiresolution(blocks, checkpoint=tmp_path / "work"), expected)


def test_replicas_are_spent_at_the_levels_unless_their_number_is_given(blocks, tmp_path):
    scan = apm.multiresolution(blocks, seed=1)
    assert scan.levels and {scan.replicas[level.index] for level in scan.levels} == {8}
    assert np.median(scan.replicas) == 2 and "2 to 8 replicas" in str(scan)
    assert scan.to_dataframe()["replicas"].tolist() == scan.replicas.tolist()
    for step, count in enumerate(scan.replicas):
        pairs = [apm.compare(a, b).nmi for a, b in combinations(scan.memberships(step), 2)]
        assert len(scan.memberships(step)) == count and scan.nmi[step] == close(np.mean(pairs))
        np.testing.assert_allclose(scan.pairwise(step).nmi, pairs, atol=1e-12)
    scan.save(tmp_path / "scan")
    assert same_scan(apm.load(tmp_path / "scan"), scan)
    assert set(apm.multiresolution(blocks, replicas=8, seed=1).replicas) == {8}


def test_joined_strays_survive_a_checkpoint(tmp_path):
    graph = generators.four_groups(5).graph()
    expected = apm.multiresolution(graph, seed=1, checkpoint=tmp_path / "work")
    whole = (tmp_path / "work").read_bytes()
    (tmp_path / "work").write_bytes(whole[: len(whole) // 2])
    assert "Stray" in repr(expected)
    assert same_scan(apm.multiresolution(graph, checkpoint=tmp_path / "work"), expected)


def test_more_workers_than_replicas_have_work(blocks):
    class Waiting(ThreadPoolExecutor):
        """Starts nothing until the scan has gone quiet, and counts the tasks that it has by then."""

        def __init__(self):
            super().__init__(64)
            self.held, self.batches, self.timer, self.lock = [], [], None, threading.Lock()

        def submit(self, function, *arguments):
            with self.lock:
                self.held.append((Future(), function, arguments))
                if self.timer is not None:
                    self.timer.cancel()
                self.timer = threading.Timer(0.05, self.release)
                self.timer.start()
                return self.held[-1][0]

        def release(self):
            with self.lock:
                batch, self.held = self.held, []
            self.batches.append(len(batch))
            for future, function, arguments in batch:
                if future.set_running_or_notify_cancel():
                    future.set_result(function(*arguments))

    with Waiting() as executor:
        scan = apm.multiresolution(blocks, replicas=8, seed=1, executor=executor)
    assert max(executor.batches) >= 32 and np.median(executor.batches) >= 16
    assert same_scan(scan, apm.multiresolution(blocks, replicas=8, seed=1))


def test_version_1_resumes_with_any_detector_and_loses_no_replica(karate, tmp_path, tasks):
    shutil.copy(FIXTURES / "checkpoint-v1.bin", tmp_path / "work")
    saved = apm.load(FIXTURES / "scan-v1.npz")
    options = {"replicas": 4, "trials": 4, "checkpoint": tmp_path / "work"}
    assert apm.multiresolution(karate, **options).best.clustering.sizes() == [17, 17]
    tasks.clear()
    resumed = apm.multiresolution(karate, "apm", resolutions=[*saved.resolutions, 0.05], **options)
    solved = {unit.resolution for task in tasks for unit in task.units if unit.kind == FREE}
    assert solved.isdisjoint(saved.resolutions) and any(task.units[0].kind <= NULL for task in tasks)
    for step, resolution in enumerate(saved.resolutions):
        place = resumed.resolutions.tolist().index(resolution)
        np.testing.assert_array_equal(resumed.memberships(place), saved.memberships(step))


def test_the_score_is_the_product_of_the_factors_shown(karate):
    scan = apm.multiresolution(karate, "rb", seed=1, warm_start=False)
    table = scan.to_dataframe().query("score > 0")
    fit = np.sqrt(table.modularity) * (1 + table.bits_explained / RULE.ample_bits) ** 4
    np.testing.assert_allclose(
        table.score, fit * table.ari * np.hypot(1, table.plateau) * table.size_preference, rtol=1e-3
    )
    for step in table.index:
        indices = [adjusted_rand_score(a, b) for a, b in combinations(scan.memberships(step), 2)]
        assert (scan.ari[step], scan.ari_std[step]) == close((np.mean(indices), np.std(indices)))
        assert scan.modularity[step] == close(karate.modularity(scan.clustering(step)))


def test_version_1_gains_its_ari_and_saves_again(tmp_path):
    scan = apm.load(FIXTURES / "scan-v1.npz")
    indices = [adjusted_rand_score(a, b) for a, b in combinations(scan.memberships(0), 2)]
    assert scan.ari[0] == close(np.mean(indices)) and scan.to_dataframe().plateau.isna().all()
    scan.save(tmp_path / "again")
    assert same_scan(apm.load(tmp_path / "again"), scan)


@pytest.mark.parametrize("gap", [1, 0.5, 0.1])
def test_a_plateau_does_not_depend_on_the_grid(gap):
    count = int(12 / gap)
    area = plateau(lambda step: float(np.exp(-gap * abs(step - count))), count, [gap] * 2 * count)
    assert area == pytest.approx(2, abs=0.01)


def test_the_source_is_read_once(karate, monkeypatch):
    reads, read_edges = [], prepared.read_edges
    monkeypatch.setattr(prepared, "read_edges", lambda *given: reads.append(1) or read_edges(*given))
    apm.multiresolution(karate, weights=np.arange(1, 79), seed=1)
    karate.community_apm(np.arange(1, 79), seed=1)
    assert len(reads) == 2
