"""Shared by the tests of the fits that return `Estimates`."""

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from scipy.signal import lfilter


def rows(result, table, **labels):
    return [row for row in result.rows if row.table == table and labels.items() <= row.labels.items()]


def one(result, table, **labels):
    (row,) = rows(result, table, **labels)
    return row


def holds(row, **truth):
    return [row.intervals[name][0] <= value <= row.intervals[name][1] for name, value in truth.items()]


def beds(random, size, memory):
    """Noise of unit size whose neighbours correlate by `memory`."""
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=size + 50))[50:]


def table(**columns):
    size = max(np.size(values) for values in columns.values())
    return pa.table({name: np.broadcast_to(values, size).tolist() for name, values in columns.items()})


def write_logs(path, well="W-1", **curves):
    """A Parquet file of one well, sampled every 0.25 m from 1,000 m."""
    pq.write_table(table(well=well, depth=1000 + 0.25 * np.arange(np.size(curves["rt"])), **curves), path)
    return path


def samples(results, well="W-1"):
    found = results.samples(well)
    return {
        name: np.array(found[name].to_pylist(), object if name == "zone" else float) for name in found.schema.names[1:]
    }
