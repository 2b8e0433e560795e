"""Studies in docs/evidence/large-losses.md: python benchmarks/large_loss_studies.py STUDY [--runs N] [--seed N]"""

import argparse
import warnings
from contextlib import ExitStack
from unittest import mock

import numpy as np
import pandas as pd

import credrun
from credrun.extremes.models.point_process import model as point_process
from credrun.extremes.models.point_process.target import posterior_tails
from credrun.extremes.outputs import return_levels
from credrun.findings import split_code
from credrun.interface.context import Checked

THRESHOLD, YEARS, FIRST_YEAR = 10.0, 15, 2005
QUICK = {"chains": 1, "warmup": 150, "draws": 1000, "max_draws": 1000}
RATES = np.array([40, 15, 5, 2, 0.6])
LAYER = {"attachment": 50.0, "limit": 50.0}
# Each type's scale and xi at THRESHOLD, and the threshold from which it is fitted.
PORTFOLIOS = {
    "equal": ([7] * 5, [0.5] * 5, [10] * 5),
    "equal, lighter": ([10] * 5, [0.2] * 5, [10] * 5),
    "equal, thresholds 10 to 30": ([7] * 5, [0.5] * 5, [30, 20, 15, 10, 10]),
    "second and fourth heavier": ([5, 15, 5, 15, 5], [0.3, 0.6, 0.3, 0.6, 0.3], [10] * 5),
}
RIVALS = {"equal": ["mixture", "none"], "second and fourth heavier": ["none"]}
# A sampler as short as `QUICK` draws these whatever the data.
OF_SAMPLER = {"one-chain", "not-converged"}
# The warnings that would be false alarms on clean yearly maxima.
ALARMS = {"at-limits", "trend", "record-length", "poor-fit"}


def fit(model, frame, settings, sampler=QUICK):
    spec = {"model": model, "data": {}, "settings": settings, "sampler": sampler}
    # Tables that no study reads would take most of the time.
    unread = [mock.patch.object(point_process, "threshold_table", lambda *_: {})]
    if model == "point-process":
        unread.append(mock.patch.object(return_levels, "level_tables", lambda *_: {}))
    with warnings.catch_warnings(), ExitStack() as stack:
        for patch in unread:
            stack.enter_context(patch)
        warnings.simplefilter("ignore", credrun.FitWarning)
        return credrun.fit(spec, data=frame, jobs=1)


def losses(rng, rates, scale=7.0, xi=0.5, group="all"):
    """`rates` is one yearly count, or one for each year."""
    years = np.repeat(np.arange(YEARS), rng.poisson(np.broadcast_to(rates, YEARS)))
    days = rng.integers(365, size=len(years)).astype("timedelta64[D]")
    dates = (FIRST_YEAR - 1970 + years).astype("datetime64[Y]") + days
    amounts = THRESHOLD + scale * (rng.random(len(years)) ** -xi - 1) / xi
    return pd.DataFrame({"group": group, "date": dates.astype(str), "amount": amounts})


def true_cost(rate, scale, xi):
    low, high = (1 + xi * (size - THRESHOLD) / scale for size in (LAYER["attachment"], sum(LAYER.values())))
    return rate * scale * (low ** (1 - 1 / xi) - high ** (1 - 1 / xi)) / (1 - xi)


def layer_costs(frame, settings):
    """`expected_loss`, `lower` and `upper` for each type and the account. The fit stops once it has its draws."""
    costs = []

    def stop(*arguments):
        costs.extend(tail.layer_cost(**LAYER) for tail in posterior_tails(*arguments))
        raise Checked

    with mock.patch.object(point_process, "posterior_tails", stop):
        fit("point-process", frame, settings)
    return [[cost.mean(), *np.quantile(cost, [0.025, 0.975])] for cost in [*costs, sum(costs)]]


def pooling(rng, options):
    """Each type's mean expected loss over the truth, its standard error, and how often the 95% interval holds."""
    for name, (scales, shapes, thresholds) in PORTFOLIOS.items():
        truth = true_cost(RATES, np.array(scales), np.array(shapes))
        truth = np.append(truth, truth.sum())
        for method in ["severity", *RIVALS.get(name, [])]:
            found = []
            for _ in range(options.runs):
                parts = [losses(rng, *own, str(at)) for at, own in enumerate(zip(RATES, scales, shapes, strict=True))]
                # A row below the threshold keeps a type with no loss in the fit.
                frame = pd.concat([*parts, pd.DataFrame({"group": list("01234"), "amount": 1.0})]).drop(columns="date")
                settings = {"threshold": dict(zip("01234", thresholds, strict=True)), "years": YEARS}
                found.append(layer_costs(frame, settings | {"pooling": method}))
            cost, lower, upper = np.array(found, float).transpose(2, 0, 1) / truth
            rows = cost.mean(axis=0), cost.std(axis=0) / len(cost) ** 0.5, ((lower < 1) & (upper > 1)).mean(axis=0)
            table = pd.DataFrame(rows, ["cost over truth", "standard error", "coverage"], [*RATES, "account"])
            print(f"{name}; pooling: {method}\n{table.round(2)}", flush=True)


def _with(frame, amounts):
    return frame.assign(amount=amounts(frame["amount"].to_numpy()))


def _one_slip(amounts):
    return np.append(amounts[:-1], 1000 * amounts[-1])


RECORDS = {
    "clean, 2 a year": lambda rng: losses(rng, 2),
    "clean, 10 a year": lambda rng: losses(rng, 10),
    "clean, 60 a year, xi -0.1": lambda rng: losses(rng, 60, xi=-0.1),
    "clean, rounded to 0.1": lambda rng: _with(losses(rng, 10), lambda amounts: amounts.round(1)),
    "clean, three types": lambda rng: pd.concat([losses(rng, 4, group=name) for name in "abc"]),
    "cut at 60": lambda rng: _with(losses(rng, 10), lambda amounts: np.minimum(amounts, 60)),
    "rounded to 5, from 10.01": lambda rng: _with(losses(rng, 10), lambda amounts: (amounts / 5).round() * 5 + 0.01),
    "recorded from 12": lambda rng: losses(rng, 13).query("amount > 12"),
    "growing 8% a year": lambda rng: losses(rng, 10 * 1.08 ** (np.arange(YEARS) - 7)),
    "rate_cv 0.5": lambda rng: losses(rng, 10 * rng.gamma(4, 1 / 4, YEARS)),
    "last year a quarter long": lambda rng: losses(rng, 20).query(f"date < '{FIRST_YEAR + YEARS - 1}-04'"),
    "one loss in the wrong unit": lambda rng: _with(losses(rng, 10), _one_slip),
    "a second hump at 40": lambda rng: pd.concat(
        [losses(rng, 7), _with(losses(rng, 3), lambda amounts: 35 + amounts / 3)]
    ),
}


def alarms(rng, options):
    """The percentage of records that draw each warning code, and that draw any."""
    rows = {}
    for name, simulate in RECORDS.items():
        runs = options.runs if name.startswith("clean") else options.runs // 4
        settings = {"threshold": THRESHOLD, "years": YEARS, "return_periods": [100], "pooling": "none"}
        results = (fit("point-process", simulate(rng), settings) for _ in range(runs))
        raised = [{split_code(warning).code for warning in result.warnings} - OF_SAMPLER for result in results]
        shares = {code: np.mean([code in own for own in raised]) for code in sorted(set().union(*raised))}
        shares = {"any": np.mean([bool(own) for own in raised])} | shares
        rows[name] = {"runs": runs} | {code: 100 * share for code, share in shares.items()}
    print(pd.DataFrame(rows).T.fillna(0).round(1).to_string())


def maxima(rng, options):
    """How often the 100-year level is truly exceeded, in 100 years, and how often its 95% interval holds."""
    for count, xi in ((20, 0.2), (50, 0.2), (50, -0.2), (30, 0.6)):
        found = []
        for _ in range(options.runs):
            frame = pd.DataFrame(
                {"date": 1970 + np.arange(count), "amount": rng.standard_exponential(count) ** -xi / xi}
            )
            result = fit("block-maxima", frame, {"return_periods": [100]})
            alarm = any(split_code(warning).code in ALARMS for warning in result.warnings)
            found.append([*result["return_levels"].loc[0, ["predictive", "mle", "lower", "upper"]], alarm])
        *sizes, alarm = np.array(found, float).T
        predictive, mle, lower, upper = -100 * np.expm1(-(np.maximum(xi * np.array(sizes), 0) ** (-1 / xi)))
        print(
            f"{count} maxima, xi {xi}: predictive {predictive.mean():.2f} "
            f"± {predictive.std() / len(found) ** 0.5:.2f}, "
            f"MLE {np.nanmean(mle):.2f}, coverage {np.mean((upper < 1) & (lower > 1)):.2f}, alarms {alarm.mean():.1%}",
            flush=True,
        )


if __name__ == "__main__":
    studies = {study.__name__: study for study in (pooling, alarms, maxima)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("study", choices=studies)
    parser.add_argument("--runs", type=int, default=100)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    studies[arguments.study](np.random.default_rng(arguments.seed), arguments)
