"""Studies in docs/evidence/large-losses.md: python benchmarks/treaty_studies.py STUDY [--runs N] [--data FOLDER]"""

import argparse
import time
import warnings
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import numpy as np
import pandas as pd
from scipy import integrate, stats

import credrun
from credrun.extremes.models.point_process import model as point_process
from credrun.extremes.outputs import return_levels
from credrun.extremes.treaty import prices
from credrun.findings import split_code
from simulated_claims import FIRST_YEAR, days, large_losses

ROOT = Path(__file__).resolve().parent.parent
QUICK = {"chains": 2, "warmup": 100, "draws": 500, "max_draws": 500}
YEARS, LEVEL = 12, 500_000
RECORD = {"record_start": FIRST_YEAR, "record_end": FIRST_YEAR + YEARS - 1, "return_periods": [100]}
BY_VALUATION = {"columns": {"amount": "incurred", "date": "loss_date", "claim": "claim", "valuation": "valued"}}
# The law of a claim's final size. Each has 15 a year above `LEVEL`.
TAILS = {
    "Pareto": stats.pareto(2, scale=150_000),
    "lognormal": stats.lognorm(1.0, scale=200_000),
    "Weibull": stats.weibull_min(0.7, scale=250_000),
    "exponential": stats.expon(scale=600_000),
}
LAYERS = [{"attachment": 1e6, "limit": 2e6}]


def fit(frame, settings, data=None):
    """Without the tables that no study reads, which would take most of the time."""
    spec = {"model": "point-process", "data": data or {}, "settings": settings, "sampler": QUICK}
    unread = [
        mock.patch.object(point_process, "threshold_table", lambda *_: {}),
        mock.patch.object(point_process.goodness, "quantile_plot", lambda *_: {}),
        mock.patch.object(return_levels, "level_tables", lambda *_: {}),
        mock.patch.object(prices, "layer_curves", lambda *_: {"layer": 1}),
        mock.patch.object(prices, "yearly_quantiles", lambda account, layer, levels: np.zeros(len(levels))),
    ]
    with warnings.catch_warnings(), ExitStack() as stack:
        for patch in unread:
            stack.enter_context(patch)
        warnings.simplefilter("ignore", credrun.FitWarning)
        return credrun.fit(spec, data=frame, jobs=1)


def true_cost(survival, rate, layer):
    return rate * integrate.quad(survival, layer["attachment"], layer["attachment"] + layer["limit"])[0]


def judged(result, truths, codes):
    """For each layer its cost over the truth, and whether the interval holds it; and which of `codes` were raised."""
    row, raised = {}, {split_code(warning).code for warning in result.warnings}
    for number, (layer, truth) in enumerate(zip(result["layers"].itertuples(), truths, strict=True), 1):
        row |= {f"ratio {number}": layer.expected_loss / truth, f"held {number}": layer.lower < truth < layer.upper}
    return row | {code: code in raised for code in codes}


def summarised(rows):
    frame = pd.DataFrame(rows).astype(float)
    summary = frame.mean().to_dict()
    for name in frame.filter(like="ratio"):
        summary[name.replace("ratio", "se")] = frame[name].sem()
        summary[name.replace("ratio", "rmse")] = np.sqrt(((frame[name] - 1) ** 2).mean())
    return summary


def show(table):
    print(pd.DataFrame(table).T.round(3).to_string(), flush=True)


def by_valuation(rng, law, late=0.7, low=0.7, a_year=15):
    rate = a_year / law.sf(LEVEL)
    runs = large_losses(
        rng,
        years=YEARS,
        late=late,
        low=low,
        draw=lambda rng, years: law.rvs(rng.poisson(rate * years), random_state=rng),
    )
    return runs.drop(columns="final")


def wandering(rng, law, large_are_late=False):
    """Each claim's amount walks to its final size, from a fair but noisy first estimate; or the large come late."""
    final = law.rvs(rng.poisson(15 / law.sf(LEVEL) * YEARS), random_state=rng)
    loss = rng.uniform(0, YEARS, len(final))
    reported = loss + rng.exponential(np.where(final > 1.2e6, 2.5, 0.3) if large_are_late else 0.5, len(final))
    steps = rng.normal(0.05, 0.25, (len(final), 5)) * (rng.random((len(final), 5)) < 0.6) * (not large_are_late)
    to_come = np.column_stack([np.cumsum(steps[:, ::-1], axis=1)[:, ::-1], np.zeros(len(final))])
    runs, listed = [], np.zeros(len(final), dtype=bool)
    for end in range(1, YEARS + 1):
        age = np.clip(end - 1 - loss.astype(int), 0, 5)
        incurred = np.round(final * np.exp(-to_come[np.arange(len(final)), age]))
        listed |= (reported < end) & (incurred > LEVEL)
        columns = {"claim": np.flatnonzero(listed), "loss_date": days(loss[listed]), "incurred": incurred[listed]}
        runs.append(pd.DataFrame(columns | {"valued": np.datetime64(f"{FIRST_YEAR + end - 1}-12-31")}))
    return pd.concat(runs, ignore_index=True)


def development(rng, options):
    """2m xs 1m from listings by valuation, with the young years as they stand and developed."""
    pareto, lognormal = TAILS["Pareto"], TAILS["lognormal"]
    kinds = {f"{name}, late and low": (law, by_valuation, {}) for name, law in TAILS.items()}
    kinds |= {
        "Pareto, late and high": (pareto, by_valuation, {"low": 1.3}),
        "Pareto, nothing to come": (pareto, by_valuation, {"low": 1.0, "late": 0.0}),
        "lognormal, wandering": (lognormal, wandering, {}),
        "Pareto, the large come late": (pareto, wandering, {"large_are_late": True}),
    }
    ways = {
        "none": {"threshold": 600_000},
        "estimate": {"threshold": 600_000, "development": "estimate"},
        "estimate, auto": {"threshold": "auto", "development": "estimate"},
    }
    table = {}
    for name, (law, simulate, how) in chosen(kinds, options):
        tried = ways | ({"estimate, from 1m": ways["estimate"] | {"threshold": 1e6}} if "large_are_late" in how else {})
        truths, rows = [true_cost(law.sf, 15 / law.sf(LEVEL), LAYERS[0])], {way: [] for way in tried}
        for _ in range(options.runs):
            runs = simulate(rng, law, **how)
            for way, settings in tried.items():
                result = fit(runs, RECORD | settings | {"layers": LAYERS}, BY_VALUATION)
                rows[way].append(judged(result, truths, ["immature-years", "development", "trend"]))
        table |= {(name, way): summarised(own) for way, own in rows.items()}
    show(table)


class Spliced:
    """A generalized Pareto tail above 10, which has `share` of the losses, on a body of another law from 1."""

    def __init__(self, body, scale, xi, share):
        self.body, self.tail, self.share = body, stats.genpareto(xi, 10, scale), share

    def rvs(self, count, random_state):
        low, high = self.body.cdf([1, 10])
        body = self.body.ppf(random_state.uniform(low, high, count))
        return np.where(random_state.random(count) < self.share, self.tail.rvs(count, random_state=random_state), body)

    def sf(self, size):
        return self.share * self.tail.sf(size)


# Each law of 600 losses. The last three have no true threshold, so that with a quarter above it stands in.
SIZES = {
    "flat body, xi 0.5": Spliced(stats.uniform(1, 9), 7, 0.5, 0.3),
    "humped body, xi 0.2": Spliced(stats.lognorm(0.4, scale=6), 9, 0.2, 0.25),
    "steep body, xi 0.7": Spliced(stats.expon(scale=2), 8, 0.7, 0.2),
    "Pareto throughout": stats.pareto(1.6, scale=10),
    "lognormal": stats.lognorm(1.1, scale=5),
    "Burr": stats.burr12(3, 0.6, scale=5),
    "Weibull": stats.weibull_min(0.6, scale=6),
}
SIZE_LAYERS = [{"attachment": 25, "limit": 25}, {"attachment": 50, "limit": 100}]


def threshold(rng, options):
    """The cost of two layers at the true threshold, at `auto`, and at the smallest loss."""
    table = {}
    for name, law in chosen(SIZES, options):
        true = 10 if isinstance(law, Spliced) or name.startswith("Pareto") else float(law.isf(0.25))
        truths = [true_cost(law.sf, 600 / YEARS, layer) for layer in SIZE_LAYERS]
        rows = {"true": [], "auto": [], "lowest": []}
        for _ in range(options.runs):
            frame = pd.DataFrame({"amount": law.rvs(rng.poisson(600), random_state=rng)})
            for way, value in zip(rows, (true, "auto", float(frame["amount"].min())), strict=True):
                result = fit(frame, {"threshold": value, "years": YEARS, "layers": SIZE_LAYERS})
                rows[way].append(judged(result, truths, ["threshold-sensitive", "poor-fit"]))
        table |= {(name, way): summarised(own) for way, own in rows.items()}
    show(table)


def young_years(rng, options):
    """How often thin young years are named, from a listing with no valuations."""
    age = np.arange(YEARS, 0, -1)
    shapes = {
        "complete": np.ones(YEARS),
        "known: 0.3, 0.6, 0.85": np.append([0.3, 0.6, 0.85], np.ones(YEARS))[age - 1],
        "known: 0.15, 0.4, 0.6, 0.75, 0.9": np.append([0.15, 0.4, 0.6, 0.75, 0.9], np.ones(YEARS))[age - 1],
        "complete, falling 8% a year": 0.92 ** (6 - age),
    }
    table = {}
    for name, shares in shapes.items():
        rows = []
        for _ in range(options.runs):
            years = np.repeat(FIRST_YEAR + np.arange(YEARS), rng.poisson(15 * shares))
            frame = pd.DataFrame({"date": years, "amount": stats.pareto(2, scale=10).rvs(len(years), random_state=rng)})
            raised = {split_code(warning).code for warning in fit(frame, RECORD | {"threshold": 10}).warnings}
            rows.append({code: code in raised for code in ("immature-years", "trend")})
        table[name] = summarised(rows)
    show(table)


def backtests(rng, options):
    """On three public records. `--data` is a folder with secura.csv and norwegian_fire.csv, from R's ReIns."""
    records = {
        "Danish": (ROOT / "sample-data" / "danish_fire.csv", {}, 1980, 1990, 1985, [(10, 10), (20, 30), (50, 100)]),
        "Secura": (
            options.data / "secura.csv",
            {"amount": "size", "date": "year"},
            1988,
            2001,
            1995,
            [(2.5e6, 2.5e6), (5e6, 5e6)],
        ),
        "Norwegian": (
            options.data / "norwegian_fire.csv",
            {"amount": "size"},
            1972,
            1992,
            1984,
            [(1e4, 1e4), (2e4, 3e4), (5e4, 1e5)],
        ),
    }
    for name, (path, columns, first, last, valuation, layers) in records.items():
        for more in [{}, {"trend": "estimate"}] if name == "Norwegian" else [{}]:
            settings = {"threshold": "auto", "record_start": first, "record_end": last} | more
            settings["layers"] = [{"attachment": attachment, "limit": limit} for attachment, limit in layers]
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", credrun.FitWarning)
                spec = {"model": "point-process", "data": {"columns": columns}, "settings": settings}
                result = credrun.backtest(spec, valuation, data=path)
            scores = result["scores"].assign(
                held=lambda own: own["percentile"].between(0.05, 0.95),
                squares=lambda own: (own["predicted"] - own["actual"]) ** 2,
                burnt=lambda own: (own["burning_cost"] - own["actual"]) ** 2,
            )
            means = scores.groupby("outcome", sort=False)[
                ["actual", "predicted", "burning_cost", "held", "squares", "burnt"]
            ].mean()
            means["rmse over the burning cost's"] = np.sqrt(means.pop("squares") / means.pop("burnt"))
            codes = [split_code(warning).code for warning in result.warnings]
            print(f"{name} to {valuation} {more} {codes}\n{means.round(2).to_string()}", flush=True)


def speed(rng, options):
    """The CPU time of a whole fit under `threshold: auto`, over that at the threshold that it chose."""
    for name in ("point-process", "submission", "treaty-pricing"):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", credrun.FitWarning)
            path = ROOT / "specs" / f"{name}.yaml"
            tails = credrun.fit(path, overrides={"settings.threshold": "auto"})["tails"]
            seconds = {"auto": [], "given": []}
            for _ in range(2):
                for way, value in zip(
                    seconds, ("auto", dict(zip(tails["group"], tails["threshold"], strict=True))), strict=True
                ):
                    began = time.process_time()
                    credrun.fit(path, overrides={"settings.threshold": value}, jobs=1)
                    seconds[way].append(time.process_time() - began)
        auto, given = min(seconds["auto"]), min(seconds["given"])
        print(f"{name}: {auto:.2f} s over {given:.2f} s is {auto / given:.2f}", flush=True)


def chosen(kinds, options):
    return [(name, kind) for name, kind in kinds.items() if options.only in name]


if __name__ == "__main__":
    studies = {study.__name__: study for study in (development, threshold, young_years, backtests, speed)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--only", default="", help="part of the name of the kinds of record to run")
    parser.add_argument("--data", type=Path, default=Path())
    arguments = parser.parse_args()
    studies[arguments.study](np.random.default_rng(arguments.seed), arguments)
