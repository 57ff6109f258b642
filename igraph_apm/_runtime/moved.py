"""The names under which released pickles, and the released manuals, know modules that lie elsewhere."""

import importlib
import sys
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

# Each module, and its earlier names.
_EARLIER = {
    "data.copies": "measured.copies",
    "data.correlations": "measured.correlations measured.series measured.series.correlations",
    "data.points": "measured measured.points measured.points.origin",
    "data.search": "measured.search measured.points.search",
    "data.surrogates": "measured.surrogates measured.series.surrogates",
    "graph.labels": "information.consensus",
    "graph.origin": "measured.origin",
    "inference.agreement": "information information.measures",
    "inference.local": "results.local scan.local",
    "inference.thermodynamic": "information.thermodynamic",
    "inference.tree": "derived derived.tree",
    "interfaces.cli": "cli",
    "interfaces.community": "community",
    "interfaces.coupled": "coupled",
    "interfaces.leidenalg": "_cpm partition",
    "interfaces.over_time": "temporal",
    "io.read": "readers",
    "results.clusterings": "results.no_structure scan.clusterings",
    "results.level": "scan.level",
    "results.record": "scan.record",
    "results.scan": "scan.result",
    "results.timeline": "temporal.timeline",
}
HOMES = {f"igraph_apm.{old}": f"igraph_apm.{new}" for new, names in _EARLIER.items() for old in names.split()}


class _Forwarder(MetaPathFinder, Loader):
    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in HOMES else None

    def exec_module(self, module: ModuleType) -> None:
        def forward(name: str) -> Any:
            if (inner := f"{module.__name__}.{name}") in HOMES:
                return importlib.import_module(inner)
            return getattr(importlib.import_module(HOMES[module.__name__]), name)

        module.__dict__["__getattr__"] = forward


def forward_imports() -> None:
    sys.meta_path.append(_Forwarder())
