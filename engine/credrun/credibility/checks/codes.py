"""The codes of this family's own warnings."""

from credrun.findings import Code

CODES = {
    "unused-exposure": Code(
        "No exposure is named, and a column looks like one by its header or by how it predicts the losses.",
        "Name it in `data.columns.exposure`.",
        is_grave=True,
    ),
    "not-periods": Code(
        "The book's periods are single dates, as in a list of claims.",
        "Give the policies, with the claims in `data.claims`.",
        is_grave=True,
    ),
    "claims-only": Code(
        "Policies or periods with no claim seem to be missing, so the premiums are too high.",
        "Give the policies, with the claims in `data.claims`.",
        is_grave=True,
    ),
    "repeated-exposure": Code(
        "Exposure counts more than once: a policy's exposure is repeated on each of its claims, as after a join; or "
        "the exposure column holds the term's length, which the dates already give.",
        "After a join, set `data.duplicates: claims`. With terms, remove `data.columns.exposure`.",
        is_grave=True,
    ),
    "unmatched-claims": Code(
        "Some claims match no policy term, so their cost is left out of the premiums.",
        "Correct their policy numbers or dates, or add the missing terms.",
        is_grave=True,
    ),
    "claims-missing": Code(
        "A period has far fewer claims than its exposure would give.",
        "Leave it out with `data.since` or `data.as_of`.",
        is_grave=True,
    ),
    "overlapping-terms": Code(
        "A policy's terms overlap, so some exposure counts twice.", "Set `data.overlaps`.", is_grave=True
    ),
    "unused-cancellation": Code(
        "A date or a label that marks cancellations is not read, so cancelled terms are earned in full.",
        "Name the date in `data.columns.cancelled`, and any label in `data.cancelled_where`.",
        is_grave=True,
    ),
    "never-on-risk": Code(
        "Rows that look void or not taken up, by a label or a premium of 0 and by their lack of claims, earn exposure.",
        "Leave them out with `data.drop`.",
        is_grave=True,
    ),
    "ambiguous-claims": Code(
        "A claim fits several rows of its policy that are rated apart, such as its coverages.",
        "Pair the columns that say which in `data.claims.match`.",
        is_grave=True,
    ),
    "shared-numbers": Code(
        "The column given as the claim's number has few values, so separate claims count as one.",
        "Name another in `data.claims.columns.claim`, or none.",
        is_grave=True,
    ),
    "nil-claims": Code(
        "Claims that cost nothing are counted in the frequency.", "Set `data.claims.nil` to `drop` or `count`."
    ),
    "aliased-factors": Code(
        "Some rating factors are determined by others, so their effects cannot be told apart.",
        "Remove one, or set `settings.credibility: estimate`.",
    ),
    "leaking-factor": Code(
        "A rating factor seems to be known only after the claims, as a claim flag is.",
        "Remove it from `data.factors`.",
        is_grave=True,
    ),
    "unrated-levels": Code(
        "Some rows have a factor level that is new or missing, and are rated at the base level; or a number far "
        "outside the book's range, and are rated at the nearest end of it.",
        "Check the labels and units, or give empty cells a label.",
    ),
    "no-history": Code(
        "No row of `data.quote` matches a group of the book, so all are priced as new business.",
        "Name the column in `data.quote.columns.group`.",
    ),
    "odd-groups": Code(
        "A few groups lie far above the rest, and are probably charged too little.",
        "Give a tariff in `data.columns.manual`, or use `buhlmann-straub`.",
    ),
    "tariff-level": Code(
        "The book's losses are far above or below the tariff, which is each group's complement of credibility.",
        "Check the tariff's unit, or set `data.rebase_manual: true`.",
        is_grave=True,
    ),
    "period-effects": Code(
        "The loss level of the whole book changes between periods, and the model prices the average period.",
        "Give a trend index in `data.columns.manual`, with `data.rebase_manual: true`. In `credibility-glm`, add the "
        "period to `data.factors`.",
    ),
    "not-priced": Code(
        "Some groups get no premium, since they have neither a history nor a rate in the tariff.",
        "Give their rates in the column that `data.columns.manual` names.",
    ),
    "many-zeros": Code(
        "Many ratios are 0, which this model does not suit.",
        "Use `tweedie`, or `poisson-gamma` for counts.",
        is_grave=True,
    ),
    "no-difference": Code(
        "The groups differ no more than by chance, so credibility is 0.",
        "None is needed. A Bayesian model gives an interval for the difference.",
    ),
    "negative-premium": Code("A premium is negative.", "Use `tweedie`.", is_grave=True),
    "weak-trend": Code(
        "The groups' trends are poorly determined.", "Give more periods, or set `settings.intercept: barycentre`."
    ),
    "counts-or-amounts": Code(
        "A model of claim counts seems to have been given amounts, or the reverse.",
        "Use `tweedie` for amounts and `poisson-gamma` for counts.",
        is_grave=True,
    ),
    "overdispersed": Code(
        "Claim counts vary more than Poisson counts do. `poisson-gamma` then gives too much credibility and "
        "intervals that are too narrow; `credibility-glm` allows for it.",
        "If one event gives several claims, count events. Otherwise use the model or setting that the message names.",
    ),
    "improper-prior": Code(
        "An improper prior pulled every premium to the mean.", "Leave the prior out.", is_grave=True
    ),
    "clusters-not-mixed": Code(
        "The sampler has not converged for the number of clusters. The premium does not depend on it.",
        "Raise `sampler.thin`.",
    ),
    "tweedie-power": Code(
        "The Tweedie power in `settings.power` fits the losses badly.", "Set `settings.power: estimate`."
    ),
    "large-losses": Code(
        "Large losses are more common than the model allows, or much of the cost lies above the cap.",
        "Set `settings.cap`, or price the top layer with `point-process`.",
    ),
}
