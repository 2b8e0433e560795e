"""Events, clusters and years that do not end in December, against the same losses prepared by other means."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import credrun
from extremes.records import BRIEF, DANISH, brief, simulated
from helpers import fit, warned

LARGE = DANISH[DANISH["amount"] > 5].reset_index(drop=True)
SPLIT = pd.concat([LARGE.assign(amount=LARGE["amount"] * part, event=LARGE.index) for part in (0.6, 0.4)])
EVENTS = {"columns": {"event": "event"}}
PRICED = {"years": 11, "layers": [{"attachment": 20, "limit": 30}]}


def test_an_event_s_claims_are_added_up_in_any_order_and_an_empty_label_stands_alone():
    whole = brief(LARGE, **PRICED)["layers"]
    frame = pd.concat([SPLIT[SPLIT["event"] >= 50].astype({"event": str}), LARGE[:50].assign(event="")])
    result = brief(frame, EVENTS, **PRICED)
    assert result["layers"][["mle", "burning_cost"]].to_numpy() == pytest.approx(
        whole[["mle", "burning_cost"]].to_numpy()
    )
    assert brief(frame[::-1], EVENTS, **PRICED)["layers"].equals(result["layers"])
    assert warned(brief(SPLIT, **PRICED), "name that column in data.columns.event")


def test_an_event_of_several_types_counts_whole_in_the_largest():
    frame = pd.concat(
        [SPLIT.assign(group=np.repeat(["b", "a"], len(LARGE))), LARGE.assign(group="a", event=1000 + LARGE.index)]
    )
    result = brief(frame, EVENTS, **PRICED)
    assert result["tails"]["exceedances"].tolist() == [109, 109] and warned(result, "several types share")


def test_what_events_refuse():
    with pytest.raises(credrun.InputError, match="days apart"):
        brief(SPLIT.assign(event=SPLIT["event"] % 100), EVENTS, **PRICED)
    with pytest.raises(credrun.InputError, match="several policies"):
        brief(SPLIT, EVENTS, limits_profile={50: 1}, **PRICED)


def peaks(frame, threshold, gap):
    found, last = [], None
    for day, amount in sorted(frame[frame["amount"] > threshold][["date", "amount"]].itertuples(index=False)):
        if last is None or (pd.Timestamp(day) - last).days > gap:
            found.append(amount)
        found[-1], last = max(found[-1], amount), pd.Timestamp(day)
    return np.array(found)


@pytest.mark.parametrize("gap", [0, 5])
def test_a_run_of_exceedances_counts_once_at_its_largest(gap):
    result = brief(DANISH.sample(frac=1, random_state=1), years=11, threshold=5, decluster=gap)
    kept = peaks(DANISH, 5, gap)
    assert result["tails"]["exceedances"][0] == len(kept) < len(LARGE)
    assert result["tails"]["mle_xi"][0] == pytest.approx(stats.genpareto.fit(kept, floc=5)[0], abs=1e-3)
    # Each threshold has its own clusters.
    for row in result["thresholds"].iloc[[0, -1]].itertuples():
        assert row.exceedances == len(peaks(DANISH, row.threshold, gap))


def test_declustering_needs_days():
    with pytest.raises(credrun.InputError, match="the day of each loss"):
        brief(DANISH.assign(date=DANISH["date"].str[:4]), years=11, decluster=3)


def test_maxima_of_water_years():
    rng = np.random.default_rng(1)
    starts = pd.to_datetime([f"{year}-10-01" for year in range(1970, 2020)])
    amounts = stats.genextreme.rvs(-0.1, 100, 25, 50, random_state=rng)
    frame = pd.DataFrame({"date": starts + pd.to_timedelta(rng.integers(365, size=50), "D"), "amount": amounts})
    result = fit("block-maxima", frame, {"year_end": 9}, settings={"return_periods": [100]}, sampler=BRIEF)
    level = stats.genextreme.isf(0.01, *stats.genextreme.fit(amounts, -0.1, loc=100, scale=25))
    assert result["return_levels"]["mle"][0] == pytest.approx(level, rel=1e-3)
    assert result["maxima"].loc[0, ["years", "first_year", "last_year"]].tolist() == [50, 1971, 2020]
    assert warned(fit("block-maxima", frame, sampler=BRIEF), "set data.year_end: 9")


@pytest.mark.parametrize("labels", ["days", "years", "both years"])
def test_a_year_is_named_for_when_it_ends(labels):
    frame = simulated(8)
    days = pd.to_datetime(frame["date"])
    dates = {
        "days": days - pd.DateOffset(months=6),
        "years": days.dt.year,
        "both years": [f"{year - 1}/{year}" for year in days.dt.year],
    }
    exposure = pd.DataFrame({"year": range(2005, 2021), "value": np.linspace(50, 100, 16)})
    settings = {"years": None, "record_start": 2005, "record_end": 2019, "index": 0.02, "exposure": exposure}
    result = brief(frame.assign(date=dates[labels]), {"year_end": 6}, **settings)
    assert result["yearly_counts"].equals(brief(frame, **settings)["yearly_counts"])
    assert result["tails"].loc[0, ["record_start", "record_end"]].tolist() == ["2004-07-01", "2019-06-30"]
