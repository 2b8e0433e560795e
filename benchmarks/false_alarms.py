"""How often the checks of what a row is object to a file that is right.

    python benchmarks/false_alarms.py [FOLDER]

FOLDER holds the public data sets that docs/evidence/data-checks.md names. Without it only simulated files are tried.
"""

import sys
from collections import Counter
from pathlib import Path

import numpy as np
import pandas as pd

import credrun
import simulated_claims as simulated
from credrun.files.frames import from_memory
from credrun.findings import split_code
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import Document
from credrun.spec.load import validate
from credrun.spec.python_values import without_tables
from simulated_policies import by_year, terms_and_claims

CODES = {
    *("running-totals", "repeated-claims", "repeated-rows", "stray-date", "units", "blank-labels", "dominant-row"),
    *("mixed-rows", "payment-dates", "unused-exposure", "not-periods", "claims-only", "repeated-exposure"),
    *("never-on-risk", "unused-cancellation", "ambiguous-claims", "shared-numbers"),
    *("unmatched-claims", "claims-missing", "overlapping-terms", "dropped-claims", "claim-numbers", "paid-only"),
    *("chosen-claims", "missing-payments", "wrong-measure", "not-cumulative", "rival-amount"),
    *("partial-paid", "negative-amounts", "overlapping-segments", "split-losses", "indexed-twice", "fiscal-years"),
}
FILES = 150
LISTING = {"layout": "transactions", "as_of": "2024-12-31"}
PAYMENTS = {"origin": "loss_date", "valuation": "paid_date", "amount": "paid"}
RUNS = {"origin": "loss_date", "valuation": "valued", "amount": "paid", "outstanding": "outstanding"}
TERMS = {"columns": {"group": "policy", "start": "start", "end": "end"}, "as_of": "2024-12-31"}
CLAIMS = {"group": "policy", "date": "loss_date", "amount": "cost"}


def findings(model, frame, data, **sections):
    """The codes above that each fit raises, as `credrun validate` finds them."""
    tables = {}
    document = Document(without_tables({"model": model, "data": data, **sections}, "", tables), tables=tables)
    try:
        plan = make_plan(validate(document), from_memory(frame))
    except credrun.InputError as error:
        return [{split_code(str(error)).code or f"refused: {error}"}]
    shared = {one.code for one in plan.findings.warnings}
    return [
        CODES & (shared | {one.code for one in own.notes.findings.warnings} | {split_code(str(own.error)).code})
        for own in LocalRunner(1)(plan.tasks(dry_run=True), len(plan))
    ]


def any_claims(rng):
    return simulated.claims(
        rng,
        a_year=rng.choice([30, 100, 400]),
        growth=rng.choice([-0.15, 0, 0.3]),
        spread=rng.choice([0.6, 1, 1.5]),
        months_to_settle=rng.choice([4, 15, 36]),
        recoveries=rng.choice([0, 0.1]),
    )


def any_policies(rng):
    return terms_and_claims(rng, rng.choice([100, 400, 2000]), rng.choice([0.08, 0.3, 2]), rng.choice([0.6, 1, 1.5]))


def payments(rng):
    frame = any_claims(rng).payments()
    # Some exports have only the payments, and some no claim number.
    frame = frame[frame["paid"] != 0].drop(columns="outstanding") if rng.random() < 0.5 else frame
    frame = frame.drop(columns="claim") if rng.random() < 0.3 else frame
    return findings("chain-ladder", frame, LISTING | {"columns": PAYMENTS})


def loss_runs(rng):
    frame = any_claims(rng).loss_runs(keeps_closed=rng.random() < 0.5)
    return findings("chain-ladder", frame, {"layout": "snapshots", "columns": RUNS})


def triangles(rng):
    data = {"cumulative": True, "columns": {"amount": "paid", "incurred": "incurred"}}
    return findings("chain-ladder", any_claims(rng).triangle(), data)


def policy_years(rng):
    return findings("buhlmann-straub", by_year(*any_policies(rng)), {"columns": {"group": "policy", "period": "year"}})


def terms(rng):
    policies, claims = any_policies(rng)
    return findings("buhlmann-straub", policies, TERMS | {"claims": {"path": claims, "columns": CLAIMS}})


def large_losses(rng):
    frame = simulated.large_losses(rng, rng.choice([3, 15, 40]), tail=rng.choice([0.25, 0.5, 1]))
    frame = frame[frame["valued"] == frame["valued"].max()].drop(columns="final")
    columns = {"amount": "incurred", "date": "loss_date"}
    return findings("point-process", frame, {"columns": columns}, settings={"threshold": 500_000})


SIMULATED = [payments, loss_runs, triangles, policy_years, terms, large_losses]


def real(folder):
    def read(name):
        return pd.read_parquet(folder / name) if name.endswith("parquet") else pd.read_csv(folder / name)

    squares = read("schedule_p_1988_all.csv")
    data = {"cumulative": True, "as_of": "1997", "columns": {"amount": "paid", "incurred": "incurred"}}
    for name, usable in (("Schedule P, the usable triangles", 1), ("Schedule P, the other triangles", 0)):
        yield name, findings("chain-ladder", squares[squares["usable"] == usable], data, by=["line", "company"])
    others = []
    for model, name, columns in (
        ("buhlmann-straub", "wisconsin.csv", {"group": "policy", "period": "year", "exposure": "premium"}),
        ("buhlmann-straub", "workers_comp.csv", {"group": "class_id", "period": "year", "exposure": "payroll"}),
        ("poisson-gamma", "motorcycle_cells.csv", {"group": "cell", "exposure": "duration", "loss": "antskad"}),
        ("poisson-gamma", "belgian_motor.parquet", {"group": "id", "exposure": "expo", "loss": "nclaims"}),
        (
            "poisson-gamma",
            "french_motor.parquet",
            {"group": "IDpol", "period": "Year", "exposure": "Expo", "loss": "NbClaim"},
        ),
    ):
        others += findings(model, read(name), {"columns": columns})
    for name, columns, threshold in (
        ("secura.csv", {"amount": "size", "date": "year"}, 1.2e6),
        ("norwegian_fire.csv", {"amount": "size"}, 5000),
        ("us_disasters.csv", {"group": "type"}, 1),
        ("daily_rain.csv", {"amount": "mm"}, 30),
    ):
        others += findings("point-process", read(name), {"columns": columns}, settings={"threshold": threshold})
    others += findings("chain-ladder", read("quarterly.csv"), data | {"as_of": None})
    others += findings("chain-ladder", read("xyz.csv"), data | {"as_of": None, "gaps": "unknown"})
    others += findings("chain-ladder", read("two_lines.csv"), data | {"as_of": None}, by=["line"])
    yield "other public data sets", others


def main():
    rows = []
    for kind in SIMULATED:
        rng = np.random.default_rng(list(kind.__name__.encode()))
        rows.append((f"simulated {kind.__name__.replace('_', ' ')}", [one for _ in range(FILES) for one in kind(rng)]))
    rows += real(Path(sys.argv[1])) if sys.argv[1:] else []
    print("| files | runs | with a finding | codes |\n|---|---|---|---|")
    rows.append(("all", [run for _, own in rows for run in own]))
    for name, runs in rows:
        codes = ", ".join(f"`{code}` {count}" for code, count in Counter(c for run in runs for c in run).most_common())
        print(f"| {name} | {len(runs):,} | {np.mean([bool(run) for run in runs]):.1%} | {codes} |")


if __name__ == "__main__":
    main()
