"""Archie's parameters from core, with honest intervals, and water saturation over whole fields.

The public names are imported on first use, so that importing the package costs nothing.
"""

import importlib
from typing import Any

__version__ = "0.1.0"

_HOMES = {
    "CoreData": "fitting.core",
    "Model": "model.model",
    "bootstrap": "fitting.bootstrap",
    "compare": "fitting.compare",
    "fit": "fitting.fit",
    "ingest": "field.ingest",
    "calibrate_porosity": "field.cored",
    "compare_models": "field.scenarios",
    "estimate_rw": "field.water",
    "export_las": "field.export",
    "fit_cementation": "fitting.cementation",
    "fit_clay": "fitting.clay",
    "fit_resistivity_index": "fitting.resistivity_index",
    "fit_sealed_core": "field.cored",
    "fit_stress": "fitting.stress",
    "pickett": "field.pickett",
    "write_report": "report.page",
    "open_results": "field.results",
    "read_core": "fitting.laboratory",
    "recompute": "field.recompute",
    "DataWarning": "errors",
    "InputError": "errors",
    "read_log": "io.logs",
    "water_saturation": "physics.saturation",
}
__all__ = sorted(_HOMES)


def __getattr__(name: str) -> Any:
    if name in ("physics", "report", "synthetic"):
        return importlib.import_module(f".{name}", __name__)
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "physics", "report", "synthetic"]
