"""From the receipts of a run to its tables, its warnings, and what `run.json` holds."""

import platform
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace

from .. import __version__
from ..engine.exact import EXACT_DRAWS
from ..engine.outcome import Outcome
from ..engine.plan import Plan
from ..engine.remarks import Remarks
from ..engine.solved import FLAGS
from ..engine.summary import Summary
from ..errors import InputError, counted
from ..field.tasks import Seen
from ..model.model import Model, contents_of
from ..model.rules import Lineage
from ..physics.arrays import FloatArray
from ..physics.equations import CURVED, EQUATIONS
from .folder import FORMAT
from .notes import Zones, notes_on, unknown_zones
from .parts import Receipt
from .run_record import BandsRecord, RunRecord, WellEntry
from .tables import Tables


class Run:
    """A model applied to some wells. `notes` and `failed` are what reading the logs had to report.

    `draws` are each zone's, summed over wells, where the receipts came without them. The wells are `listed` in the
    receipts' order, unless another is given. `zones` are the totals by zone, where the receipts came without tallies.
    """

    def __init__(
        self,
        model: Model,
        plan: Plan,
        receipts: Sequence[Receipt],
        notes: Iterable[str] = (),
        failed: Mapping[str, str] | None = None,
        draws: dict[Lineage, FloatArray] | None = None,
        listed: Sequence[str] = (),
        zones: Zones | None = None,
    ) -> None:
        self.model, self.plan, self.receipts = model, plan, receipts
        outcome = Outcome()
        outcome.remarks.failed |= failed or {}
        held: dict[str, Seen] = {}
        order: dict[str, Seen] = {}
        for receipt in receipts:
            outcome.remarks.add(receipt.remarks)
            outcome.add_tally(receipt.tally)
            held |= receipt.wells
            order |= receipt.survey.wells
        self.remarks, self.failed = outcome.remarks, outcome.remarks.failed
        if not held and self.remarks.left_out and not self.failed:
            raise InputError(next(unknown_zones(plan, self.remarks)))
        if not held:
            message, *others = list(dict.fromkeys(self.failed.values())) or ["The input has no rows."]
            if others:
                message += f" ({counted(len(others), 'other')} failed too.)"
            raise InputError(message)
        is_field = all(seen.is_stored for seen in order.values())  # whose files are in no order that a user chose
        names = sorted(order, key=str.casefold) if is_field else listed or order
        self.wells = {name: held[name] for name in names if name in held}
        tally, with_oil = outcome.tally(), plan.has_volumes
        if tally is not None and draws:
            tally = replace(tally, draws=draws)
        uwis = {name: seen.uwi for name, seen in self.wells.items()}
        with_scores = plan.reference is not None
        self.summary = None if tally is None else Summary(tally, uwis, with_oil=with_oil, with_scores=with_scores)
        if self.summary is not None:
            zones = {zone.name: zone for zone in self.summary.zones}
        self.notes = [*notes, *notes_on(model, plan, self.wells, self.remarks, zones)]

    def tables(self) -> Tables:
        """Its tables."""
        return Tables(summary=self.summary)

    def record(self, inputs: Sequence[str], field: str | None) -> RunRecord:
        """What `run.json` holds."""
        plan, remarks = self.plan, self.remarks
        parts: dict[str, list[str]] = {}
        for receipt in self.receipts:
            files = [f"{receipt.name}.parquet"] if receipt.name and plan.outputs is not None else []
            parts |= dict.fromkeys(receipt.wells, files)
        wells = {
            name: WellEntry(rows=seen.rows, unit=seen.depth_unit, parts=parts[name], digest=seen.digest)
            for name, seen in self.wells.items()
        }
        reused = sum(len(receipt.wells) for receipt in self.receipts if receipt.is_reused)
        return {
            "format": FORMAT,
            "model": self.model.to_dict(),
            "set": dict(contents_of(self.model).changes),
            "zones": list(plan.zones) or None,
            "reference": plan.reference,
            "equations": _equations(plan),
            "inputs": list(inputs),
            "field": field,
            "seed": plan.seed,
            "draws": contents_of(self.model).draw_records(),
            "versions": _versions(),
            "columns": [] if plan.outputs is None else ["well", "depth", *plan.outputs],
            "curves": sorted({name for receipt in self.receipts for name in receipt.survey.curves}),
            "samples": sum(seen.rows for seen in self.wells.values()),
            "flags": {name: remarks.flags[name] for name, _ in FLAGS.values()},
            "bands": _bands(plan, remarks),
            "computed": len(wells) - reused,
            "reused": reused,
            "failed": self.failed,
            "warnings": list(map(str, self.notes)),
            "wells": wells,
        }


def _bands(plan: Plan, remarks: Remarks) -> BandsRecord | None:
    paths = {name: count for name, count in remarks.bands.items() if name != "dropped"}
    if not paths:
        return None
    exact_draws = min(plan.draws, EXACT_DRAWS)
    return BandsRecord(path=" and ".join(sorted(paths)), samples=paths, draws=plan.draws, exact_draws=exact_draws)


def _equations(plan: Plan) -> dict[str, str]:
    base, *rules = plan.rules.shapes
    used = {base.entries.get("equation", "archie"), *(layer.entries.get("equation") for layer in rules)}
    formulas = {name: equation.formula for name, equation in EQUATIONS.items() if name in used}
    if any("ri" in layer.entries for layer in plan.rules.shapes):
        formulas["fleury"] = CURVED.formula
    return formulas


def _versions() -> dict[str, str]:
    libraries = {name: sys.modules[name].__version__ for name in ("numpy", "numba", "pyarrow")}
    return {"fastarchie": __version__, "python": platform.python_version(), **libraries}
