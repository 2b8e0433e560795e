"""Each trap is named, its cure works, and clean data raise no alarm."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from extremes.records import DANISH, YEARS, brief, simulated, year_of
from helpers import fit, row, warned


def alarms(result):
    return [warning for warning in result.warnings if "did not converge" not in warning]


@pytest.mark.study
def test_clean_records_raise_few_alarms():
    frames = [simulated(3 + 2 * seed, xi=seed % 4 / 4 - 0.1, seed=seed).round(1 + seed % 3) for seed in range(20)]
    assert sum(bool(alarms(brief(frame))) for frame in frames) <= 2
    assert not alarms(brief(DANISH, years=11))


CLEAN, GROWTH = simulated(20), 1.12 ** (YEARS - 2012)
ROUNDED = DANISH.assign(amount=(DANISH["amount"] / 5).round() * 5)
SPIKED = CLEAN.assign(amount=CLEAN["amount"].where(CLEAN.index % 7 > 0, 10.01))
DEFLATED = CLEAN.assign(amount=CLEAN["amount"] / 1.05 ** (2020 - year_of(CLEAN))).query("amount > 9")
TRAPS = {
    "a heap": (SPIKED, {}, "to 10.01, as", {"threshold": 10.01}),
    "rounding": (ROUNDED, {"threshold": 9.99, "years": 11}, "to 12.5, as 65 of", {"threshold": 12.5}),
    "rounding, from a round number": (ROUNDED, {"years": 11}, "to 12.5, as", {"threshold": 12.5}),
    "a low threshold": (CLEAN, {"threshold": 5}, "settings.reported_from", {"threshold": 10}),
    "an indexed level": (DEFLATED, {"index": 0.05}, "which the index takes as high as", {"reported_from": 9}),
    "a trend": (simulated(10 * GROWTH), {}, "has a trend: +1", {"trend": "estimate"}),
    "growth": (
        simulated(10 * GROWTH),
        {},
        "settings.exposure",
        {"exposure": {year: 1.12 ** (year - 2012) for year in range(2005, 2021)}},
    ),
    "overdispersion": (simulated(np.resize([8, 32, 20], 15)), {}, "overdispersed", {"rate_cv": 0.5}),
    "a part year": (
        CLEAN.query("date < '2019-03'"),
        {},
        "set settings.record_end",
        {"record_end": "2019-02", "years": None, "record_start": 2005},
    ),
    "too few years": (CLEAN, {"years": 12}, "the frequency is overstated", {"years": 15}),
    "a second hump": (
        pd.concat([CLEAN, simulated(15, 0.2, 0.1, seed=2).eval("amount = amount + 3")]),
        {},
        "fits the sizes poorly",
        {"threshold": 15},
    ),
}


@pytest.mark.parametrize(("frame", "settings", "text", "cure"), TRAPS.values(), ids=TRAPS)
def test_a_trap_is_named_and_its_cure_silences_it(frame, settings, text, cure):
    assert warned(brief(frame, **settings), text)
    # Coarse rounding shows in the fit at any threshold.
    left = alarms(brief(frame, **settings | cure))
    assert not [warning for warning in left if frame is not ROUNDED or "poorly" not in warning]


def test_a_limit_that_types_share_is_seen_across_them():
    frame = pd.concat([simulated(3, seed=seed, group=str(seed)) for seed in range(3)], ignore_index=True)
    frame.loc[frame.groupby("group")["amount"].idxmax(), "amount"] = 1000.0
    assert warned(brief(frame, pooling="none"), "3 at 1,000. If that is a policy limit")


def test_a_loss_in_the_wrong_unit_is_flagged_alone():
    frame = CLEAN.assign(amount=CLEAN["amount"].where(CLEAN.index != 40, 50_000))
    result = brief(frame)
    assert result["outliers"]["flagged"].tolist() == [True, False, False, False, False]
    assert row(result["outliers"], rank=1)["year"] == year_of(frame)[40] and warned(result, "50,000")


def test_the_quantile_plot_and_the_p_value_against_scipy():
    frame = simulated(3)
    result = fit("point-process", frame, settings={"threshold": 10, "years": 15}, output={"draws": True})
    xi, scale = result["draws"]["xi[all]"].to_numpy(), np.exp(result["draws"]["log_scale[all]"].to_numpy())
    law, plot, count = stats.genpareto(np.median(xi), 10, np.median(scale)), result["quantile_plot"], len(frame)
    assert plot["observed"].tolist() == pytest.approx(sorted(frame["amount"], reverse=True))
    order_statistics = stats.beta(plot["rank"], count + 1 - plot["rank"])
    assert plot["upper"].tolist() == pytest.approx(law.isf(order_statistics.ppf(0.025)), rel=1e-5)
    assert plot["fitted"].tolist() == pytest.approx(law.isf(order_statistics.median()), rel=1e-5)

    def anderson_darling(chances):
        chances, steps = np.sort(chances, axis=1), np.arange(1, count + 1)
        return -count - ((2 * steps - 1) * np.log(chances) + (2 * (count - steps) + 1) * np.log1p(-chances)).mean(
            axis=1
        )

    observed = anderson_darling(stats.genpareto.cdf(frame["amount"].to_numpy(), xi[:, None], 10, scale[:, None]))
    replicated = anderson_darling(np.random.default_rng(1).random((len(xi), count)))
    # Four standard errors of the two simulations together.
    assert result["tails"]["p_fit"][0] == pytest.approx(np.mean(replicated > observed), abs=0.06)
