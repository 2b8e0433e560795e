import numpy as np
import pandas as pd
import pytest
from scipy import integrate, special, stats

from helpers import assert_within_mcse, fit, refusal, row, sample, warned

DANISH, SIX = sample("danish_fire"), sample("six_types").rename(columns={"type": "group"})
SIX_SETTINGS = {"threshold": 2.5, "years": 15}


def pareto_losses(xi, count, seed=1):
    return 10 + stats.genpareto(xi, scale=4).rvs(count, random_state=seed)


@pytest.mark.parametrize("xi", [-0.3, 0.0, 0.6])
def test_one_type_against_quadrature_and_scipy_s_mle(xi):
    excesses = pareto_losses(xi, 80) - 10
    result = fit(
        "point-process",
        pd.DataFrame({"amount": excesses + 10}),
        settings={"threshold": 10, "years": 8, "return_periods": [50]},
    )
    log_scale, shape = np.meshgrid(np.linspace(0, 3, 200), np.linspace(-0.9, 1.8, 400))
    log = stats.genpareto.logpdf(excesses[:, None, None], shape, scale=np.exp(log_scale)).sum(axis=0)
    weights = special.softmax(
        log + stats.norm.logpdf(shape) + stats.norm.logpdf(log_scale, np.log(np.median(excesses)), 3)
    )
    found = row(result["parameters"], parameter="xi")
    assert_within_mcse(found["estimate"], np.sum(weights * shape), found["mcse"])

    tails = result["tails"].loc[0]
    best, _, scale = stats.genpareto.fit(excesses, floc=0)
    assert [tails["mle_xi"], tails["mle_psi"]] == pytest.approx([best, scale * 10**best], rel=1e-3, abs=2e-4)
    annual_maximum = stats.genextreme(-tails["mle_xi"], tails["mle_mu"], tails["mle_psi"])
    assert result["return_levels"]["mle"][0] == pytest.approx(annual_maximum.ppf(1 - 1 / 50))

    def log_likelihood(point):
        mu, psi, xi = point
        return (
            -8 * (1 + xi * (10 - mu) / psi) ** (-1 / xi)
            - 80 * np.log(psi)
            - (1 + 1 / xi) * np.log1p(xi * (excesses + 10 - mu) / psi).sum()
        )

    at, steps = tails[["mle_mu", "mle_psi", "mle_xi"]].to_numpy(float), 1e-4 * np.eye(3)
    curvature = [
        [
            log_likelihood(at + a + b)
            - log_likelihood(at + a - b)
            - log_likelihood(at - a + b)
            + log_likelihood(at - a - b)
            for a in steps
        ]
        for b in steps
    ]
    errors = np.sqrt(np.diag(np.linalg.inv(np.array(curvature) / -4e-8)))
    assert tails[["se_mu", "se_psi", "se_xi"]].tolist() == pytest.approx(errors, rel=2e-3)


@pytest.mark.parametrize("xi", [-0.3, 0.9])
def test_levels_and_layers_follow_from_the_draws(xi):
    layers = [{"attachment": 15, "limit": 10}, {"attachment": 20}, {"attachment": 5, "limit": 10}]
    settings = {"threshold": 10, "years": 40, "return_periods": [1.1, 100], "layers": layers}
    result = fit(
        "point-process", pd.DataFrame({"amount": pareto_losses(xi, 60)}), settings=settings, output={"draws": True}
    )
    mu, log_psi, shape = (result["draws"][f"{name}[all]"].to_numpy() for name in ("mu", "log_psi", "xi"))
    annual_maximum = stats.genextreme(-shape, mu, np.exp(log_psi))
    rare, levels = row(result["return_levels"], period=100), annual_maximum.ppf(0.99)
    assert annual_maximum.cdf(rare["predictive"]).mean() == pytest.approx(0.99, abs=1e-8)
    assert rare[["lower", "median", "upper"]].tolist() == pytest.approx(np.quantile(levels, [0.025, 0.5, 0.975]))
    common = row(result["return_levels"], period=1.1)
    assert common[["predictive", "median", "mle"]].isna().all() and "below the threshold" in common["note"]

    limited, unlimited, low = (layer for _, layer in result["layers"].iterrows())
    sizes = np.linspace(15, 25, 401)
    assert limited["expected_loss"] == pytest.approx(
        integrate.simpson(-annual_maximum.logcdf(sizes[:, None]).mean(axis=1), x=sizes), rel=1e-5
    )
    assert limited["p_hit"] == pytest.approx(annual_maximum.sf(15).mean())
    assert np.isnan(unlimited["expected_loss"]) == warned(result, "may be infinite") == (xi > 0)
    mean_excess = np.maximum(np.exp(log_psi) + shape * (20 - mu), 0) / (1 - shape)
    assert unlimited["median"] == pytest.approx(
        np.median(np.where(shape < 1, -annual_maximum.logcdf(20) * mean_excess, np.inf))
    )
    assert np.isnan(low["expected_loss"]) and "below the threshold" in low["note"]


@pytest.mark.parametrize("pooling", ["mixture", "exchangeable", "none"])
def test_types_with_few_exceedances_converge_with_wide_intervals(pooling):
    thin = pd.DataFrame({"group": ["none", "one", *["three"] * 3], "amount": [1, 4, 3, 3.1, 3.2]})
    result = fit("point-process", pd.concat([SIX, thin]), settings=SIX_SETTINGS | {"pooling": pooling})
    assert result.status == "ok" and warned(result, "none (0), one (1), three (3)")
    tails = result["tails"].set_index("group").loc[["none", "one", "three"]]
    assert tails["mle_xi"].isna().all() and tails["note"].str.startswith("no MLE").all()
    rates = result["parameters"].query("parameter == 'rate'").set_index("index")
    assert (rates["upper"] / rates["lower"])[["none", "one", "three"]].min() > 2 * rates.eval("upper / lower")["T1"]
    assert ("partitions" in result) == (pooling == "mixture")


def test_the_default_priors_come_from_the_mles_of_thick_types():
    result = fit("point-process", SIX, settings=SIX_SETTINGS, grid={"delta_quantile": [0.25, 0.75]})
    xi = result["tails"].query("delta_quantile == 0.25 and exceedances >= 10")["mle_xi"].dropna().to_numpy()
    differences = [abs(one - other) for at, one in enumerate(xi) for other in xi[:at]]
    for record, level in zip(result.manifest["fits"], (0.25, 0.75), strict=True):
        prior = record["resolved"]["priors.xi"]
        assert [prior["center"], prior["delta"]] == pytest.approx(
            [(xi.min() + xi.max()) / 2, np.quantile(differences, level)]
        )


def test_fifty_types_find_their_two_families():
    losses = [
        pd.DataFrame({"group": kind, "amount": pareto_losses(0.1 + 0.7 * (kind % 2), 400, kind)}) for kind in range(50)
    ]
    result = fit("point-process", pd.concat(losses), settings={"threshold": 10, "years": 100, "delta_quantile": 0.3})
    pairs = result["pairs"].query("parameter == 'xi'")
    together = pairs["probability"].groupby(pairs["group"].astype(int) % 2 == pairs["other"].astype(int) % 2).mean()
    assert result.status == "ok" and together[False] < 0.02 < 0.5 < together[True]


def test_thresholds_and_years_by_type_and_the_table_for_choosing_them():
    settings = {
        "threshold": {f"T{kind}": 2.5 + kind for kind in range(1, 7)},
        "years": {f"T{kind}": 10 + kind for kind in range(1, 7)},
        "pooling": "none",
    }
    result = fit("point-process", SIX, settings=settings)
    first = SIX.query("group == 'T1'")["amount"]
    assert result["tails"].loc[0, ["exceedances", "years"]].tolist() == [(first > 3.5).sum(), 11]
    for candidate in result["thresholds"].query("group == 'T1'").itertuples():
        assert candidate.mean_excess == pytest.approx(first[first > candidate.threshold].mean() - candidate.threshold)


def test_the_record_length_is_inferred_from_dates_and_said():
    result = fit("point-process", DANISH, settings={"threshold": 10})
    assert result["tails"]["years"][0] == pytest.approx(11, abs=0.01) and warned(result, "inferred as 11")


@pytest.mark.parametrize(
    ("frame", "settings", "text"),
    [
        (DANISH, {"threshold": 1000, "years": 11}, "the largest is 263.25"),
        (SIX, {"threshold": 2.5}, "settings.years"),
        (SIX, {"threshold": {"T1": 3, "T2": 3}, "years": 15}, "no threshold is given for 'T3'"),
        (SIX, {"threshold": 20, "years": 15}, "or give `center` and `delta`"),
    ],
)
def test_refusals(frame, settings, text):
    assert text in refusal("point-process", frame, settings=settings)
