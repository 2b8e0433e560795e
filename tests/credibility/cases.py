"""What the tests that run on every model use for this family."""

from helpers import Case, estimates_in, sample

EXPERIENCE = sample("swiss_fire").rename(
    columns={"category": "group", "year": "period", "sum_insured_kchf": "exposure", "intensity_permille": "ratio"}
)
CLAIMS = sample("six_types").rename(columns={"type": "group"})
PREMIUMS = estimates_in("premiums", "group", "premium")

CASES = dict.fromkeys(
    ["student-ep", "buhlmann-straub", "hachemeister", "gisler-reinhard", "robust-gamma", "tweedie"],
    Case(EXPERIENCE, answer=PREMIUMS),
)
CASES |= {
    # Counts have no unit. The exposure has, and so has the exposure for each claim.
    "poisson-gamma": Case(
        sample("simulated_book").query("exposure > 0").rename(columns={"policy": "group", "exposure": "volume"}),
        {"columns": {"period": "year", "exposure": "volume", "loss": "claims"}},
        answer=lambda result: (1 / PREMIUMS(result)[0], PREMIUMS(result)[1]),
        amounts=("volume",),
    ),
    "credibility-glm": Case(
        sample("simulated_motor")
        .rename(columns={"exposure": "years"})
        .assign(group=lambda own: own["policy"].str[1:].astype(int)),
        {
            "columns": {"period": "year", "exposure": "years", "count": "claims", "loss": "cost"},
            "factors": {"region": "category", "postcode": "category", "age": "number", "power": {"bands": [60, 90]}},
        },
        answer=PREMIUMS,
        amounts=("cost",),
    ),
    "dirichlet-mixture": Case(CLAIMS, answer=PREMIUMS),
    "known-prior": Case(
        CLAIMS,
        answer=PREMIUMS,
        sections=lambda unit: {
            "settings": {"likelihood": {"family": "laplace", "sd": 5 * unit}},
            "priors": {"theta": {"family": "lognormal", "median": 8 * unit, "sigma": 1}},
        },
    ),
}
# The figures that each shipped spec's report must have.
PLOTS = {
    "credibility-glm": {"factor-gains", "lift", "moves", "factor-1", "factor-6", "premiums"},
    "tweedie": {"premiums", "relativities", "credibility", "outliers"},
    "poisson-gamma": {"premiums", "credibility"},
    "student-ep": {"premiums", "outliers", "group-outliers", "ranks"},
    "student-ep-grid": {"grid-elpd_loo", "grid-dic", "grid-tau"},
    "hachemeister": {"trends"},
    "hierarchy": {"premiums"},
    "gisler-reinhard": {"outliers"},
    "robust-gamma": {"influence", "outliers"},
    "known-prior": {"influence", "successive"},
    "dirichlet-mixture": {"predictive", "clusters", "successive", "ranks"},
}
