"""Reading a report back: the data in its file, and what its page shows or gives."""

import base64
import csv
import json
import re
import zlib

import numpy as np

AWKWARD = [
    "</script><script>document.title = 'run'</script>",
    '<img src=x onerror="console.error(1)"><!--',
    "=1+2",
    " @sum",
    "-7",
    'a "quoted", name;\nin two lines',
    "Zoë $script",
]


def unpack_integers(text):
    data = np.frombuffer(zlib.decompress(base64.b64decode(text)), np.uint8)
    return 256 ** np.arange(int(data[0])) @ data[1:].reshape(data[0], -1)


def data_of(scan, path, attributes=()):
    scan.report(path, attributes=attributes)
    packed = json.loads(re.search(r'application/json">(.*?)</script>', path.read_text("utf-8"))[1])
    texts = {key: packed.pop(key) for key in ("summary", "names") if key in packed}
    values = {key: json.loads(zlib.decompress(base64.b64decode(text))) for key, text in texts.items()}
    return values | {key: unpack_integers(text) for key, text in packed.items()}


def clustering_of(scan, view):
    return scan.clustering(view["step"]) if view["rank"] is None else scan.levels[view["rank"]].clustering


def download(page, button):
    with page.expect_download() as started:
        page.click(button)
    with open(started.value.path(), newline="", encoding="utf-8-sig") as file:
        rows = list(csv.reader(file))
    return dict(zip(rows[0], map(list, zip(*rows[1:], strict=True)), strict=True))


def picture(page):
    return page.evaluate("document.getElementById('network').toDataURL()")
