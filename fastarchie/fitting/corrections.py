"""The laboratory corrections that a core table's columns allow (Fleury et al. 2004)."""

import numpy as np

from ..errors import InputError, warn
from ..io.core_tables import Rows, factorize, first_known, present
from ..physics.brine import arps
from ..physics.laboratory import plug_resistivity, stressed_porosity

_SAME_TEMPERATURE = 1.0
"""In °C. A degree moves a brine's resistivity by about 2%."""


def from_resistance(rows: Rows) -> None:
    """Give Rt from resistance and the plug's size, to the rows that have no other way to it."""
    if "resistance" not in rows and "resistance" not in rows.faults:
        return
    saturated = present(rows["f"]) | present(rows["ro"])
    known = present(rows["rt"]) | (saturated & present(rows["ri"]) if "sw" in rows else saturated)
    if not known.any():
        rows.require("resistance", "length", "diameter")
    rt = plug_resistivity(rows["resistance"], length=rows["length"], diameter=rows["diameter"])
    rows.fill("rt", np.where(known, np.nan, rt))


def from_ratio(rows: Rows) -> None:
    """Use a column of Rt/Rw. Once a plug it is F. At each step it is F·RI, and gives one of F, Rt and Rw."""
    if "rt_rw" not in rows:
        return
    ratio = rows.columns.pop("rt_rw")
    drained = ratio[rows["sw"] < 1]
    if not (drained.size and present(drained).all() and np.diff(drained).all()):
        rows.fill("f", ratio)
    elif "ri" in rows:
        rows.fill("f", ratio / rows["ri"])
    else:
        rows.fill("rw", rows["rt"] / ratio if "rt" in rows else np.ones(len(rows)))
        rows.fill("rt", ratio * rows["rw"])


def porosity_from_volumes(rows: Rows) -> None:
    """Give porosity from the pore and bulk volumes, less the brine that stress expelled."""
    stressed = "expelled" in rows
    sized = "pore_volume" in rows and "bulk_volume" in rows
    if stressed and "sw" in rows and "plug" in rows:
        usual = first_known(rows["expelled"], factorize(rows["plug"])[0])
        if (np.abs(rows["expelled"] - usual) > 0).any():
            warn(f"{rows.place}: the expelled volume changes with Sw, so it was not taken for a loss of porosity.")
            stressed = False
    if stressed and not sized:
        warn(f"{rows.place}: porosity was not corrected for the expelled volume. That needs pore and bulk volumes.")
    if not sized:
        return
    # Nothing is expelled at the lowest pressure. At any other, a blank cell is a missing measurement.
    ambient = rows["pressure"] == np.nanmin(rows["pressure"]) if "pressure" in rows else False
    expelled = np.where(present(rows["expelled"]) | ~np.asarray(ambient), rows["expelled"], 0.0) if stressed else 0.0
    phi = stressed_porosity(rows["pore_volume"], expelled=expelled, bulk_volume=rows["bulk_volume"])
    if stressed:
        rows.columns["phi"] = np.where(present(rows["pore_volume"] * rows["bulk_volume"]), phi, rows["phi"])
    else:
        rows.fill("phi", phi)


def check_temperatures(rows: Rows) -> None:
    """Warn where Rt/Rw would mix two temperatures."""
    apart = np.abs(rows["temperature"] - rows["rw_temperature"]) > _SAME_TEMPERATURE
    if (apart := apart & (present(rows["rt"]) | present(rows["ro"]))).any():
        index = int(apart.argmax())
        plug, brine = rows["temperature"][index], rows["rw_temperature"][index]
        warn(
            f"{rows.at(index)}: the plug is at {plug:.3g} °C and Rw at {brine:.3g} °C, and neither was corrected. "
            f'Bring them together with --temperature "{brine:.3g} C" (temperature= in Python).'
        )


def to_temperature(rows: Rows, target: float, constant: float) -> None:
    """Move the table's resistivities to one temperature, in °C. Rw is at the plug's unless it has its own."""
    rows.require("temperature")
    if "rw_temperature" in rows.faults:
        rows.require("rw_temperature")
    if "rw" in rows and "rw_temperature" not in rows:
        spread = np.nanmax(rows["temperature"]) - np.nanmin(rows["temperature"])
        if spread > _SAME_TEMPERATURE and np.nanmax(rows["rw"]) == np.nanmin(rows["rw"]):
            raise InputError(
                f"{rows.place} has one Rw but several temperatures, so that of the brine is unknown. Put it in "
                'the header, as in "Rw at 25 C", or in a column "Rw temperature (C)".'
            )
    rows.fill("rw_temperature", rows["temperature"])
    for name, measured_at in (("rt", "temperature"), ("ro", "temperature"), ("rw", "rw_temperature")):
        if name in rows:
            rows.columns[name] = arps(rows[name], measured_at=rows[measured_at], wanted_at=target, constant=constant)
