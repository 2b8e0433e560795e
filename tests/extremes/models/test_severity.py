import numpy as np
import pandas as pd
import pytest

from extremes.records import brief, simulated
from helpers import fit, refusal, row, warned

LAYER = {"attachment": 50, "limit": 50}


def cost_of_one_loss(scale, xi):
    low, high = (1 + xi * (size - 10) / scale for size in (50, 100))
    return scale * (low ** (1 - 1 / xi) - high ** (1 - 1 / xi)) / (1 - xi)


def cost_per_exceedance(frame, pooling, threshold=10):
    settings = {"threshold": threshold, "years": 15, "pooling": pooling, "layers": [LAYER], "return_periods": [100]}
    result = fit("point-process", frame, settings=settings)
    assert result.status == "ok"
    return result, (15 * result["layers"]["expected_loss"] / result["tails"]["exceedances"]).to_numpy()


def test_volume_is_not_taken_for_severity():
    frame = pd.concat([simulated(rate, seed=at, group=str(at)) for at, rate in enumerate([40, 15, 5, 2, 0.6])])
    result, costs = cost_per_exceedance(frame, "severity")
    assert costs == pytest.approx(costs[0], rel=0.3) and not warned(result, "differ widely")
    assert set(result["partitions"]["parameter"]) == {"log_scale", "xi"}
    result, costs = cost_per_exceedance(frame, "mixture")
    assert costs[-1] > 2 * costs[0] and warned(result, "Set settings.pooling: severity")


def test_like_types_pool_across_thresholds_and_unlike_ones_stay_apart():
    laws = {"a": (5, 0.3), "b": (5, 0.3), "heavy": (20, 0.8)}
    frame = pd.concat([simulated(80, *law, seed=at, group=name) for at, (name, law) in enumerate(laws.items())])
    result, _ = cost_per_exceedance(frame, "severity", {"a": 10, "b": 20, "heavy": 10})
    truth = np.array([80 * cost_of_one_loss(*law) for law in laws.values()])
    assert (result["layers"]["lower"] < truth).all() and (truth < result["layers"]["upper"]).all()
    scales = result["pairs"].query("parameter == 'log_scale'")
    assert row(scales, other="b")["probability"] > 0.7 > 0.01 > row(scales, group="a", other="heavy")["probability"]


def test_it_needs_no_thick_type():
    frame = pd.concat([simulated(0.4, seed=at, group=str(at)) for at in range(3)])
    frame = pd.concat([frame, pd.DataFrame({"date": ["2010-01-01"], "amount": 1.0, "group": "none"})])
    result = brief(frame, pooling="severity", layers=[LAYER], trend="estimate", record_start=2005)
    assert np.isfinite(result["account_layers"][["expected_loss", "sd", "q99_5"]]).all(axis=None)


@pytest.mark.parametrize(("pooling", "prior"), [("severity", "mu"), ("none", "log_scale")])
def test_a_prior_that_the_pooling_lacks_is_refused(pooling, prior):
    settings, priors = {"threshold": 10, "years": 15, "pooling": pooling}, {prior: {"center": 1, "delta": 1}}
    assert f"priors.{prior}" in refusal("point-process", simulated(3), settings=settings, priors=priors)
