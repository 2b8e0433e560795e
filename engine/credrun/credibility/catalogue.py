"""Each model of this family by the name a spec gives it: its module, and what it is for."""

MODELS = {
    "credibility-glm": (
        "credibility_glm",
        "Recommended for a book with rating factors: a GLM tariff with credibility",
    ),
    "tweedie": ("tweedie", "Recommended for loss amounts: Bayesian, allows for zeros and large losses"),
    "poisson-gamma": ("poisson_gamma", "Recommended for claim counts: Bayesian claim frequencies"),
    "student-ep": ("student_ep", "Bayesian credibility that resists outlying years and groups"),
    "buhlmann-straub": ("buhlmann_straub", "Classical credibility, with any depth of hierarchy"),
    "hachemeister": ("hachemeister", "Credibility with a linear trend"),
    "gisler-reinhard": ("gisler_reinhard", "Credibility on capped ratios, with a loading for the excess"),
    "robust-gamma": ("robust_gamma", "Robust Bayesian credibility for positive, skewed ratios"),
    "known-prior": ("known_prior", "The premium when likelihood and prior are given"),
    "dirichlet-mixture": ("dirichlet_mixture", "Premiums from claims of unknown distribution"),
}
RECOMMENDED = ("credibility-glm", "tweedie", "poisson-gamma")
# Those that run compiled kernels, and the example specs that reach them all.
COMPILED = {name: (name,) for name in ("student-ep", "robust-gamma", "dirichlet-mixture")}
