import math

import numpy as np
import pytest
from scipy import integrate, special, stats

from credrun.mcmc.jit import kernel
from credrun.reserving.models.generalized_t import coefficient_moves
from credrun.reserving.models.generalized_t.law import Law
from helpers import assert_within_mcse, cells, fit, mean_and_mcse, refusal, row, triangle, upper, warned

INCREMENTAL = {"cumulative": False}
PAPER = triangle("paid_1978")
SIDE = 8
ORIGIN, LAG = np.indices((SIDE, SIDE))
LOGS = 8 + 0.1 * ORIGIN - 0.3 * LAG + np.random.default_rng(1).normal(0, 0.25, (SIDE, SIDE))
KNOWN = ORIGIN + LAG < SIDE
SMALL = cells(upper(np.exp(LOGS)))
WIDE = {"family": "normal", "mean": 0, "sd": 1e4}


def fitted_logs(result):
    return np.log(result["projections"]["fitted"].to_numpy()).reshape(SIDE, SIDE)


def columns(values, linear):
    return values.reshape(-1, 1) if linear else np.eye(SIDE)[values.ravel()]


@pytest.mark.parametrize(
    ("mean", "linear"), [("anova", "origin"), ("ancova", "origin"), ("ancova", "development"), ("ancova", "both")]
)
@pytest.mark.parametrize("axis", [None, "origin", "development"])
def test_normal_errors_give_least_squares(mean, linear, axis):
    """With flat priors each mean's posterior is a t about its least-squares value."""
    slopes = [mean == "ancova" and linear in (name, "both") for name in ("origin", "development")]
    design = np.column_stack([np.ones(SIDE**2), columns(ORIGIN, slopes[0]), columns(LAG, slopes[1])])
    second = ({"origin": ORIGIN, "development": LAG, None: 0 * LAG}[axis] >= 4).reshape(-1, 1)
    design = np.column_stack([design * ~second, design * second])
    solver = np.linalg.pinv(design[KNOWN.ravel()])
    smoother = (design @ solver).reshape(SIDE, SIDE, -1)
    # A level that the second regime has not reached keeps the first regime's distance from the first level.
    if axis == "origin" and not slopes[1]:
        smoother[4:, 4:] = smoother[4:, :1] + smoother[:1, 4:] - smoother[0, 0]
    if axis == "development" and not slopes[0]:
        smoother[4:, 4:] = smoother[:1, 4:] + smoother[4:, :1] - smoother[0, 0]
    expected = smoother @ LOGS[KNOWN]
    freedom = KNOWN.sum() - np.linalg.matrix_rank(design[KNOWN.ravel()])
    law = stats.invgamma(freedom / 2 + 0.001, scale=np.sum((LOGS - expected)[KNOWN] ** 2) + 0.001)

    settings = {"mean": mean, "linear": linear, "errors": "normal"}
    settings |= {"threshold": 2005 if axis == "origin" else 5, "threshold_axis": axis} if axis else {}
    result = fit("generalized-t", SMALL, INCREMENTAL, settings=settings, priors={"intercept": WIDE, "effect": WIDE})
    ess = result["projections"]["ess_bulk"].to_numpy().reshape(SIDE, SIDE)
    assert_within_mcse(
        fitted_logs(result), expected, 1.26 * np.sqrt(law.mean() / 2 * (smoother**2).sum(axis=2) / ess), limit=5
    )
    sigma = row(result["parameters"], parameter="sigma")
    assert_within_mcse(sigma["estimate"], law.expect(np.sqrt), sigma["mcse"])


@pytest.mark.parametrize("axis", [None, "origin", "development"])
def test_the_state_space_mean_is_a_gaussian_process_when_its_scales_are_known(axis):
    origin, lag = ORIGIN.ravel(), LAG.ravel()
    second = {"origin": origin, "development": lag, None: 0 * lag}[axis] >= 4
    step = np.arange(1, SIDE)
    reached, effects = origin[:, None] >= step, np.eye(SIDE)[lag]
    first_lag = np.where(second & (axis == "development"), 4, 0)
    later = (lag > first_lag)[:, None]
    own, other = ~second[:, None], second[:, None]
    # Each block is loadings on independent normals. The second regime borrows where it has no data.
    if axis == "origin":
        own_steps, borrowed = reached & (step > 4), other & (lag >= 4)[:, None]
        first = [own, effects * later * (own | borrowed), reached * own, reached * later * own]
        rest = [other, effects * later * other * ~borrowed, own_steps * other, own_steps * later * other]
    else:
        steps = reached & (own | (step > 3))
        first = [own, effects * later * own, steps, steps * (later | other)]
        rest = [
            other,
            effects * later * other,
            (reached & (step <= 3)) * other,
            (reached & (step <= 3)) * later * other,
        ]
    loadings = np.column_stack(
        [block * sd for blocks in (first, rest) for block, sd in zip(blocks, (1000**0.5, 10, 0.2, 0.2), strict=True)]
    )
    covariance, known = loadings @ loadings.T, KNOWN.ravel()
    gain = np.linalg.solve(covariance[known][:, known] + 0.3**2 * np.eye(known.sum()), covariance[known]).T
    sd = np.sqrt(np.diag(covariance - gain @ covariance[known]))

    def pinned(variance):
        return {"family": "lognormal", "median": variance, "sigma": 1e-4}

    settings = {"mean": "state-space", "errors": "normal"}
    settings |= {"threshold": 2005 if axis == "origin" else 5, "threshold_axis": axis} if axis else {}
    result = fit(
        "generalized-t",
        SMALL,
        INCREMENTAL,
        settings=settings,
        priors={"sigma2": pinned(2 * 0.3**2), "step2": pinned(0.2**2)},
    )
    assert_within_mcse(
        fitted_logs(result).ravel(), gain @ LOGS[KNOWN], 1.26 * sd / np.sqrt(result["projections"]["ess_bulk"]), limit=5
    )


@pytest.mark.parametrize("errors", ["uniform", "laplace"])
def test_the_exact_limits_against_importance_sampling(errors):
    design = np.column_stack([np.ones(KNOWN.sum()), ORIGIN[KNOWN] + 1, LAG[KNOWN] + 1])
    proposal = stats.multivariate_t(
        np.linalg.lstsq(design, LOGS[KNOWN])[0], 0.07 * np.linalg.inv(design.T @ design), df=4, seed=1
    )
    points, count = proposal.rvs(400_000), len(design)
    sizes = np.abs(LOGS[KNOWN] - points @ design.T)
    # With a prior of 1 / sigma, sigma integrates out.
    spread, factor = (
        (sizes.max(axis=1), count / (count - 1)) if errors == "uniform" else (sizes.sum(axis=1), 1 / (count - 1))
    )
    weights = special.softmax(-count * np.log(spread) - proposal.logpdf(points))
    values = np.column_stack([spread * factor, points])
    expected = weights @ values
    priors = {"intercept": WIDE, "effect": WIDE, "sigma2": {"family": "inverse-gamma", "shape": 0, "scale": 0}}
    found = fit(
        "generalized-t",
        SMALL,
        INCREMENTAL,
        settings={"mean": "ancova", "linear": "both", "errors": errors},
        priors=priors,
    )["parameters"]
    assert_within_mcse(found["estimate"], expected, np.sqrt(found["mcse"] ** 2 + weights**2 @ (values - expected) ** 2))


LAWS = [
    ((2, 1.5, 0.7, 0), stats.t(3, scale=0.7 / np.sqrt(2))),
    ((1.3, math.inf, 0.7, 0), stats.gennorm(1.3, scale=0.7)),
    ((math.inf, math.inf, 0.7, 0), stats.uniform(-0.7, 1.4)),
    ((1.4, 2, 0.7, 0.4), None),
]


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
@pytest.mark.parametrize(("values", "named"), LAWS)
def test_the_law_s_density_tails_and_simulation_agree(values, named):
    law, points = Law(*np.array(values, float)[:, None]), np.array([-2.5, -0.6, -0.1, 0.3, 1.1])

    def below(point):
        pieces = [(-np.inf, -0.7), (-0.7, 0), (0, 0.7), (0.7, np.inf)]
        return sum(
            integrate.quad(lambda x: np.exp(law.log_density(np.array([x]))[0]), a, min(b, point))[0]
            for a, b in pieces
            if a < point
        )

    chances = np.array(list(map(below, points)))
    assert below(np.inf) == pytest.approx(1)
    if named:
        np.testing.assert_allclose(chances, named.cdf(points), atol=1e-8)
    np.testing.assert_allclose(law.p_value(points), 2 * np.minimum(chances, 1 - chances), atol=1e-8)
    simulated = law.simulate(200_000, np.random.default_rng(1))
    assert_within_mcse(
        (simulated < points).mean(axis=0), chances, np.sqrt(np.abs(chances * (1 - chances)) / 200_000) + 1e-7
    )


def test_quantiles_include_process_error():
    result = fit(
        "generalized-t",
        SMALL,
        INCREMENTAL,
        settings={"mean": "ancova", "linear": "both", "errors": "normal"},
        priors={"intercept": WIDE, "effect": WIDE},
    )
    design = np.column_stack([np.ones(KNOWN.sum()), ORIGIN[KNOWN], LAG[KNOWN]])
    coefficients, [squares], *_ = np.linalg.lstsq(design, LOGS[KNOWN])
    cell = np.array([1, 1, SIDE - 1])
    law = stats.t(
        len(design) - 3,
        cell @ coefficients,
        np.sqrt(squares / (len(design) - 3) * (1 + cell @ np.linalg.solve(design.T @ design, cell))),
    )
    levels = np.array([0.5, 0.75, 0.95, 0.995])
    found = row(result["reserves"], origin="2002")[["q50", "q75", "q95", "q99_5"]].to_numpy(float)
    assert_within_mcse(law.cdf(np.log(found)), levels, np.sqrt(levels * (1 - levels) / 8000))
    assert result["cash_flows"]["amount"].sum() == pytest.approx(result["total"]["reserve"][0])
    assert result["total"]["basis"][0] == "fitted-median" and not warned(result, "useless")


def test_every_chain_crosses_between_the_modes_of_lag_17():
    result = fit(
        "generalized-t",
        PAPER,
        INCREMENTAL,
        settings={"errors": "cauchy", "nonpositive": "floor"},
        output={"draws": True},
    )
    draws = result["draws"]
    high = draws["intercept"] + draws["origin_effect[1978]"] + draws["lag_effect[17]"] > 0
    # Its two cells are fitted equally well, and the effect's wide prior barely prefers the higher.
    assert result.status == "ok" and high.groupby(draws["chain"]).mean().between(0.45, 0.8).all()
    assert mean_and_mcse(high)[1] < 0.02
    assert warned(result, "right_tail: normal") and np.isnan(result["total"]["sd"][0])
    assert not result["reserves"][["q50", "q95", "q99_5"]].isna().any(axis=None) and result["total"]["q99_5"][0] > 1e30
    assert row(result["outliers"], origin="1978", development="14")["flagged"]


def test_the_paper_s_own_shape_priors_can_be_used():
    vague = {"family": "gamma", "shape": 0.001, "rate": 0.001}
    result = fit(
        "generalized-t",
        PAPER,
        INCREMENTAL,
        settings={"mean": "ancova", "nonpositive": "floor"},
        priors={"p": vague, "q": vague},
    )
    assert result.status == "ok" and result["criteria"]["mean_deviance"][0] < 320


def test_dropped_cells_are_counted_and_never_ranked_against_floored_ones():
    result = fit(
        "generalized-t",
        PAPER,
        INCREMENTAL,
        settings={"mean": "ancova", "p": 2},
        grid={"nonpositive": ["drop", "floor"], "q": [1, "inf"]},
    )
    assert warned(result, "Dropped 2 payments") and result["criteria"]["rank"].tolist() == [1, 2, 1, 2]
    assert result["outliers"].groupby("nonpositive").size().tolist() == [2 * 169, 2 * 171]


@pytest.mark.parametrize(
    ("frame", "settings", "texts"),
    [
        (
            PAPER,
            {},
            ["origin 1978 development 14", "origin 1979 development 17", "settings.nonpositive", "chain-ladder"],
        ),
        (SMALL, {"threshold": 2008}, ["second regime unidentified", "origin 2008 development 1"]),
        (SMALL, {"threshold": 2002, "mean": "state-space"}, ["first regime unidentified"]),
        (SMALL, {"threshold": 2001}, ["unidentified"]),
        (SMALL, {"threshold": 1984}, ["no origin '1984'"]),
        (SMALL.query("origin > 2006"), {}, ["too small", "origin 2007 development 2"]),
        (
            SMALL.assign(amount=SMALL["amount"] * (SMALL["development"] < 8)),
            {"nonpositive": "drop"},
            ["origin 2002 development 8"],
        ),
        (SMALL, {"errors": "normal", "q": 3}, ["settings.q", "one or the other"]),
    ],
)
def test_refusals(frame, settings, texts):
    message = refusal("generalized-t", frame, INCREMENTAL, settings=settings)
    assert all(text in message for text in texts), message


@kernel
def fresh_errors(law, left, out, rng):
    for at in range(len(out)):
        out[at] = coefficient_moves._draw_error(law, left, rng)


@pytest.mark.parametrize(("p", "q"), [(2.0, 1.24), (2.0, 0.3), (2.0, 1e6), (0.5, np.inf), (9.0, np.inf)])
def test_the_sampler_s_fresh_errors_follow_the_law(p, q):
    law = stats.gennorm(p, scale=0.7) if q == np.inf else stats.t(2 * q, scale=0.7 / 2**0.5)
    fresh_errors((p, q, 0.7, 0.0), 1.0, errors := np.empty(200_000), np.random.default_rng(1))
    assert stats.kstest(errors, law.cdf).pvalue > 0.001
