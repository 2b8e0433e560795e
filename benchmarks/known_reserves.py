"""`consensus` on simulated books whose true reserve is known, with and without claim counts.

    python benchmarks/known_reserves.py [BOOKS]

Each row has BOOKS books of each size. The error is the mean of the reserve over the truth, less 1, and the range is
the 90% one. `code` is how often the right warning is raised or, where none is due, how often any of them is.
"""

import sys
import warnings
from dataclasses import replace

import numpy as np
import pandas as pd

import credrun
import simulated_claims as simulated
from credrun.findings import split_code

SIZES = (300, 1000, 3000)
CODES = {"case-adequacy", "settlement-speed", "loss-ratio-trend", "tail", "run-off", "large-claims"}


def with_large_claim(book, origin):
    """One claim of that year costs as much as the year's others, and is open at its true cost since last year."""
    at = np.flatnonzero(book.loss.astype(int) == origin)[0]
    changed = {name: getattr(book, name).copy() for name in ("reported", "part_paid", "settled", "cost", "estimate")}
    cost = book.cost[book.loss.astype(int) == origin].sum()
    for name, value in zip(changed, (book.years - 0.01, 20, 20, cost, cost / book.adequacy[1]), strict=True):
        changed[name][at] = value
    return replace(book, **changed)


# Each kind's options, the code that it should raise, and whether premiums are given.
KINDS = {
    "steady": ({}, None, True),
    "steady, with no premiums": ({}, None, False),
    "growing by 20% a year": ({"growth": 0.2}, None, True),
    "shrinking by 15% a year": ({"growth": -0.15}, None, True),
    "recoveries": ({"recoveries": 0.08}, None, True),
    "case reserves from 65% to 100% adequate": ({"adequacy": (0.65, 1)}, "case-adequacy", True),
    "from 100% to 65%": ({"adequacy": (1, 0.65)}, "case-adequacy", True),
    "settling 1.6 times as fast": ({"speed": 1.6}, "settlement-speed", True),
    "0.6 times as fast": ({"speed": 0.6}, "settlement-speed", True),
    "a long tail": ({"months_to_settle": 110, "months_to_report": 45}, "tail", True),
    "one late, large case reserve": ({"large": 3}, None, True),
    "one large open claim in a young origin": ({"large": 9}, None, True),
    "a cost trend of 8%, over member months": (
        {"inflation": 0.08, "premium_inflation": 0, "months_to_settle": 5},
        "loss-ratio-trend",
        True,
    ),
    "in run-off for two years, with no premiums": ({"written_for": 8}, "run-off", False),
}


def books(name, count):
    options = dict(KINDS[name][0])
    large, rng = options.pop("large", None), np.random.default_rng(list(name.encode()))
    for size in SIZES:
        for _ in range(count):
            book = simulated.claims(rng, **{"a_year": size, "months_to_settle": 22} | options)
            yield book if large is None else with_large_claim(book, large)


def outcomes(name, count, roles):
    """Each book's true reserve, its `total` and its codes."""
    truths, triangles = zip(*((book.reserve, book.triangle()) for book in books(name, count)), strict=True)
    frame = pd.concat(triangle.assign(book=number) for number, triangle in enumerate(triangles))
    data = {"cumulative": True, "columns": {"amount": "paid"} | {role: role for role in roles}}
    spec = {
        "model": "consensus",
        "data": data,
        "by": "book",
        "sampler": {"draws": 100},
        "output": {"quantiles": [0.05, 0.95]},
    }
    result = credrun.fit(spec, data=frame if KINDS[name][2] else frame.drop(columns="premium"), jobs=1)
    codes = [CODES & {split_code(text).code for text in fit["warnings"]} for fit in result.manifest["fits"]]
    return np.array(truths), result["total"], codes


def main(count):
    givens = {"with counts": ("incurred", "reported", "closed"), "paid and incurred": ("incurred",), "paid alone": ()}
    print("| book |", " | ".join(f"{name}: error | range holds | code" for name in givens), "|")
    for name, (_, code, _) in KINDS.items():
        cells = []
        for roles in givens.values():
            truths, totals, codes = outcomes(name, count, roles)
            held = np.mean((totals["q5"] <= truths) & (truths <= totals["q95"]))
            raised = np.mean([code in own if code else bool(own) for own in codes])
            cells.append(f"{np.mean(totals['reserve'] / truths) - 1:+.0%} | {held:.0%} | {raised:.0%}")
        print("|", " | ".join([name, *cells]), "|", flush=True)


if __name__ == "__main__":
    warnings.simplefilter("ignore", credrun.FitWarning)
    main(int(sys.argv[1]) if sys.argv[1:] else 20)
