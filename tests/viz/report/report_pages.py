"""Reading a report back: the data in its file, and what its page shows or gives."""

import base64
import csv
import io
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
    texts = {key: packed.pop(key) for key in ("summary", "names", "ids") if key in packed}
    values = {key: json.loads(zlib.decompress(base64.b64decode(text))) for key, text in texts.items()}
    return values | {key: unpack_integers(text) for key, text in packed.items()}


def clustering_of(scan, view):
    return scan.clustering(view["step"]) if view["rank"] is None else scan.levels[view["rank"]].clustering


def saved(page, button):
    """The name and the bytes of the file that a button gives."""
    if page.context.browser.browser_type.name == "firefox":  # whose driver tells of no download
        page.evaluate("""() => {
            URL.createObjectURL = (blob) => (window.blob = blob) && "";
            HTMLAnchorElement.prototype.click = function () { window.named = this.download; };
        }""")
        page.click(button)
        return page.evaluate("named"), bytes(page.evaluate("async () => [...await blob.bytes()]"))
    with page.expect_download() as started:
        page.click(button)
    return started.value.suggested_filename, started.value.path().read_bytes()


def download(page, button):
    rows = list(csv.reader(io.StringIO(saved(page, button)[1].decode("utf-8-sig"), newline="")))
    return dict(zip(rows[0], map(list, zip(*rows[1:], strict=True)), strict=True))


def picture(page):
    return page.evaluate("document.getElementById('network').toDataURL()")
