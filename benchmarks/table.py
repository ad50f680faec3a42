"""The rows of the table in the manual: what is compared with what, and the aim."""

from typing import NamedTuple


class Row(NamedTuple):
    """The ratio is the time of the fastest peer over ours, or for `at_most` ours over the peer's.

    A contender of another case is written `case/contender`.
    """

    work: str
    case: str
    peers: tuple[str, ...]
    aim: float | None
    ours: str = "fastarchie"
    at_most: bool = False
    called: str = "one worker"
    """What to call the peer, where that is fastarchie itself."""


SHAPES = {
    "small files": ("2,000 files of 1,000 rows", 1.3),
    "small wells": ("a field of 2,000 wells of 800 rows", 2),
    "one file": ("one file of 2,000 wells", 1.5),
    "medium files": ("200 files of 10,000 rows", 1.5),
    "large files": ("100 files of 50,000 rows", 1.5),
}
ROWS = [
    Row("Sw, a sample of 10M float64", "sw", ("NumPy",), 4),
    Row("Sw, against the best-written peer", "sw", ("NumPy", "NumPy in logarithms", "numexpr"), 4),
    Row("Sw, against the memory limit", "sw", ("memory/np.add",), 1.5, at_most=True),
    Row("Sw in float32", "sw", ("fastarchie",), 1, ours="float32", called="float64"),
    Row("Sw with variable m", "variable m", ("NumPy", "NumPy in logarithms"), 2),
    Row("Fleury's curve, inverted", "fleury", ("NumPy Newton",), 5),
    Row("Simandoux", "simandoux", ("NumPy Newton",), 5),
    Row("Waxman-Smits", "waxman-smits", ("NumPy Newton",), 5),
    Row("Dual water", "dual-water", ("NumPy Newton",), 5),
    Row("CAPE resample, against a loop", "cape", ("SciPy loop",), 500),
    Row("CAPE resample, against a batch", "cape", ("batched NumPy",), 10),
    Row("3D resample, against a loop", "3d", ("lstsq loop",), 300),
    Row("3D resample, against a batch", "3d", ("batched NumPy",), 2),
    Row("CAPE resample, two workers", "cape", ("fastarchie",), 1.8, ours="two workers"),
    Row("3D resample, two workers", "3d", ("fastarchie",), 1.8, ours="two workers"),
    Row("CAPE on 2,000 studies of 12 plugs, each", "studies", ("SciPy loop",), 150),
    Row("The same with 1,000 resamples", "resampled studies", ("SciPy loop",), 500),
    Row("The same with 1,000 resamples, two workers", "resampled studies", ("fastarchie",), 1.9, ours="two workers"),
    *(Row(f"The job: {title}", shape, ("Polars", "DuckDB"), aim) for shape, (title, aim) in SHAPES.items()),
    *(Row(f"The job, two workers: {title}", shape, ("one worker",), 1.8) for shape, (title, _) in SHAPES.items()),
    Row("The job's summary, 2M rows in memory, one thread", "in memory", ("Polars",), 15),
    *(
        Row(f"A rerun, {change}: {SHAPES[shape][0]}", shape, ("fastarchie",), 0.33, change, True, "a full run")
        for shape in ("small files", "small wells")
        for change in ("nothing changed", "one well changed")
    ),
    Row(
        "The job with an Rw for each of 2,000 wells",
        "well rules",
        ("small wells/fastarchie",),
        2,
        at_most=True,
        called="the job",
    ),
    Row("2,000 small wells with 10,000 draws", "bands", ("no bands/plain",), 5, at_most=True),
    Row("The same, against the first release", "bands", ("first release",), 5),
    Row("A run on the exact path of the bands: Simandoux", "exact, simandoux", ("first release",), 6),
    Row("The same: Archie with an `sd` on porosity", "exact, sd", ("first release",), 6),
    Row("The exact path alone: Simandoux", "exact alone, simandoux", ("first release",), 6),
    Row("The exact path alone: Archie with an `sd`", "exact alone, sd", ("first release",), 6),
    *(Row(f"A case of 50 values of {key}, 2M rows", "sweep", ("Polars",), 30, ours=key) for key in ("rw", "m", "n")),
    Row("The case of rw, where Polars keeps logarithms", "sweep", ("Polars, logarithms kept",), None, ours="rw"),
    Row("A case of 20 × 20 cut-offs, 2M rows", "sweep", ("Polars",), 200, ours="cut-offs"),
    Row("The same, where Polars keeps logarithms", "sweep", ("Polars, logarithms kept",), None, ours="cut-offs"),
    Row("Reading a LAS file of 3 MB", "las", ("lasio",), 25),
    Row("40 LAS files to a zone summary", "las folder", ("lasio and pandas",), 25),
    Row("40 LAS files to a zone summary, two workers", "las folder", ("one worker",), None),
    Row("2,000 small LAS files to a zone summary", "small las", ("lasio and pandas",), 25),
    Row("2,000 small LAS files to a zone summary, two workers", "small las", ("one worker",), None),
    Row("Ingest of 40 LAS files", "ingest folder", ("first release",), 1, at_most=True),
    Row("Ingest of 2,000 small LAS files", "ingest small_files", ("first release",), 1, at_most=True),
    Row("Adding a well to those 2,000, against their ingest", "add", ("export/ingest",), 0.1, at_most=True),
    Row("Export of 2,000 small wells, against their ingest", "export", ("ingest",), 1, at_most=True),
    Row("The first `fastarchie demo`, with nothing compiled", "first demo", ("first release",), 0.5, at_most=True),
    Row("`fastarchie --help`", "start", ("imports",), 0.7, ours="help", at_most=True),
    Row("`fastarchie fit`, all methods, 10,000 resamples", "start", ("imports",), 5, ours="fit", at_most=True),
]
