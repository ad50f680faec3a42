"""The job that users run, by fastarchie and by its peers: two zone rules, cut-offs, and sums by well and zone.

From files, each contender also writes `well`, `depth`, `zone`, `sw` and `pay`, and the sums as CSV. The peers take
thickness from the neighbouring depths, but look for no gaps, bad samples, units or unsorted rows.
"""

import duckdb
import polars as pl

import fastarchie as fa
from benchmarks.inputs import ARCHIE, CUTOFFS

FIRST, SECOND = list(fa.synthetic.well_log(800)["tops"])[1:3]
RULES = [{"where": {"zone": FIRST}, "m": 1.95, "n": 2.3}, {"where": {"zone": SECOND}, "rw": 0.05}]
MODEL = fa.Model(**ARCHIE, cutoffs=CUTOFFS, rules=RULES)
COLUMNS = ["zone", "sw", "pay"]


def by_fastarchie(source, out, model=MODEL, **options):
    return fa.recompute(source, model, out, columns=COLUMNS, **options)


def _by_zone(name):
    value = pl.lit(ARCHIE[name])
    for rule in (rule for rule in RULES if name in rule):
        value = pl.when(pl.col("zone") == rule["where"]["zone"]).then(rule[name]).otherwise(value)
    return value


def with_thickness(logs):
    well, depth = pl.col("well"), pl.col("depth")
    above = pl.when(well == well.shift(1)).then(depth - depth.shift(1))
    return logs.with_columns(above=above).with_columns(h=pl.mean_horizontal("above", pl.col("above").shift(-1)))


def with_sw(logs):
    ratio = _by_zone("a") * _by_zone("rw") / (pl.col("phi") ** _by_zone("m") * pl.col("rt"))
    logs = logs.with_columns(sw=(ratio ** (1 / _by_zone("n"))).clip(upper_bound=1))
    reservoir = pl.col("sw").is_not_null() & (pl.col("phi") >= CUTOFFS["phi"])
    return logs.with_columns(reservoir=reservoir, pay=reservoir & (pl.col("sw") <= CUTOFFS["sw"]))


def sums(logs):
    h, pore = pl.col("h"), pl.col("h") * pl.col("phi") * pl.col("pay")
    return logs.group_by("well", "zone").agg(
        gross=h.sum(),
        net_reservoir=(h * pl.col("reservoir")).sum(),
        net_pay=(h * pl.col("pay")).sum(),
        pore=pore.sum(),
        hcpt=(pore * (1 - pl.col("sw"))).sum(),
    )


def _files(source):
    return f"{source}/*.parquet" if source.is_dir() else str(source)


def by_polars(source, out):
    logs = pl.scan_parquet(_files(source)).select("well", "depth", "zone", "rt", "phi")
    logs = with_sw(with_thickness(logs)).collect()
    logs.select("well", "depth", *COLUMNS).write_parquet(out / "sw.parquet", compression="lz4", statistics=False)
    sums(logs.lazy()).collect().write_csv(out / "summary.csv")


def by_duckdb(source, out):
    def by_zone(name):
        cases = "".join(f"WHEN zone = '{rule['where']['zone']}' THEN {rule[name]} " for rule in RULES if name in rule)
        return f"(CASE {cases}ELSE {ARCHIE[name]} END)::DOUBLE" if cases else ARCHIE[name]

    a, m, n, rw = map(by_zone, ARCHIE)
    with duckdb.connect() as database:
        database.sql(f"""
            CREATE TABLE logs AS
            SELECT well, depth, zone, phi,
                CASE WHEN lag(well) OVER () = well THEN depth - lag(depth) OVER () END AS above,
                CASE WHEN lead(well) OVER () = well THEN lead(depth) OVER () - depth END AS below,
                coalesce((above + below) / 2, above, below) AS h,
                pow({a} * {rw} / (pow(phi, {m}) * rt), 1 / {n}) AS s,
                CASE WHEN s > 1 THEN 1 ELSE s END AS sw,
                sw IS NOT NULL AND phi >= {CUTOFFS["phi"]} AS reservoir,
                reservoir AND sw <= {CUTOFFS["sw"]} AS pay
            FROM '{_files(source)}';
            COPY (SELECT well, depth, zone, sw, pay FROM logs) TO '{out}/sw.parquet' (COMPRESSION lz4);
            COPY (
                SELECT well, zone, sum(h) AS gross, sum(h * reservoir::INT) AS net_reservoir,
                    sum(h * pay::INT) AS net_pay, sum(h * phi * pay::INT) AS pore,
                    sum(h * phi * (1 - sw) * pay::INT) AS hcpt
                FROM logs GROUP BY ALL
            ) TO '{out}/summary.csv';
        """)


def written(out):
    """What any contender left in a folder, as numbers to compare."""
    samples = duckdb.sql(f"SELECT sum(sw), count(sw), sum(pay::INT) FROM '{out}/**/*.parquet'").fetchall()[0]
    totals = duckdb.sql(f"SELECT count(*), sum(gross), sum(net_pay), sum(hcpt) FROM '{out}/summary.csv'").fetchall()[0]
    return [*samples, *totals]
