"""`fastarchie stress`."""

from . import shared as s


def stress(
    core: s.Core,
    resamples: s.Resamples = 400,
    seed: s.Seed = 0,
    column: s.Columns = None,
    sheet: s.SheetName = None,
    as_json: s.Json = False,
) -> None:
    """Fit porosity and permeability under stress.

    For a and m at each pressure, use `fit --by pressure`.
    """
    from ..fitting.stress import fit_stress

    columns = s.pairs(column, "--column")
    s.finish(fit_stress(*core, columns=columns, sheet=sheet, resamples=resamples, seed=seed), None, as_json)
