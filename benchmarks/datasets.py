"""The benchmarks' data: public sets where they can be had, and simulated ones for the larger sizes."""

from pathlib import Path

import numpy as np
import pandas as pd

SAMPLES = Path(__file__).resolve().parents[1] / "sample-data"


def portfolio(groups, periods=7):
    """Simulated, like the workers' compensation set."""
    rng = np.random.default_rng(1)
    payroll = np.repeat(rng.lognormal(17.3, 1.5, groups), periods)
    theta = np.repeat(15 + 9 * rng.normal(size=groups), periods)
    ratio = theta + 11 * rng.standard_t(5, groups * periods) / np.sqrt(payroll / 1e7)
    group, period = np.indices((groups, periods)).reshape(2, -1) + 1
    return pd.DataFrame(
        {"class_id": group, "year": period, "payroll": payroll.round(), "loss": (ratio * payroll / 1000).round()}
    )


def untuned_portfolio(groups, periods):
    """Simulated, and unlike the books that student-ep was tuned on: skewed rates and errors, and growing payrolls."""
    rng = np.random.default_rng(groups)
    group, period = np.indices((groups, periods)).reshape(2, -1)
    payroll = rng.lognormal(17.5, 1.2, groups)[group] * rng.lognormal(0.04, 0.05, groups)[group] ** period
    rate, shape = rng.lognormal(2.6, 0.5, groups)[group], payroll / 5e6
    loss = payroll / 1000 * rate * rng.gamma(shape, 1 / shape)
    return pd.DataFrame({"class_id": group + 1, "year": period + 1, "payroll": payroll.round(), "loss": loss.round()})


def positive_portfolio(groups, periods=5):
    """Simulated gamma ratios."""
    rng = np.random.default_rng(1)
    exposure = rng.lognormal(2.5, 0.7, groups * periods)
    ratio = rng.gamma(exposure / 4, 4 / exposure) * np.repeat(rng.gamma(8, 1 / 8, groups), periods)
    group, period = np.indices((groups, periods)).reshape(2, -1) + 1
    return pd.DataFrame({"group": group, "period": period, "exposure": exposure, "ratio": ratio})


def triangles(side, count=1):
    """Simulated cumulative triangles with heavy-tailed, positive increments."""
    rng = np.random.default_rng(1)
    segment, origin, lag = np.indices((count, side, side))
    age = (lag + 1) * 18 / side
    paid = np.exp(8 + np.log(age) - 0.4 * age + 0.2 * np.clip(rng.standard_t(3, age.shape), -20, 6))
    cumulative = paid.cumsum(axis=2)
    to_come = cumulative[:, :, -1:] - cumulative
    columns = {
        "incurred": cumulative + 0.8 * to_come * rng.lognormal(0, 0.1, age.shape),
        "segment": segment,
        "origin": origin + 1960,
        "development": lag + 1,
        "amount": cumulative,
        "paid": paid,
    }
    frame = pd.DataFrame({name: values[origin + lag < side] for name, values in columns.items()})
    return frame.assign(premium=paid[0, 0].sum() / 0.7)


def schedule_p(outside, copies=1):
    """Meyers' 200 triangles at 1997, repeated under new names; simulated if the file is not at hand."""
    if outside is None:
        return triangles(10, 200 * copies)
    frame = pd.read_csv(outside / "schedule_p_1988.csv").query("origin + development <= 1998")
    frame = frame.rename(columns={"cumulative_paid": "amount"})
    names = frame["line"] + frame["company"].astype(str)
    return pd.concat(frame.assign(segment=names + f"-{copy}") for copy in range(copies))


def large_losses(types, each):
    """Simulated generalized Pareto losses above 2.5, in three families of types."""
    rng = np.random.default_rng(1)
    kind = np.repeat(np.arange(types), each)
    xi, scale = 0.3 + 0.2 * (kind % 3), 3.0 + 2 * (kind % 2)
    return pd.DataFrame({"type": kind + 1, "amount": 2.5 + scale * np.expm1(xi * rng.exponential(size=len(kind))) / xi})


def claims(count):
    """Simulated: mostly small claims, with a Pareto tail."""
    return pd.DataFrame({"amount": 3 * np.random.default_rng(1).pareto(2.5, count) + 0.01})


def saved(frame, work):
    frame.to_csv(work / "data.csv", index=False)
    return str(work / "data.csv")
