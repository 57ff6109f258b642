"""Rerun the manual's tables of accuracy and false alarms, and say which figures moved.

python examples/benchmarks/tables.py [--write] [word ...]

In docs/benchmarks.md, a comment such as `<!-- noise.py -->` before a table names the command that prints it.
Words choose the commands that contain them. `--write` puts the new tables into the page.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path

HERE = Path(__file__).resolve().parent
PAGE = HERE.parents[1] / "docs" / "benchmarks.md"
TABLE = r"(?:^\|.*\n)+"
MARKED = re.compile(rf"^<!-- (\w+\.py.*?) -->\n\n({TABLE})", re.MULTILINE)


def run(command: str) -> list[str]:
    """The tables that it prints. The commands run side by side, so each keeps to one thread."""
    (script, *arguments), start = command.split(), time.monotonic()
    threads = dict.fromkeys(["OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "LOKY_MAX_CPU_COUNT"], "1")
    with tempfile.TemporaryDirectory() as folder:  # some draw pictures
        done = subprocess.run(
            [sys.executable, HERE / script, *arguments],
            cwd=folder,
            env=os.environ | threads,
            capture_output=True,
            encoding="utf-8",
        )
    print(f"{command}: {time.monotonic() - start:.0f} s", file=sys.stderr, flush=True)
    if done.returncode:
        print(done.stderr, file=sys.stderr)
    return [] if done.returncode else re.findall(TABLE, done.stdout, re.MULTILINE)


def moved(old: str, new: str) -> list[str]:
    """A line for each figure that differs."""
    before, after = (
        [[cell.strip() for cell in line.split("|")[1:-1]] for line in t.splitlines()] for t in (old, new)
    )
    if len(before) != len(after) or before[0] != after[0]:
        return ["the table has other rows or columns"]
    return [
        f"{was[0]}, {column}: {a} -> {b}"
        for was, now in zip(before, after, strict=True)
        for column, a, b in zip(before[0], was, now, strict=True)
        if a != b
    ]


def abridged(new: str, old: str) -> str:
    """Where the page shows only some rows of a table, those. A bare heading gets them all."""
    rows, shown = new.splitlines(keepends=True), [line.split("|")[1] for line in old.splitlines()]
    return (
        new
        if len(shown) >= len(rows) or len(shown) == 2
        else "".join(row for row in rows if row.split("|")[1] in shown)
    )


def updated(page: str, command: str, tables: list[str]) -> tuple[str, list[str]]:
    """The page with the command's tables in place of those with the same first heading, and what moved."""
    changes = []

    def replaced(match: re.Match) -> str:
        if match[1] != command:
            return match[0]
        new = abridged(
            next((one for one in tables if one.split("|")[1] == match[2].split("|")[1]), ""), match[2]
        )
        changes.extend(moved(match[2], new) if new else ["it printed no such table"])
        return match[0].replace(match[2], new or match[2])

    return MARKED.sub(replaced, page), changes


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("words", nargs="*")
    parser.add_argument("--write", action="store_true")
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    given = parser.parse_args()
    marked = dict.fromkeys(command for command, _ in MARKED.findall(PAGE.read_text(encoding="utf-8")))
    commands = [
        command for command in marked if not given.words or any(word in command for word in given.words)
    ]
    if not commands:
        parser.error(f"no command has such a word; they are {', '.join(marked)}")
    n_moved = 0
    with ThreadPoolExecutor(given.jobs) as pool:
        runs = {pool.submit(run, command): command for command in commands}
        for done in as_completed(runs):
            page, changes = updated(PAGE.read_text(encoding="utf-8"), runs[done], done.result())
            n_moved += len(changes)
            for change in changes:
                print(f"{runs[done]}: {change}", flush=True)
            if given.write:
                PAGE.write_text(page, encoding="utf-8")
    print(f"Figures that moved: {n_moved}")
    return int(n_moved > 0)


if __name__ == "__main__":
    sys.exit(main())
