"""The codes of the warnings that any family can give. A code that has been released keeps its meaning."""

from credrun.findings import Code

CODES = {
    "running-totals": Code(
        "The spec adds up amounts that look like totals to date: a claim's amounts repeat or only grow, or another "
        "column holds their differences. Adding them counts the same money several times.",
        "Name the column that holds the changes or, for loss runs, set `data.layout: snapshots`.",
        is_grave=True,
    ),
    "not-cumulative": Code(
        "The spec reads the amounts as cumulative, but they mostly fall from one valuation to the next.",
        "Give amounts to date. For a triangle, set `data.cumulative: false` or `data.measure: incurred`.",
        is_grave=True,
    ),
    "wrong-measure": Code(
        "The amounts do not look like what the spec calls them: paid, outstanding, incurred or counts.",
        "Check `data.columns`, and a triangle's `data.measure`.",
        is_grave=True,
    ),
    "dropped-claims": Code(
        "Claims are missing from later valuations, or shown there as 0, so their final amounts are unknown.",
        "Export closed claims too, with their amounts.",
        is_grave=True,
    ),
    "repeated-claims": Code(
        "Rows that count as separate losses are one claim, listed at several valuations.",
        "Name the claim's number and the valuation, so that each counts once.",
        is_grave=True,
    ),
    "repeated-rows": Code(
        "Rows appear twice in the file, far more often than they would by chance, as when exports overlap.",
        "Remove the copies.",
        is_grave=True,
    ),
    "stray-date": Code(
        "A few rows are dated far from the rest, and decide a development factor or the years of experience.",
        "Correct their dates, or leave them out.",
        is_grave=True,
    ),
    "units": Code("The amounts cannot all be in one unit or currency.", "Bring them to one unit.", is_grave=True),
    "blank-labels": Code(
        "A column that `keep` or `drop` reads has empty cells, as merged cells and pivots leave.",
        "Name the column in `data.fill_down`.",
        is_grave=True,
    ),
    "dominant-row": Code(
        "One row, claim or cell decides much of the answer, or supplies most of an estimated variance.",
        "Check it against its source. If it is right, the message names a model or setting that resists it.",
        is_grave=True,
    ),
    "mixed-rows": Code(
        "A column that is not read shows that the rows are of different kinds, such as payments and changes of "
        "reserve, void payments, or recoveries and credits that have no sign.",
        "Leave those rows out with `data.drop`, or reverse their sign with `negate_where` in `data.computed`.",
        is_grave=True,
    ),
    "paid-only": Code(
        "The losses are read from a paid column, though the file has case reserves too, so open claims are too small.",
        "Name the incurred in its place, or the case reserve in `outstanding`, among that table's `columns`.",
        is_grave=True,
    ),
    "counted-twice": Code(
        "A computed column of losses adds a total to one of its own parts, or adds two columns of the same money.",
        "Take the part out of the formula in `data.computed`.",
        is_grave=True,
    ),
    "rival-amount": Code(
        "A column that is not read holds the same losses on another basis (net, at a share, in one currency, or "
        "before indexing), or a further part of them, such as fees or recoveries.",
        "Name the other column in `data.columns`, or combine the columns with `data.computed`.",
        is_grave=True,
    ),
    "double-negative": Code(
        "A computed column subtracts or negates amounts that are already negative, and so adds them.",
        "Move the column from `subtract` to `add`, or remove `negate_where`.",
        is_grave=True,
    ),
    "unused-column": Code(
        "A column's header suggests a role, such as exposure, but the spec does not use it.",
        "If it should be used, name it in `data.columns`.",
    ),
    "unfilled-key": Code(
        "A key that `init` marked FILL IN still has no value.", "Give it one, or delete its line.", is_grave=True
    ),
    "unused-sheet": Code(
        "A sheet that is not read has the same headers as one that is, and further rows.",
        "List both in `data.sheet`, which stacks them.",
        is_grave=True,
    ),
    "encoding": Code("The file is not UTF-8, and was read as Windows-1252.", "Set `data.encoding`."),
    "short-lines": Code(
        "Some lines have fewer fields than the header.", "Check that no field in the middle is missing."
    ),
    "notes-left-out": Code("Comments or footnotes among the rows were left out.", "Remove them from the file."),
    "totals-left-out": Code("Rows that look like totals were left out.", "Set `data.totals`."),
    "similar-labels": Code("Labels differ only in case or spacing, and were kept apart.", "Spell them alike."),
    "missing-values": Code(
        "Rows with an empty cell were left out, or the cell was read as 0 or as no change.", "Fill the cells in."
    ),
    "hidden-cells": Code(
        "The sheet that was read is hidden, or has rows that are hidden or filtered out. All were read.",
        "Unhide them, or pick rows with `data.keep`.",
    ),
    "formula-values": Code(
        "A sheet has error cells outside its data, or formulas whose saved 0 may not have been calculated.",
        "Recalculate the workbook and save it.",
    ),
    "no-effect": Code(
        "A setting had no effect, or far less than you would expect.", "Remove it, or follow the message."
    ),
    "not-converged": Code(
        "The chains did not converge. The run exits with 3 even if this is acknowledged.",
        "Raise `sampler.max_draws` or `sampler.thin`.",
        is_grave=True,
    ),
    "one-chain": Code("With one chain, R-hat cannot test whether the sampler converged.", "Set `sampler.chains` to 4."),
    "criteria-unreliable": Code(
        "`elpd_loo` or DIC cannot be trusted for this fit. Only the ranking of models is affected.",
        "Compare the other criterion too.",
    ),
    "segments-failed": Code(
        "Some segments failed, so there is no total over the segments.",
        "Correct their errors, or leave them out with `data.drop`.",
        is_grave=True,
    ),
    "segments-changed": Code("The previous result has other segments than this run.", "Check `by` and the labels."),
    "stored-status": Code(
        "The result that `check` compares with is marked as failed or not converged.",
        "Cure the cause, and fit it again.",
    ),
    "not-scored": Code(
        "A backtest could not score some outcomes, or a score is infinite.", "Correct the data that the message names."
    ),
    "kernel-cache": Code(
        "Compiled samplers cannot be saved in the cache folder. This concerns the machine and not the result, so "
        "`--strict` and the manifest ignore it.",
        "Set `CREDRUN_CACHE` to a private folder with room.",
    ),
}
