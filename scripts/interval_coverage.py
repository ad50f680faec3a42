"""Measure how often the intervals hold what they promise, over seeded synthetic core studies.

    python scripts/interval_coverage.py [--studies 1000] [--resamples 2000] [--kind bootstrap-t]

A method's target is its own large-sample value: what it finds from 100,000 plugs of the same rock.
"""

import argparse
import warnings

import numpy as np

import fastarchie as fa
from fastarchie import synthetic

METHODS = ("conventional", "3d", "cape", "saturation")
NAMES = ("a", "m", "n")
LOG = synthetic.well_log(200)


def volume(a, m, n):
    """The hydrocarbon pore thickness of one synthetic well, in samples, for each set of parameters."""
    a, m, n = (np.atleast_1d(values)[:, None] for values in (a, m, n))
    log_sw = (np.log(a) + np.log(synthetic.TRUTH["rw"] / LOG["rt"]) - m * np.log(LOG["phi"])) / n
    return (1 - np.exp(np.minimum(log_sw, 0))) @ LOG["phi"]


def large_sample(method, plugs=100_000):
    """The a, m and n that a method tends to, and the volume that they give."""
    fit = fa.fit(synthetic.core_study(plugs, seed=2**32), method)
    return {"a": fit.a, "m": fit.m, "n": fit.n, "volume": volume(fit.a, fit.m, fit.n)[0]}


def coverage(method, plugs, target, *, studies, resamples, kind="bootstrap-t"):
    """The share of studies whose 95% intervals hold the target's a, m and n, and whose P90 to P10 its volume."""
    held = dict.fromkeys(target, 0)
    for seed in range(studies):
        boot = fa.bootstrap(synthetic.core_study(plugs, seed=seed), method, resamples=resamples, seed=seed, workers=1)
        draws = boot._settings()["draws"].columns
        ends = {name: boot.interval(name, kind=kind) for name in NAMES}
        ends["volume"] = np.percentile(volume(*(draws[name] for name in NAMES)), [10, 90])
        for name, (low, high) in ends.items():
            held[name] += bool(low <= target[name] <= high)
    return {name: count / studies for name, count in held.items()}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--studies", type=int, default=1000)
    parser.add_argument("--resamples", type=int, default=2000)
    parser.add_argument("--kind", default="bootstrap-t", help="bootstrap-t, percentile or bca")
    parser.add_argument("--plugs", type=int, nargs="+", default=[29, 10])
    options = vars(parser.parse_args())
    sizes = options.pop("plugs")
    warnings.simplefilter("ignore", fa.DataWarning)
    print("| Method | Plugs | a | m | n | Volume, P90 to P10 |\n|---|---|---|---|---|---|")
    for method in METHODS:
        target = large_sample(method)
        for plugs in sizes:
            shares = " | ".join(f"{share:.1%}" for share in coverage(method, plugs, target, **options).values())
            print(f"| `{method}` | {plugs} | {shares} |", flush=True)


if __name__ == "__main__":
    main()
