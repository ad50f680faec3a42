"""The core plugs that belong on a well's log."""

from dataclasses import dataclass

import numpy as np

from ..fitting.core import CoreData
from ..fitting.estimates import Estimates
from ..io.well_names import same_well
from ..logfits.cored import sealed_plugs
from ..physics import units
from ..physics.arrays import FloatArray
from .relations import is_corrected
from .wells import Well


@dataclass(frozen=True)
class CorePoints:
    """Values from core to set beside the curve of the same name. `depth` is in the well's own unit."""

    curve: str
    label: str
    depth: FloatArray
    values: FloatArray


def sealed_points(sealed: Estimates | None, well: Well) -> list[CorePoints]:
    """The Sw and porosity of a well's sealed core, at the depths that the fit joined them to."""
    if sealed is None:
        return []
    label = "core, corrected" if is_corrected(sealed) else "core, as measured"
    data = sealed_plugs(sealed)
    here = np.array([same_well(name, well.name) for name in data.well])
    if not here.any():
        return []
    depth = units.from_metres(data.depth[here], well.unit)
    points = [CorePoints("sw", label, depth, data.used_sw[here])]
    if not np.isin(data.phi[here], well["phi"]).all():  # a fit may use the log's porosity
        points.append(CorePoints("phi", "core", depth, data.phi[here]))
    return points


def fitted_points(core: CoreData | None, well: Well) -> list[CorePoints]:
    """The porosity of the plugs that were fitted, if their table gives each a well and a depth."""
    if core is None or not {"well", "depth"} <= core.columns.keys():
        return []
    firsts = np.unique(core.plug.astype(str), return_index=True)[1]
    rows = [row for row in firsts if same_well(core.columns["well"][row] or "", well.name)]
    try:
        depth = np.array([float(core.columns["depth"][row] or "nan") for row in rows])
    except ValueError:
        return []
    known = np.isfinite(depth)
    if not known.any():
        return []
    return [CorePoints("phi", "fitted plugs", units.from_metres(depth[known], well.unit), core.phi[rows][known])]
