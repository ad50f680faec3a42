"""Seeded synthetic core studies and fields, with known answers, for the demo, the tests and the benchmarks."""

import functools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TypedDict, TypeVar

import numpy as np

from . import physics
from .fitting.core import CoreData
from .io.las_writer import write_las
from .io.log import Curve, Log
from .io.output import write_csv
from .physics.arrays import FloatArray

__all__ = ["core_study", "well_log", "write_field", "write_laboratory"]
TRUTH = {"a": 0.85, "m": 2.05, "n": 2.15, "rw": 0.04}
_ZONES = {"Cap Shale": 0.0, "Upper Sand": 0.12, "Middle Shale": 0.48, "Lower Sand": 0.56}
_STEP = 0.1524
_Values = TypeVar("_Values", float, FloatArray)
_Table = Iterator[dict[str, str | float]]
"""The rows of a CSV file, by its headers."""


class WellLog(TypedDict):
    """What `well_log` returns."""

    depth: FloatArray
    gr: FloatArray
    rt: FloatArray
    rxo: FloatArray
    phi: FloatArray
    rhob: FloatArray
    nphi: FloatArray
    dt: FloatArray
    sw: FloatArray
    tops: dict[str, float]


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
    """Make a synthetic core study: plugs in brine of 0.09 ohm·m, each with its own m and n.

    plugs : how many plugs.
    steps : how many saturations each is measured at, from Sw = 1 down.
    a, m, n : the true parameters, no unit.
    m_scatter, n_scatter : the standard deviation of m and of n between plugs.
    noise : the relative error of each Rt, as a fraction.
    seed : the same seed gives the same study.

    Returns the core data.

    >>> core = core_study(plugs=5, steps=4)
    >>> len(core.plugs), len(core)
    (5, 20)
    """
    random = np.random.default_rng(seed)
    phi = random.uniform(0.08, 0.30, (plugs, 1))
    least = random.uniform(0.15, 0.35, (plugs, 1))
    sw = 1 - (1 - least) * np.linspace(0, 1, steps)
    ms = random.normal(m, m_scatter, (plugs, 1))
    ns = random.normal(n, n_scatter, (plugs, 1))
    rt = a * 0.09 * phi**-ms * sw**-ns * np.exp(random.normal(0, noise, sw.shape))
    names = np.repeat([f"SYN-{k + 1:02}" for k in range(plugs)], steps)
    return CoreData(plug=names, phi=np.repeat(phi, steps), sw=sw.ravel(), rt=rt.ravel(), rw=0.09)


def _wander(random: np.random.Generator, rows: int, length: int) -> FloatArray:
    """Noise of unit size that changes over about `length` samples, as beds do."""
    knots = random.normal(size=rows // length + 2)
    return 1.2 * np.interp(np.arange(rows) / length, np.arange(knots.size), knots)


def well_log(rows: int = 2000, *, seed: int = 0) -> WellLog:
    """Make a synthetic well of two sands under shales, with oil above water in each.

    rows : how many samples, 0.1524 m apart.
    seed : the same seed gives the same well.

    Returns a dictionary of the curves `depth` (m), `gr` (API), `rt` and `rxo` (ohm·m), `phi`, `nphi` and the true
    `sw` (fractions), `rhob` (g/cm³) and `dt` (µs/ft), and of `tops`, the depth in m of each zone's top.

    >>> well = well_log(500)
    >>> well["rt"].shape, list(well["tops"])
    ((500,), ['Cap Shale', 'Upper Sand', 'Middle Shale', 'Lower Sand'])
    """
    random = np.random.default_rng(seed)
    depth = 2000 + round(random.uniform(0, 60), 1) + _STEP * np.arange(rows)
    share = np.arange(rows) / rows
    tops = np.array(list(_ZONES.values())) + np.append(0, random.uniform(-0.02, 0.02, len(_ZONES) - 1))
    zone = np.searchsorted(tops, share, side="right") - 1
    is_sand = zone % 2 == 1
    is_upper_sand = zone == 1

    in_sand = 0.06 + 0.05 * _wander(random, rows, 12)
    streaks = np.where(_wander(random, rows, 20) > 1.7, 0.5, 0.0)
    in_shale = 0.85 + 0.07 * _wander(random, rows, 15)
    vsh = np.clip(np.where(is_sand, in_sand + streaks, in_shale), 0, 1)
    clean_phi = np.where(is_upper_sand, 0.23, 0.19) + 0.04 * _wander(random, rows, 18)
    phi = np.clip(clean_phi * (1 - 0.85 * vsh), 0.02, 0.36)

    contact = np.where(is_upper_sand, 0.38, 0.76) + random.uniform(-0.04, 0.04)
    height = np.clip((contact - share) / 0.03, 0, 1)
    irreducible = np.minimum(0.045 / phi, 1)
    sw = np.where(is_sand, 1 - height**0.5 * (1 - irreducible), 1.0)
    sxo = sw**0.2
    f = _f(phi)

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
    """Write a synthetic field: `logs/SYNTHETIC-1.las` and so on, and `tops.csv`, with depths in m.

    folder : where to write them. Files of those names are replaced.
    wells : how many wells.
    rows : how many samples each has.
    seed : the same seed gives the same field.

    >>> write_field(Path("example"), wells=2, rows=100)
    >>> sorted(path.name for path in Path("example/logs").iterdir())
    ['SYNTHETIC-1.las', 'SYNTHETIC-2.las']
    """
    picks = []
    for k in range(1, wells + 1):
        name = f"SYNTHETIC-{k}"
        well = well_log(rows, seed=seed * 100_003 + k)
        logged = [
            ("DEPT", "M", well["depth"]),
            ("GR", "GAPI", well["gr"]),
            ("RT", "OHMM", well["rt"]),
            ("RXO", "OHMM", well["rxo"]),
            ("PHIE", "V/V", well["phi"]),
            ("RHOB", "G/CC", well["rhob"]),
            ("NPHI", "V/V", well["nphi"]),
            ("DT", "US/F", well["dt"]),
        ]
        curves = [Curve(mnemonic, unit, values.round(4), "Synthetic") for mnemonic, unit, values in logged]
        write_las(Path(folder, "logs", f"{name}.las"), Log(name, curves, name), {})
        picks += [{"well": name, "zone": zone, "depth (m)": depth} for zone, depth in well["tops"].items()]
    write_csv(Path(folder, "tops.csv"), picks[0], picks)


def write_laboratory(folder: Path, *, seed: int = 0) -> None:
    """Write a small synthetic table for each special core test, with its units in its headers.

    folder : where to write them. Files of their names are replaced.
    seed : the same seed gives the same tables. The sealed core is from the first well of `write_field` with it.

    >>> write_laboratory(Path("example"))
    >>> Path("example/synthetic-stress.csv").exists()
    True
    """
    tables: dict[str, Callable[[np.random.Generator], _Table]] = {
        "curved-ri": _curved_ri,
        "carbonate-f": _carbonate_f,
        "stress": _stress,
        "readings": _readings,
        "salinities": _salinities,
        "sealed-core": functools.partial(_sealed_core, well_log(seed=seed * 100_003 + 1)),
    }
    for k, (name, make) in enumerate(tables.items()):
        rows = [
            {header: float(f"{cell:.6g}") if isinstance(cell, float) else cell for header, cell in row.items()}
            for row in make(np.random.default_rng([seed, k]))
        ]
        write_csv(Path(folder, f"synthetic-{name}.csv"), rows[0], rows)


def _f(phi: _Values) -> _Values:
    return TRUTH["a"] / phi ** TRUTH["m"]


def _error(random: np.random.Generator, size: float) -> float:
    return float(np.exp(random.normal(0, size)))


def _curved_ri(random: np.random.Generator) -> _Table:
    """Drainage with n1 = 2.6, n2 = 2 and C = 0.08, and then imbibition by Archie with n = 1.7."""
    for k, phi in enumerate(random.uniform(0.15, 0.28, 5), 1):
        falling = np.geomspace(1, random.uniform(0.08, 0.12), 14)
        rising = np.geomspace(0.2, 0.75, 6)
        drainage = physics.fleury_ri(falling, n1=2.6, n2=2.0, c=0.08)
        for cycle, steps, indices in (("drainage", falling, drainage), ("imbibition", rising, rising**-1.7)):
            for sw, ri in zip(steps, indices, strict=True):
                index = ri * _error(random, 0.02) if sw < 1 else 1.0
                yield {"plug": f"SYN-{k}", "phi": phi, "F": _f(phi), "cycle": cycle, "sw": sw, "RI": index}


def _carbonate_f(random: np.random.Generator) -> _Table:
    """Grainstones with m = 2, and moldic rock with m = exp(3·φ) + 0.8."""
    for k in range(48):
        phi = random.uniform(0.05, 0.28)
        moldic = k % 2 == 1
        m = (np.exp(3 * phi) + 0.8 if moldic else 2.0) + random.normal(0, 0.04)
        yield {"plug": f"SYN-{k + 1}", "class": "moldic" if moldic else "grainstone", "phi": phi, "F": phi**-m}


def _stress(random: np.random.Generator) -> _Table:
    """At 300 bar, φ = 0.95·φ0 + 0.002, k = 0.9·k0^0.96 and m has risen by 0.1. At 150 bar, half of each change."""
    for k, phi in enumerate(random.uniform(0.10, 0.30, 12), 1):
        bulk = 57.0
        permeability = 10 ** (14 * phi - 1) * _error(random, 0.5)
        m = random.normal(TRUTH["m"], 0.03)
        for pressure, load in ((20, 0.0), (150, 0.5), (300, 1.0)):
            lost = load * (0.05 * phi - 0.002 + random.normal(0, 0.0005))
            kept = (0.9 * permeability**-0.04 * _error(random, 0.02)) ** load
            yield {
                "plug": f"SYN-{k}",
                "Pressure (bar)": pressure,
                "Pore volume (cm3)": phi * bulk,
                "Bulk volume (cm3)": bulk,
                "Expelled volume (cm3)": lost * bulk,
                "Permeability (mD)": permeability * kept,
                "F": TRUTH["a"] / (phi - lost) ** (m + 0.1 * load),
            }


def _readings(random: np.random.Generator) -> _Table:
    """Resistances of plugs that obey `TRUTH`, in a brine of 0.09 ohm·m at 20 °C, read as the room warms and cools."""
    for k, phi in enumerate(random.uniform(0.10, 0.30, 10), 1):
        length = round(random.uniform(4.5, 5.5), 2)
        per_ohm = physics.plug_resistivity(1.0, length=length / 100, diameter=0.038)
        for sw in (1.0, 0.8, 0.6, 0.45, 0.3):
            degrees = round(random.uniform(19, 27), 1)
            rt = _f(phi) * physics.arps(0.09, measured_at=20, wanted_at=degrees) / sw ** TRUTH["n"]
            yield {
                "plug": f"SYN-{k}",
                "phi": phi,
                "Length (cm)": length,
                "Diameter (cm)": 3.8,
                "sw": sw,
                "Resistance (ohm)": rt / per_ohm * _error(random, 0.01),
                "Temperature (C)": degrees,
                "Rw (ohm.m)": 0.09,
                "Brine temperature (C)": 20,
            }


def _salinities(random: np.random.Generator) -> _Table:
    """Shaly plugs whose F* obeys `TRUTH`, with B = 3.8."""
    for k, phi in enumerate(random.uniform(0.12, 0.28, 10), 1):
        qv = random.uniform(0.2, 1.0)
        for cw in (2.0, 5.0, 10.0, 20.0):
            co = (cw + 3.8 * qv) / _f(phi) * _error(random, 0.005)
            yield {"plug": f"SYN-{k}", "phi": phi, "Qv": qv, "Cw (S/m)": cw, "Co (S/m)": co}


def _sealed_core(well: WellLog, random: np.random.Generator) -> _Table:
    """Plugs of the sands that kept 85% of their water and 75% of their oil. Their depths are 0.6 m too shallow."""
    for k in np.flatnonzero((well["gr"] < 45) & (well["sw"] < 0.95))[::5]:
        sw = well["sw"][k] * _error(random, 0.04)
        yield {
            "well": "SYNTHETIC-1",
            "Depth (m)": well["depth"][k] - 0.6,
            "phi": well["phi"][k] * _error(random, 0.01),
            "So": max(0.75 * (1 - sw) + random.normal(0, 0.005), 0.0),
            "Sw": 0.85 * sw,
        }
