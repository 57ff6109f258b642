"""Libraries that are imported when first needed: the optional ones, and the progress bar's."""

import importlib
import sys
from typing import Any

QUIET_SECONDS = 2


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        advice = f'in your clone of the project, run pip install ".[{extra}]"'
        message = f"this needs {error.name}, from the extra igraph-apm[{extra}]; {advice}"
        raise ModuleNotFoundError(message, name=error.name) from error


def progress_bar(progress: bool | None, title: str = "scan", unit: str = " solves", total: int = 0) -> Any:
    """None if there is nothing to show. tqdm knows a terminal, but takes a notebook for a file."""
    if progress is False:
        return None
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # or tqdm leaves a thread running

    hidden = False if progress or "ipykernel" in sys.modules else None
    delay = 0 if progress else QUIET_SECONDS
    bar = Bar(total=total, desc=title, unit=unit, miniters=1, leave=False, delay=delay, disable=hidden)
    return None if bar.disable else bar
