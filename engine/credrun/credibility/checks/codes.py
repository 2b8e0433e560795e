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
        "Rows that are added up repeat their policy's exposure for each claim, as after a join; or a term's length "
        "counts twice.",
        "Give the policies, with the claims in `data.claims`.",
        is_grave=True,
    ),
    "unmatched-claims": Code(
        "Claims match no policy term, and are in no premium.",
        "Mend their policy numbers or dates, or add the terms.",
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
        "A column of cancellation dates is not read, so cancelled terms are earned in full.",
        "Name it in `data.columns.cancelled`.",
        is_grave=True,
    ),
    "aliased-factors": Code(
        "Some rating factors follow from others, so their effects cannot be told apart.",
        "Remove one, or set `settings.credibility: estimate`.",
    ),
    "leaking-factor": Code(
        "A rating factor gives the outcome away, as a claim flag does.",
        "Remove it from `data.factors`.",
        is_grave=True,
    ),
    "unrated-levels": Code(
        "Rows have a level that is new, missing or far outside the book's range, and get the base or the nearest end.",
        "Check the labels and units, or give empty cells a label.",
    ),
    "no-history": Code(
        "No quote names a group of the book, so none is credited with its own experience.",
        "Name the column in `data.quote.columns.group`.",
    ),
    "odd-groups": Code(
        "A few groups lie far above the rest, and are probably charged too little.",
        "Give a tariff in `data.columns.manual`, or use `buhlmann-straub`.",
    ),
    "tariff-level": Code(
        "The losses are far from the tariff, towards which each group is drawn.",
        "Check its unit, or set `data.rebase_manual`.",
        is_grave=True,
    ),
    "period-effects": Code(
        "The whole book moves between periods, and the model prices the average one.",
        "Give an index in `data.columns.manual`; in a tariff, make the period a factor.",
    ),
    "not-priced": Code("Some groups have neither a history nor a rate in the tariff.", "Give their rates."),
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
        "A model of counts seems to have amounts, or a model of amounts counts.",
        "Use `tweedie` for amounts and `poisson-gamma` for counts.",
        is_grave=True,
    ),
    "overdispersed": Code(
        "Counts vary more than Poisson counts do, so ranges are too narrow.",
        "Count events, or use the model or setting that the message names.",
    ),
    "improper-prior": Code(
        "An improper prior pulled every premium to the mean.", "Leave the prior out.", is_grave=True
    ),
    "clusters-not-mixed": Code(
        "The number of clusters has not mixed. The premium does not depend on it.", "Raise `sampler.thin`."
    ),
    "tweedie-power": Code("The data reject the power that was set.", "Set `settings.power: estimate`."),
    "large-losses": Code(
        "Large losses are more common than the model allows, or much of the cost lies above the cap.",
        "Set `settings.cap`, or price the top layer with `point-process`.",
    ),
}
