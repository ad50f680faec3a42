"""Measure how often the ranges hold the truth that made the data, over seeded synthetic studies.

    python scripts/interval_coverage.py [core] [logs] [beds] [pickett] [--studies 1000] [--resamples 1000]

Every plug and every bed has its own m and n. The true parameters are their means, and the true volume is that of
the beds' own saturations.
"""

import argparse
import warnings
from typing import NamedTuple

import numpy as np
from scipy.signal import lfilter

import fastarchie as fa
from fastarchie.fitting.bootstrap import model_settings
from fastarchie.fitting.resample import Resampling
from fastarchie.logfits.water_line import NoLineError, fit_lines

METHODS = ("conventional", "3d", "cape", "saturation")
TRUTH = {"a": 0.85, "m": 2.05, "n": 2.15}
STEPS = 10


class Rock(NamedTuple):
    """The standard deviations of m and n between plugs, and between beds."""

    m: float
    n: float

    def resistivity(self, random, phi, sw):
        """Rt/Rw of pieces of this rock, with a row of saturations for each."""
        m, n = (random.normal(TRUTH[name], getattr(self, name), phi.shape) for name in "mn")
        return TRUTH["a"] * phi**-m * sw**-n


ROCKS = {"mixed": Rock(0.08, 0.15), "rough": Rock(0.20, 0.30)}


def laboratory(rock, plugs, studies, seed=0):
    """Many studies in one table, with errors in porosity (0.0015), Rt (2%) and Sw (0.01, and a drift of 0.01)."""
    random, size = np.random.default_rng([seed, plugs]), (studies * plugs, 1)
    phi, least = random.uniform(0.08, 0.30, size), random.uniform(0.15, 0.35, size)
    drained = np.linspace(0, 1, STEPS)
    sw = 1 - (1 - least) * drained
    rt = rock.resistivity(random, phi, sw) * np.exp(random.normal(0, 0.02, sw.shape))
    sw[:, 1:] += random.normal(0, 0.01, sw[:, 1:].shape) + random.normal(0, 0.01, size) * drained[1:]
    phi += random.normal(0, 0.0015, size)
    plug = np.arange(studies * plugs).repeat(STEPS)
    columns = {"study": plug // plugs}
    return fa.CoreData(plug=plug, phi=phi.repeat(STEPS), sw=sw.ravel(), rt=rt.ravel(), rw=1, columns=columns)


class Reservoir:
    """Very many beds with Sw from 0.15 to 0.6, and exact logs of them."""

    def __init__(self, rock, beds=200_000):
        random = np.random.default_rng(1)
        self.phi, self.sw = random.uniform(0.08, 0.30, beds), random.uniform(0.15, 0.60, beds)
        self.rt = rock.resistivity(random, self.phi, self.sw)
        self.true_volume = self.phi @ (1 - self.sw)
        # Beds whose logs are nearly alike are pooled, which moves a volume by under 0.05%.
        x, y = np.log(self.phi), np.log(self.rt)
        cell = np.unique(np.floor(x / 0.2) * 1000 + np.floor((y + 2 * x) / 0.2), return_inverse=True)[1]
        self._pores = np.bincount(cell, self.phi)
        self._x, self._y = (np.bincount(cell, self.phi * values) / self._pores for values in (x, y))

    def volume(self, a, m, n):
        """The hydrocarbon volume that the logs give for each set of parameters."""
        a, m, n = (np.atleast_1d(values)[:, None] for values in (a, m, n))
        return (1 - np.exp(np.minimum((np.log(a) - m * self._x - self._y) / n, 0))) @ self._pores


def bootstraps(core, method, resamples):
    return [entry.bootstrap for entry in fa.compare(core, methods=method, by="study", resamples=resamples).entries]


def coverage(core, reservoir, method, resamples):
    """The share of studies whose 95% intervals hold a, m and n, and whose P90 to P10 the volume; and its mean bias."""
    table = fa.fit_many(core, "study", method, resamples=resamples).to_arrow()
    found = {name: table[name].to_numpy() for name in table.column_names[2:] if name != "error"}
    held = {name: np.mean((found[f"{name}_low"] <= v) & (v <= found[f"{name}_high"])) for name, v in TRUTH.items()}
    ranges = np.array(
        [
            np.percentile(reservoir.volume(**model_settings(boot)["draws"].columns), [10, 90])
            for boot in bootstraps(core, method, resamples)
        ]
    )
    held["volume"] = np.sum((ranges[:, 0] <= reservoir.true_volume) & (reservoir.true_volume <= ranges[:, 1])) / len(
        table
    )
    return held, np.nanmean(reservoir.volume(*(found[name] for name in TRUTH))) / reservoir.true_volume - 1


LOG_ERRORS = {"phi": 0.05, "rt": 0.05, "rw": 0.10}


def log_coverage(rock, scope, studies, *, stated=True, plugs=12, wells=8, beds=250):
    """The share of fields whose P90 to P10 holds the true volume, where the logs are wrong by `LOG_ERRORS`."""
    random, held, shape = np.random.default_rng(2), 0, (wells, beds)
    doubts = {name: {"relative": size, "scope": scope} for name, size in LOG_ERRORS.items()} if stated else None
    places = {"well": np.arange(wells).repeat(beds), "depth": np.tile(np.arange(beds), wells)}
    for boot in bootstraps(laboratory(rock, plugs, studies), "conventional", 500):
        phi, sw = random.uniform(0.08, 0.30, shape), random.uniform(0.15, 0.60, shape)
        errors = (wells, 1) if scope == "well" else ()
        wrong = {name: np.exp(random.normal(0, size, errors)) for name, size in LOG_ERRORS.items()}
        rt = 0.05 * wrong["rw"] * rock.resistivity(random, phi, sw) * wrong["rt"]
        logs = {**places, "rt": rt.ravel(), "phi": (phi * wrong["phi"]).ravel()}
        model = fa.Model.from_bootstrap(boot, rw=0.05, uncertainty=doubts)
        (zone,) = fa.evaluate(logs, model, summary_only=True, workers=1).zones
        held += zone["hcpt_p90"] <= (phi * (1 - sw)).sum() <= zone["hcpt_p10"]
    return held / studies


def bed_coverage(core, reservoir, beds=1000):
    """The share of beds that the 80% band for one bed holds, over all the studies."""
    rt, phi, sw = reservoir.rt[:beds], reservoir.phi[:beds], reservoir.sw[:beds]
    bands = np.array([boot.predict_interval(rt, phi, 1) for boot in bootstraps(core, "conventional", 50)])
    return np.mean((bands[:, 0] <= sw) & (sw <= bands[:, 1]))


def water_zone(seed, noise, oil=0.0, samples=800):
    """ln φ with noise, and ln Rt, in beds whose porosity spreads by 0.04. A share `oil` at the top holds oil."""
    random = np.random.default_rng(seed)

    def beds(memory):
        return lfilter([np.sqrt(1 - memory**2)], [1, -memory], random.normal(size=samples + 50))[50:]

    phi = np.maximum(0.2 + 0.04 * beds(0.85), 0.09)
    sw = np.where(np.arange(samples) < oil * samples, 0.03 / phi, 1)
    log_rt = np.log(0.04 * phi ** -TRUTH["m"] * sw ** -TRUTH["n"]) + 0.05 * beds(0.5)
    return np.log(phi + random.normal(0, noise, samples)), log_rt


def pickett_coverage(noise, stated, *, named, zones, resamples=100):
    """Pickett's mean m, and the share of zones whose 95% interval holds the truth. One that is refused does not."""
    slopes, held = [], 0
    for seed in range(zones):
        x, y = water_zone(seed, noise, 0.0 if named else 0.4)
        water = np.ones(x.size, bool) if named else None
        try:
            found = fit_lines(x, y, water, None, Resampling(resamples, seed), with_n=False, phi_error=stated).found
        except NoLineError:
            continue
        low, high = found.intervals()["m"]
        slopes.append(found.values["m"])
        held += low <= TRUTH["m"] <= high
    return np.mean(slopes), held / zones


def print_row(*cells):
    print("|", " | ".join(map(str, cells)), "|", flush=True)


def print_head(*names):
    print()
    print_row(*names)
    print("|" + "---|" * len(names))


def core_table(options):
    print_head("Rock", "Method", "Plugs", "a", "m", "n", "Volume", "Bias of volume")
    for name, rock in ROCKS.items():
        reservoir, cores = Reservoir(rock), [laboratory(rock, plugs, options.studies) for plugs in options.plugs]
        for method in options.methods:
            for plugs, core in zip(options.plugs, cores, strict=True):
                held, bias = coverage(core, reservoir, method, options.resamples)
                print_row(name, f"`{method}`", plugs, *(f"{share:.1%}" for share in held.values()), f"{bias:+.1%}")


def log_table(options):
    print_head("Rock", "Scope", "Errors stated", "Not stated")
    for name, rock in ROCKS.items():
        for scope in ("field", "well"):
            shares = [log_coverage(rock, scope, options.studies // 2, stated=stated) for stated in (True, False)]
            print_row(name, f"`{scope}`", *(f"{share:.0%}" for share in shares))


def bed_table(options):
    print_head("Rock", *(f"{plugs} plugs" for plugs in options.plugs))
    for name, rock in ROCKS.items():
        reservoir = Reservoir(rock)
        shares = [bed_coverage(laboratory(rock, plugs, options.studies), reservoir) for plugs in options.plugs]
        print_row(name, *(f"{share:.1%}" for share in shares))


def pickett_table(options):
    print_head("Water", "Noise in φ", "Mean m", "Held", "Mean m, noise stated", "Held, noise stated")
    for named in (True, False):
        for noise in (0.01, 0.02):
            cells = []
            for stated in (0.0, noise):
                m, held = pickett_coverage(noise, stated, named=named, zones=options.studies // 10)
                cells += [f"{m:.2f}", f"{held:.0%}"]
            print_row("named" if named else "envelope, under oil", noise, *cells)


TABLES = {"core": core_table, "logs": log_table, "beds": bed_table, "pickett": pickett_table}


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("tables", nargs="*", metavar="TABLE", help="core, logs, beds or pickett; by default all")
    parser.add_argument(
        "--studies", type=int, default=1000, help="for each row; logs takes half as many, and pickett a tenth"
    )
    parser.add_argument("--resamples", type=int, default=1000)
    parser.add_argument("--plugs", type=int, nargs="+", default=[5, 8, 12, 30])
    parser.add_argument("--methods", nargs="+", choices=METHODS, default=METHODS)
    options = parser.parse_args()
    if unknown := set(options.tables) - TABLES.keys():
        parser.error(f"there is no table {unknown.pop()}")
    warnings.simplefilter("ignore", fa.DataWarning)
    for name in options.tables or TABLES:
        TABLES[name](options)


if __name__ == "__main__":
    main()
