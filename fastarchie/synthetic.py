"""Seeded synthetic core studies and fields, with known answers, for the demo, the tests and the benchmarks."""

from pathlib import Path
from typing import Any

import numpy as np

from .fitting.core import CoreData
from .io.las_writer import write_las
from .io.log import Curve, Log
from .io.output import write_csv
from .physics.arrays import FloatArray

__all__ = ["core_study", "well_log", "write_field"]
TRUTH = {"a": 0.85, "m": 2.05, "n": 2.15, "rw": 0.04}
_ZONES = {"Cap Shale": 0.0, "Upper Sand": 0.12, "Middle Shale": 0.48, "Lower Sand": 0.56}
_STEP = 0.1524


def core_study(
    plugs: int = 29,
    steps: int = 10,
    *,
    a: float = TRUTH["a"],
    m: float = TRUTH["m"],
    n: float = TRUTH["n"],
    m_scatter: float = 0.08,
    n_scatter: float = 0.15,
    noise: float = 0.02,
    seed: int = 0,
) -> CoreData:
    """Plugs in brine of 0.09 ohm·m, each with its own m and n, and each Rt with a relative error of `noise`."""
    random = np.random.default_rng(seed)
    phi, least = random.uniform(0.08, 0.30, (plugs, 1)), random.uniform(0.15, 0.35, (plugs, 1))
    sw = 1 - (1 - least) * np.linspace(0, 1, steps)
    ms, ns = random.normal(m, m_scatter, (plugs, 1)), random.normal(n, n_scatter, (plugs, 1))
    rt = a * 0.09 * phi**-ms * sw**-ns * np.exp(random.normal(0, noise, sw.shape))
    names = np.repeat([f"SYN-{k + 1:02}" for k in range(plugs)], steps)
    return CoreData(plug=names, phi=np.repeat(phi, steps), sw=sw.ravel(), rt=rt.ravel(), rw=0.09)


def _wander(random: np.random.Generator, rows: int, length: int) -> FloatArray:
    """Noise of unit size that changes over about `length` samples, as beds do."""
    knots = random.normal(size=rows // length + 2)
    return 1.2 * np.interp(np.arange(rows) / length, np.arange(knots.size), knots)


def well_log(rows: int = 2000, *, seed: int = 0) -> dict[str, Any]:
    """A well of two sands under shales, with oil above water in each: its curves, its `tops`, and its true `sw`."""
    random = np.random.default_rng(seed)
    depth, share = 2000 + round(random.uniform(0, 60), 1) + _STEP * np.arange(rows), np.arange(rows) / rows
    tops = np.array(list(_ZONES.values())) + np.append(0, random.uniform(-0.02, 0.02, len(_ZONES) - 1))
    zone = np.searchsorted(tops, share, side="right") - 1
    beds = np.clip(0.06 + 0.05 * _wander(random, rows, 12) + 0.5 * (_wander(random, rows, 20) > 1.7), 0, 1)
    vsh = np.where(zone % 2, beds, np.clip(0.85 + 0.07 * _wander(random, rows, 15), 0, 1))
    phi = np.clip((np.where(zone == 1, 0.23, 0.19) + 0.04 * _wander(random, rows, 18)) * (1 - 0.85 * vsh), 0.02, 0.36)
    height = np.clip((np.where(zone == 1, 0.38, 0.76) + random.uniform(-0.04, 0.04) - share) / 0.03, 0, 1)
    sw = np.where(zone % 2, 1 - height**0.5 * (1 - np.minimum(0.045 / phi, 1)), 1.0)
    f, sxo = TRUTH["a"] / phi ** TRUTH["m"], sw**0.2

    def noisy(values: FloatArray, size: float) -> FloatArray:
        return values + random.normal(0, size, rows)

    return {
        "depth": depth,
        "gr": noisy(20 + 110 * vsh, 2),
        "rt": f * TRUTH["rw"] / sw ** TRUTH["n"] * noisy(np.ones(rows), 0.03),
        "rxo": f * 0.12 / sxo ** TRUTH["n"] * noisy(np.ones(rows), 0.04),
        "phi": phi,
        "rhob": noisy(2.65 - 1.65 * phi - 0.1 * vsh, 0.008),
        "nphi": noisy(phi - 0.03 + 0.25 * vsh, 0.006),
        "dt": noisy(55.5 + 133.5 * phi + 30 * vsh, 0.8),
        "sw": sw,
        "tops": {name: round(float(depth[0] + top * rows * _STEP), 2) for name, top in zip(_ZONES, tops, strict=True)},
    }


def write_field(folder: Path, wells: int = 6, rows: int = 2000, *, seed: int = 0) -> None:
    """Write `logs/SYNTHETIC-1.las` and so on, and `tops.csv`."""
    names = {"depth": "DEPT.M", "gr": "GR.GAPI", "rt": "RT.OHMM", "rxo": "RXO.OHMM", "phi": "PHIE.V/V"}
    names |= {"rhob": "RHOB.G/CC", "nphi": "NPHI.V/V", "dt": "DT.US/F"}
    picks = []
    for k in range(1, wells + 1):
        well, name = well_log(rows, seed=seed * 100_003 + k), f"SYNTHETIC-{k}"
        curves = [Curve(*spelt.split("."), well[key].round(4), "Synthetic") for key, spelt in names.items()]  # type: ignore[arg-type,call-arg]
        write_las(Path(folder, "logs", f"{name}.las"), Log(name, curves, name), {})
        picks += [{"well": name, "zone": zone, "depth (m)": depth} for zone, depth in well["tops"].items()]
    write_csv(Path(folder, "tops.csv"), picks[0], picks)
