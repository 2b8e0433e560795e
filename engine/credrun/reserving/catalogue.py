"""Each model of this family by the name a spec gives it: its module, and what it is for."""

MODELS = {
    "consensus": ("consensus", "The recommended reserve: the middle of the standard methods, with a tested range"),
    "chain-ladder": ("chain_ladder", "Chain ladder with Mack's and the one-year standard errors"),
    "generalized-t": ("generalized_t", "Log-linear reserving that resists outlying cells"),
    "odp-bootstrap": ("odp_bootstrap", "The over-dispersed Poisson bootstrap of the chain ladder"),
    "bornhuetter-ferguson": ("bornhuetter_ferguson", "Bornhuetter-Ferguson, Cape Cod and Benktander"),
    "berquist-sherman": ("berquist_sherman", "The chain ladder, restated for changes in case adequacy or settlement"),
    "frequency-severity": ("frequency_severity", "Claim counts times their average cost"),
    "munich": ("munich", "The Munich chain ladder, of paid and incurred together"),
    "clark": ("clark", "Clark's growth curves, with his standard errors"),
    "settlement-rate": ("settlement_rate", "Meyers' changing settlement rate model"),
    "link-ratio": ("link_ratio", "Bayesian link ratios whose pattern may drift"),
    "blend": ("blend", "A mixture of reserving models' predictive distributions"),
}
RECOMMENDED = ("consensus",)
# Those that run compiled kernels, and the example specs that reach them all.
COMPILED = {name: (name,) for name in ("generalized-t", "settlement-rate", "link-ratio", "blend")}
