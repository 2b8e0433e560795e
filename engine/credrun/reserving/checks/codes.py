"""The codes of this family's own warnings."""

from credrun.findings import Code

CODES = {
    "payment-dates": Code(
        "A listing's dates do not look like those of payments, as when it has one row for each claim and its report "
        "date.",
        "Export the payments, or the claims at several valuations.",
        is_grave=True,
    ),
    "overlapping-segments": Code(
        "One segment holds others, as gross holds ceded and net. No total is given, and `combine` is refused.",
        "Leave out the segments that repeat others, with `data.drop` or `data.keep`.",
        is_grave=True,
    ),
    "partial-paid": Code(
        "Claims or origins that have stopped moving keep a case reserve, as when the paid is only a part of what the "
        "incurred covers.",
        "Give paid and incurred on one basis. `data.computed` adds up columns.",
        is_grave=True,
    ),
    "negative-amounts": Code(
        "Most amounts are negative, as in a ledger.", "Reverse their signs with `data.computed`.", is_grave=True
    ),
    "negative-case-reserve": Code("Incurred is below paid for some origin.", "Check the incurred amounts."),
    "chosen-claims": Code(
        "`keep` or `drop` picks the rows of loss runs by a label that changes, so claims count only in part.",
        "Use `by`, or label every row of a claim as its latest. Do not pick claims by whether they are open.",
        is_grave=True,
    ),
    "missing-payments": Code(
        "A listing has no row for months in which other years have many.", "Add those payments.", is_grave=True
    ),
    "claim-numbers": Code(
        "One number may stand for several claims, or the order of a claim's rows is unclear.",
        "Give each claim its own number, and sort the file by date and time.",
    ),
    "case-adequacy": Code(
        "Case reserves seem to have strengthened or weakened. With counts, `consensus` restates for it.",
        "Confirm it with the claims department, and give claim counts.",
        is_grave=True,
    ),
    "settlement-speed": Code(
        "Claims seem to settle faster or more slowly. With counts, `consensus` restates for it.",
        "Confirm it with the claims department, and give claim counts.",
        is_grave=True,
    ),
    "loss-ratio-trend": Code(
        "The loss ratio has a clear trend, which `consensus` allows for.",
        "Set `settings.trend` to confirm or change it.",
    ),
    "large-claims": Code("A few large claims drive the reserve.", "Set `data.cap`.", is_grave=True),
    "run-off": Code(
        "Origins with no claims are taken to have no business.", "Give premiums, with 0 where none was written."
    ),
    "selection": Code(
        "A selected ultimate is above or below what every method gives, or below what has been paid.",
        "Check it. If it is meant, acknowledge this.",
    ),
    "valuation-date": Code(
        "The valuation date was inferred from the data, or is not where the data end.", "Set `data.as_of`."
    ),
    "late-start": Code(
        "A listing's payments, or loss runs that omit closed claims, begin long after the losses, so early amounts "
        "may be missing, or lumped on one date.",
        "Export every payment of those losses. For balances brought forward, set `data.opening_balances`.",
        is_grave=True,
    ),
    "missing-cells": Code("Cells or origins are unknown, or were read as 0.", "Fill them in."),
    "part-period": Code(
        "The valuation falls part-way through a period, so development is interpolated.",
        "Give finer data, or set `data.as_of` to the last whole period.",
    ),
    "unelapsed-origin": Code(
        "The newest origin has not ended, so its reserve or its premium may cover the wrong months.",
        "Set `data.newest_origin`, and give a whole period's premium.",
    ),
    "grain": Code(
        "The length of a lag was inferred, or coarser periods do not fit the data exactly.",
        "Set `data.development_grain`, or keep the data's own.",
    ),
    "premiums": Code(
        "Some premiums are missing, unusable or can be read in two ways.", "Give one positive premium for each origin."
    ),
    "zero-amounts": Code(
        "Amounts of 0 or less leave a link ratio, a factor or an origin's reserve undefined.",
        "Use `consensus` with premiums, or select a factor.",
    ),
    "thin-triangle": Code(
        "Too few link ratios or peers stand behind a factor or a range.", "Give more history, or `settings.peers`."
    ),
    "tail": Code(
        "Development has not ended at the last lag, and no tail is set.",
        "Set `settings.tail` or `incurred_tail`, to 1 if development does end.",
        is_grave=True,
    ),
    "tail-fit": Code(
        "The tail's curve fits poorly, carries much of the reserve, or has no error in the range.",
        "Try another curve or `settings.tail_from`, or select the tail.",
    ),
    "range": Code("The range is missing, too narrow or meaningless.", "Take it from `consensus`."),
    "swamped": Code(
        "The error is so large that the median reserve is negative.",
        "Do not quote the range. For a thin book, `settings.peers` gives steadier factors.",
        is_grave=True,
    ),
    "negative-reserve": Code("An ultimate or a reserve is below 0, or was raised to it.", "Follow the message."),
    "methods-disagree": Code(
        "The reserve is far from the chain ladder's, or paid and incurred give different ones.",
        "Read the `methods` table of `consensus`.",
    ),
    "loss-ratio": Code(
        "`settings.loss_ratio` is implausible, or does not match the origins.",
        "Write 70% as 0.7, and give a mapping by origin.",
    ),
    "member-left-out": Code("A blend left one of its members out.", "Give what it lacks, or use `consensus`."),
    "nonpositive-cells": Code(
        "A model of logs floored or dropped amounts of 0 or less.", "Use `consensus`, which takes them as they are."
    ),
    "numbered-origins": Code(
        "The origins are plain numbers, so each was discounted as a year.", "Label them as periods."
    ),
    "restated": Code("Amounts or origins of the previous result have changed in the data.", "Reconcile the two files."),
    "movement": Code(
        "The roll-forward could not work out, or could only roughly work out, what was expected.",
        "Roll forward from a model that projects payments by period, and give quarterly data or a listing.",
    ),
    "correlation-order": Code("The order of the correlation matrix's rows was assumed.", "Set `combine.order`."),
    "portfolio": Code(
        "The portfolio has no range, or is a median and not a sum.",
        "Use a model with a mean and a range for every segment.",
    ),
}
