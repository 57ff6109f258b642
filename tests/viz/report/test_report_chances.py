"""What a report says of how sure it is: each vertex's chances, and what each point of the curve rests on."""

import re

import igraph as ig
import numpy as np
import pytest
from background import planted_graph
from report_pages import download

import igraph_apm as apm
from igraph_apm.inference.significance import BELIEF_PROPAGATION

ORDERS = ["next", "third", "fourth", "fifth"]


def with_record(scan, **changes):
    return type(scan)(scan._record._replace(**changes), scan._attached)


def test_the_search_and_the_csv_give_the_other_communities_chances(visit, karate):
    scan = apm.multiresolution(karate, "rb", seed=1)
    page, rank = visit(scan), int(np.argmax([level.n_communities for level in scan.levels]))
    level = scan.levels[rank]
    others = level.probabilities.toarray()
    others[np.arange(34), level.clustering.membership] = 0
    assert len(scan.levels) > 1 and (np.count_nonzero(others > 0.01, axis=1) > 1).any()

    page.click(f"#levels tbody tr:nth-child({rank + 1})")
    table = download(page, "#download")
    pairs = [(word, f"{word}_probability") for word in ORDERS]
    assert list(table) == [
        "name",
        "community",
        "confidence",
        *(name for pair in pairs for name in pair),
        "significant",
    ]
    found = np.zeros_like(others)
    for labels, chances in pairs:
        for vertex, (label, chance) in enumerate(zip(table[labels], table[chances], strict=True)):
            if label:
                found[vertex, int(label)] = float(chance)
    np.testing.assert_allclose(found, others, atol=0.0051)
    assert [float(chance or 0) for chance in table["next_probability"]] == found.max(axis=1).tolist()
    together = download(page, "#download-levels")
    for name in ("confidence", "next", "next_probability"):
        assert together[f"{name}_{rank + 1}"] == table[name]

    vertex = int(others.max(axis=1).argmax())
    page.fill("#search", str(vertex))
    shown = re.findall(r"(\d+) \(([\d.]+)\)", page.text_content("#vertex .chosen .others").replace(")", ") "))
    assert {int(label): float(chance) for label, chance in shown} == {
        label: chance for label, chance in enumerate(found[vertex]) if chance
    }
    page.select_option("#colour", "confidence")
    sure = np.count_nonzero(level.confidence.round(2) >= 0.9)
    assert page.text_content("#legend button:last-child") == f"0.9 or more({sure})"
    assert page.is_visible("#as-chance") and page.is_hidden("#as-agreement")


def test_an_earlier_scans_confidence_is_called_agreement(visit, named):
    scan = with_record(named, likely=None, chances=None, significant=None)
    page = visit(scan)
    page.fill("#search", "v25")
    assert page.locator("#vertex th").all_inner_texts() == ["", "community", "agreement"]
    assert page.is_visible("#as-agreement") and page.is_hidden("#as-chance")
    table = download(page, "#download")
    assert list(table) == ["name", "community", "confidence"]
    np.testing.assert_allclose(np.array(table["confidence"], float), scan.best.confidence, atol=0.0051)


def corners(page, selector):
    points = page.eval_on_selector_all(
        selector, "(lines) => lines.flatMap((l) => [...l.points].map((p) => p.x))"
    )
    return sorted(set(points))


def test_the_curve_marks_belief_propagation_and_fewer_replicas(visit, named):
    record, steps = named._record, len(named.resolutions)
    counts = np.full(steps, 8)
    counts[np.argsort(named.resolutions)[:2]] = 2
    levels = (record.levels[0]._replace(source=BELIEF_PROPAGATION), *record.levels[1:])
    page = visit(with_record(named, replica_counts=counts, levels=levels))
    assert "from belief propagation" in page.inner_text("#chosen")
    assert page.locator("#curve-legend span").all_inner_texts()[2:] == [
        "only 2 replicas",
        "belief propagation",
    ]
    at = page.evaluate("document.querySelector('#curve line.cursor').x1.baseVal.value")
    curve = corners(page, "#curve polyline.nmi")
    assert len(curve) == steps - 1 and all(x != pytest.approx(at) for x in curve)
    assert page.locator("#curve .thermal").count() == 1 and page.locator("#curve .dot.fewer").count() == 2
    assert corners(page, "#curve polyline.nmi.fewer") == curve[:3]
    page.press("#curve", "Home")
    assert "only 2 replicas" in page.inner_text("#chosen")


def test_the_page_marks_the_background_and_what_is_unproven(visit):
    scan = apm.multiresolution(planted_graph(1000, [30, 40], 1)[0], seed=1)
    page, labels = visit(scan), np.array(scan.best.clustering.membership)
    assert "the rest is background" in page.text_content("h1")
    facts = page.locator("#communities .facts").all_inner_texts()
    assert [text.endswith(", background") for text in facts] == [True, False, False]
    assert "a search for single groups" in page.text_content("#curve-legend")
    table = download(page, "#download")
    assert table["significant"] == [str(int(label != scan.best.background)) for label in labels]
    assert table["background"] == [str(int(label == scan.best.background)) for label in labels]

    page = visit(apm.multiresolution(ig.Graph.Full(12) * 3 + ig.Graph.Full(2), seed=1))
    facts = page.locator("#communities .facts").all_inner_texts()
    assert [text.endswith(", small component") for text in facts] == [False, False, False, True]
    scan = apm.multiresolution(ig.Graph.Famous("Zachary"), seed=1)
    assert visit(scan).locator("#tree .unproven").count() == np.count_nonzero(~scan.tree().significant) > 0
