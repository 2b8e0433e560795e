"""The tables of the credibility models."""

from credrun.interface.scores import SCORE_COLUMNS, SUMMARY_COLUMNS
from credrun.interface.tables import INTERVAL, MCSE, NOTE, Columns, TableInfo, chance, solved, text, unstable

_GROUP: Columns = {"group": text("The group's label.")}
_TARIFF: Columns = {
    "manual": "With a tariff: its rate in the latest period.",
    "relativity": "With a tariff: `premium` divided by `manual`.",
}
_PREMIUM_SCORES: Columns = {
    "own": "The group's own mean up to the valuation.",
    "pooled": "The portfolio's mean up to the valuation.",
    "charged": "The figure to charge: `balanced`, or `premium` where that is empty. New groups have one too.",
    "deviance": "The exposure-weighted mean Tweedie deviance of `charged`, at power 1.5 for every model.",
    "covered": chance(
        "1 if `actual` fell in its `output.interval` prediction interval, and 0 if not. An outcome with a "
        "probability of its own, such as no loss, counts by the share of that probability inside the interval."
    ),
    "manual": "With a tariff: its mean rate after the valuation.",
    "deviance_pooled": "credibility-glm: `deviance` for one flat rate.",
    "poisson_deviance": "credibility-glm with counts: the Poisson deviance of the frequency, by exposure.",
}

TABLES = {
    "premiums": TableInfo(
        "A premium for each group, per unit of exposure.",
        _GROUP
        | {
            "exposure": "Total exposure as in the data, or the number of claims.",
            "observed": "The group's own mean; empty if it has no history.",
            "premium": "The pure premium: its expected ratio or claim, with no expenses or profit.",
            "sd": "Posterior sd; for linear estimators, the root mean squared error.",
        }
        | INTERVAL
        | MCSE
        | {
            "credibility": "The weight on the group's own experience.",
            "balanced": "`premium` times the one factor that makes premiums add up to the observed losses. Where it is "
            "empty, as in credibility-glm, charge `premium`.",
            "balanced_lower": "`lower` times the same factor.",
            "balanced_upper": "`upper` times the same factor.",
            **_TARIFF,
            "current": "credibility-glm: today's rate in the latest period. There, `manual` is the fitted tariff.",
            "rhat": unstable("student-ep: R-hat of the premium."),
            "ess_bulk": unstable("student-ep: its bulk effective sample size."),
        },
        keys=1,
        fixed=10,
        estimate="premium",
        must_be_finite=True,
        is_answer=True,
    ),
    "build_up": TableInfo(
        "How each premium is reached: weight · capped + (1 - weight) · complement + loading + adjustment.",
        _GROUP
        | {
            "exposure": "As in `premiums`.",
            "observed": "The group's own mean; with a tariff, restated at its latest rate.",
            "capped": unstable(
                "That mean after large losses are capped. For hachemeister, it is the mean projected along the "
                "group's trend. For credibility-glm with counts, it is the group's claim frequency times its "
                "expected capped severity."
            ),
            "weight": unstable("The weight on `capped`: the credibility, or what a nonlinear model's premium implies."),
            "complement": unstable("The complement of credibility, which gets the weight 1 - `weight`."),
            "loading": unstable("The large-loss loading: the group's share of the losses above the cap."),
            "adjustment": unstable("What is left of a nonlinear model's premium after the other terms; otherwise 0."),
            "premium": unstable("As in `premiums`, where `check` compares it."),
        },
        keys=1,
        compare="never",
    ),
    "relativities": TableInfo(
        "The relativity of each level of each rating factor. The base level, with the most exposure, has 1.",
        {
            "factor": text("The factor's column."),
            "level": text("Its label, band or value. A number with over 250 values has a row for each knot."),
            "exposure": "The exposure at that level, or nearest to that knot.",
            "observed": "The one-way relativity: `observed_rate` over the base level's.",
            "frequency": solved("With counts: the relativity of the number of claims."),
            "severity": solved("With counts and losses: the relativity of the average claim."),
            "relativity": solved("The relativity of the pure premium."),
            "lower": solved("Lower end of its `output.interval` interval."),
            "upper": solved("Upper end of that interval."),
            "credibility": solved("The weight on the level's own experience; with counts, in the frequency."),
            "observed_rate": "The level's losses, or claims, over its exposure.",
            "claims": "Its number of claims.",
            "change": solved(
                "With today's prices: the level's price change, when the book's total is held at today's."
            ),
        },
        keys=2,
        fixed=10,
        estimate="relativity",
        must_be_finite=True,
        is_answer=True,
    ),
    "quotes": TableInfo(
        "A premium for each row of `data.quote`, for one unit of exposure.",
        {
            "row": "Its place among the rows quoted, from 1.",
            "premium": solved("`tariff` times `experience`."),
            "lower": solved("Lower end of its `output.interval` interval."),
            "upper": solved("Upper end of that interval."),
            "tariff": solved("The base times the relativities."),
            "experience": solved("The experience modifier of its group; 1 if the group has no history."),
            "unrated": "How many of its factors are at their base because the level is new or missing.",
            "group": text("Its group, if the table names it."),
            "current": "Its `manual` rate, if the table has that column.",
        },
        keys=1,
        estimate="premium",
        must_be_finite=True,
        is_answer=True,
    ),
    "rate_table": TableInfo(
        "The multipliers whose product is a quote. A level that is not listed has 1.",
        {
            "kind": text("`base`, `category`, `bands`, `number` or `experience`."),
            "factor": text("The factor's column, or the group's."),
            "level": text("The label, band or value."),
            "multiplier": solved("The base rate, a relativity or an experience modifier."),
        },
        keys=3,
    ),
    "factor_gains": TableInfo(
        "What each factor adds to a tariff that has all the others.",
        {
            "factor": text("The factor's column."),
            "part": text("`frequency`, `severity` or `loss`."),
            "kind": text("`category`, `bands` or `number`."),
            "sd": unstable("The estimated sd of its log effects, or of their steps."),
            "parameters": unstable("The effective number of parameters that it adds."),
            "deviance": unstable(
                "The fall in the scaled deviance (deviance / dispersion) that it brings, to second order."
            ),
            "gain": unstable("`deviance` less twice `parameters`. Above 0, it should help on new data."),
        },
        keys=2,
    ),
    "lift": TableInfo(
        "The rows that a tariff was fitted to, in bands of about equal exposure by their rate.",
        {
            "band": "From 1, for the lowest rates.",
            "exposure": "Its exposure.",
            "observed": "Its losses, or claims, per unit of exposure.",
            "premium": "Its mean rate in the tariff.",
        },
        keys=1,
        compare="never",
    ),
    "moves": TableInfo(
        "The latest period's rows by the size of their price change, when the book's total is held at today's.",
        {
            "band": text("The range of the price change."),
            "rows": "The rows in it.",
            "exposure": "Their exposure.",
            "current": "What they pay today.",
            "proposed": "What they would pay.",
            "change": "`proposed` over `current`, less 1.",
        },
        keys=1,
        compare="never",
    ),
    "level_premiums": TableInfo(
        "Premiums for the parents in a hierarchy.",
        {
            "level": "The level's column.",
            "group": text("The parent's label."),
            "exposure": "Total exposure beneath it.",
            "observed": "Its exposure-weighted mean.",
            "premium": "Its premium.",
            "credibility": "Its credibility.",
            **_TARIFF,
        },
        keys=2,
    ),
    "trends": TableInfo(
        "Each group's credibility line; the first period is 1.",
        _GROUP | {"intercept": "Its value at period 0.", "slope": "Its change per period."},
        keys=1,
    ),
    "outliers": TableInfo(
        "Every observation with the model's outlier scores.",
        _GROUP
        | {"period": "The period's label."}
        | {
            "observed": "The ratio.",
            "fitted": "The model's value for it.",
            "residual": "Observed less fitted, in units of the error scale.",
            "lambda": "student-ep: posterior mean weight; small is outlying.",
            "truncation": "gisler-reinhard, tweedie: the cap on this ratio.",
            "excess": "gisler-reinhard, tweedie: the part above it.",
            "tail": "tweedie: the probability of a loss at least this large, given the group's other periods.",
            "tau": "robust-gamma: posterior mean variance at unit weight; large is outlying.",
            "flagged": unstable("Whether the model's flag rule picks it."),
        },
        keys=2,
    ),
    "group_outliers": TableInfo(
        "Groups that stand apart from the portfolio.",
        _GROUP
        | {
            "u": "Posterior mean of the mixing variable; large is outlying.",
            "u_q25": "Its lower quartile.",
            "u_q50": "Its median.",
            "u_q75": "Its upper quartile.",
            "flagged": unstable("Whether the group lies in the `flag_tail` of the groups' distribution."),
        },
        keys=1,
    ),
    "influence": TableInfo(
        "The premium after one claim of unit weight.", {"claim": "Its size.", "premium": "The premium."}, keys=1
    ),
    "successive": TableInfo(
        "The premium as the claims emerge.",
        _GROUP
        | {
            "n": "Claims so far.",
            "premium": "The premium.",
            "credibility": "The credibility.",
            "standard_error": unstable(
                "dirichlet-mixture: the premium's Monte Carlo error, from the chains' disagreement."
            ),
        },
        keys=2,
        compare="series",
    ),
    "clusters": TableInfo(
        "One representative partition of the claims.",
        _GROUP
        | {
            "claim": "The claim's number in its group, in order of emergence.",
            "amount": "Its size.",
            "cluster": "Its cluster, numbered from the smallest mean.",
        },
        keys=2,
        compare="never",
    ),
    "predictive": TableInfo(
        "The distribution of the next claim.",
        _GROUP
        | {
            "probability": chance("The chance of a claim up to `amount`."),
            "amount": "The quantile.",
            "density": "The density there; under a Poisson kernel, the probability of that count.",
        },
        keys=2,
    ),
    "scores": TableInfo(
        "A backtest's score for each group.",
        _GROUP | {"exposure": "The exposure after the valuation."} | SCORE_COLUMNS | _PREMIUM_SCORES | NOTE,
        keys=1,
    ),
    "score_summary": TableInfo(
        "A backtest's scores over all segments.",
        SUMMARY_COLUMNS
        | {
            "rmse": "Exposure-weighted root mean squared error.",
            "rmse_own": "The same for each group's own mean.",
            "rmse_pooled": "The same for the portfolio's mean.",
            "deviance": "Mean of `deviance`, by exposure. Lower is better.",
            "bias": "Total premium charged divided by total actual losses, less 1.",
            "coverage": chance("Mean of `covered`. It should be near `output.interval`."),
            "deviance_pooled": "credibility-glm: `deviance` for one flat rate.",
            "poisson_deviance": "credibility-glm with counts: mean of `poisson_deviance`, by exposure.",
        },
        fixed=7,
    ),
}
