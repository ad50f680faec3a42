"""The log viewer: wells packed for the page's script, and the same viewer alone for a notebook."""

import base64
import contextlib
import dataclasses
import html
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from ..errors import InputError
from ..fitting.core import CoreData, check_core
from ..fitting.estimates import Estimates
from ..io.store import as_path, write_text
from ..io.text import PathLike
from ..physics.arrays import FloatArray
from . import canvas as c
from .annotated import Annotations, annotated_wells
from .answer import zone_colours
from .charts import numbers
from .markup import render
from .plugs import CorePoints, fitted_points, sealed_points
from .study import Study
from .tracks import Contents, Plugs, Track, curves_in, tracks_of
from .wells import Run, Well, choose_wells, named_runs, ranked_wells

ROOM = 8_000_000
"""The bytes of logs in a page, beyond which only the wells that were named are added."""
_MOST_WELLS = 100
_LEAST_BYTES_A_ROW = 16
_DEPTHS = {"depth": "MD", "tvd": "TVD", "tvdss": "TVDSS"}
_GREYS = ("#E6E6E6", "#F5F5F5")


@dataclass(frozen=True)
class ZoneRun:
    """Consecutive rows of one zone."""

    name: str
    first: int
    last: int
    colour: str


@dataclass(frozen=True)
class PackedLog:
    """A well as `web/viewer.js` takes it. `curves` gives the name and the bytes a value of each curve in `data`."""

    name: str
    unit: str
    rows: int
    gaps: Sequence[int]
    """The rows that are no samples, and only break the lines at a gap in depth."""
    start: tuple[float, float]
    """The measured depths that are shown first."""
    depths: Mapping[str, str]
    zones: Sequence[ZoneRun]
    tracks: Sequence[Track]
    curves: Sequence[tuple[str, int]]
    data: str
    remark: str = ""


def _packed(curves: Sequence[np.ndarray]) -> str:
    """Curves as text. The first bytes of all of a curve's values come first, and so on, which compresses far better."""
    planes = (values.view(np.uint8).reshape(values.size, -1).T.tobytes() for values in curves)
    return base64.b64encode(zlib.compress(b"".join(planes), 1)).decode()


def _plugs(points: CorePoints, depths: Mapping[str, FloatArray]) -> Plugs:
    placed = {}
    for key, values in depths.items():
        known = np.isfinite(values)
        along = np.interp(points.depth, depths["depth"][known], values[known], left=np.nan, right=np.nan)
        placed[key] = [None if np.isnan(depth) else round(depth, 3) for depth in along.tolist()]
    return Plugs(numbers(points.values), placed)


def _zone_runs(well: Well, colours: Mapping[str | None, str]) -> list[ZoneRun]:
    runs = []
    for k, (first, last) in enumerate(well.zone_rows()):
        if name := well.zone[first]:
            colour = f"{colours[name]}45" if name in colours else _GREYS[k % 2]
            runs.append(ZoneRun(name, first, last, colour))
    return runs


def _pack(study: Study, whole: Well, annotations: Annotations) -> PackedLog:
    """One well of a study's results, with every sample."""
    name = whole.name
    well = whole.between(-np.inf, np.inf)
    if well.depth.size < 2 or well.depth[0] == well.depth[-1]:
        raise c.NoDataError(f"Well {name} has no interval of depth to plot.")
    depths = {"depth": well.depth} | {key: well[key] for key in _DEPTHS if key in well.curves}
    core: dict[str, dict[str, Plugs]] = {}
    for points in (*sealed_points(study.sealed, well), *fitted_points(study.core, well)):
        core.setdefault(points.curve, {})[points.label] = _plugs(points, depths)
    tracks = tracks_of(Contents(well, annotations.origins, study.cutoffs, annotations.models, core))
    if not tracks:
        raise c.NoDataError(f"The results of well {name} have no curve that a log plot shows.")
    curves = {key: values.astype("<f8") for key, values in depths.items()}
    with np.errstate(over="ignore"):
        curves |= {key: well[key].astype("<f4") for key in curves_in(tracks) if key not in depths}
    return PackedLog(
        name=name,
        unit=well.unit,
        rows=well.depth.size,
        gaps=np.flatnonzero(~np.isin(well.depth, whole.depth)).tolist(),
        start=well.extent() or (well.depth[0], well.depth[-1]),
        depths={key: _DEPTHS[key] for key in depths},
        zones=_zone_runs(well, zone_colours(study.results)),
        tracks=tracks,
        curves=[(key, values.itemsize) for key, values in curves.items()],
        data=_packed(list(curves.values())),
        remark=_remark(study, name),
    )


def _remark(study: Study, name: str) -> str:
    if name in study.origin.changed:
        return f"{name} has changed in the field since the run. Only what the results hold is shown."
    return ""


def _candidates(study: Study) -> list[str]:
    """The wells that were named, and then those with the most hydrocarbon that may fit."""
    rows = {name: well["rows"] for name, well in study.results.run["wells"].items()}
    names = dict.fromkeys(study.named_wells)
    room = ROOM // _LEAST_BYTES_A_ROW - sum(rows[name] for name in names)
    for name in ranked_wells(study.results):
        if len(names) < _MOST_WELLS and name not in names and rows[name] <= room:
            names[name] = None
            room -= rows[name]
    return list(names)


def logs_to_embed(study: Study) -> list[PackedLog]:
    """The wells that were named, and then those with the most hydrocarbon while the page has room."""
    names = _candidates(study)
    packed = {}
    for well, annotations in annotated_wells(study, names):
        with contextlib.suppress(c.NoDataError):
            packed[well.name] = _pack(study, well, annotations)
    logs = [packed[name] for name in names if name in packed]
    excess = sum(len(log.data) for log in logs) - ROOM
    return without(logs, excess, keeping=study.named_wells or names[:1])


def without(logs: Sequence[PackedLog], size: int, keeping: Sequence[str]) -> list[PackedLog]:
    """The logs less the last ones, which make up `size` bytes. Those named in `keeping` come first, and stay."""
    kept = list(logs)
    while kept and size > 0 and kept[-1].name not in keeping:
        size -= len(kept.pop().data)
    return kept


@dataclass(frozen=True, repr=False)
class LogViewer:
    """The log viewer of one well. A notebook shows it, and `html` is a whole page that opens offline."""

    well: str
    html: str

    def save(self, path: PathLike) -> Path:
        """Write the page to an HTML file, and return its path."""
        target = as_path(path, "The viewer's file")
        if target.suffix.lower() not in (".html", ".htm"):
            raise InputError(f"The viewer is an HTML file, so it cannot go to {target}. Name a file such as well.html.")
        write_text(target, self.html)
        return target

    def _repr_html_(self) -> str:
        """In a frame, the notebook's styles and scripts and the viewer's leave each other alone."""
        style = "width: 100%; height: 780px; border: 0"
        return f'<iframe sandbox="allow-scripts" style="{style}" srcdoc="{html.escape(self.html)}"></iframe>'

    def __repr__(self) -> str:
        return f'<The log viewer of {self.well}. Show it in a notebook, or call save("well.html").>'


def log_viewer(
    results: Run | Sequence[Run],
    well: str,
    *,
    top: float | None = None,
    base: float | None = None,
    core: CoreData | None = None,
    sealed: Estimates | None = None,
) -> LogViewer:
    """The report's log viewer, for any one well.

    results : a folder, or what `recompute` or `evaluate` returned. Of several, the others add their Sw.
    well : the well's name.
    top, base : the measured depths to show first, in the well's own unit. By default, those that have a Sw.
    core : what `read_core` returned. Plugs that have a well and a depth go on the porosity track.
    sealed : what `fit_sealed_core` returned, for points on the porosity and Sw tracks.

    Returns an object that a notebook shows, and whose `save` writes it as an HTML file. Neither needs a network.

    >>> import fastarchie as fa
    >>> _ = Path("A-1.csv").write_text("DEPTH (m),PHIE,RT\\n1000,0.2,20\\n1000.5,0.25,30\\n1001,0.22,2")
    >>> results = fa.recompute("A-1.csv", fa.Model(a=1, m=2, n=2, rw=0.05), "results")
    >>> log_viewer(results, "A-1").save("A-1.html").name
    'A-1.html'
    """
    if core is not None:
        check_core(core)
    study = Study(core=core, runs=named_runs(results), sealed=sealed)
    log = _pack(study, *next(annotated_wells(study, choose_wells(study.results, [well]))))
    start = (log.start[0] if top is None else float(top), log.start[1] if base is None else float(base))
    if not -np.inf < start[0] < start[1] < np.inf:
        raise InputError(f"top must lie above base, but they are {start[0]:,g} and {start[1]:,g} {log.unit}.")
    logs = [dataclasses.replace(log, start=start)]
    return LogViewer(log.name, render("notebook.html.j2", title=log.name, logs=logs))
