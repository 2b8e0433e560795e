"""The figures in docs/evidence/premiums.md: hold-outs of real books, and simulated books with a known truth."""

import argparse
import warnings
from itertools import product
from pathlib import Path

import numpy as np

import credrun
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import Document
from credrun.spec.load import validate
from rating_books import book

SAMPLES = Path(__file__).resolve().parents[1] / "sample-data"
AMOUNTS = {
    "buhlmann-straub": ("buhlmann-straub", {}),
    "gisler-reinhard": ("gisler-reinhard", {}),
    "hachemeister": ("hachemeister", {"intercept": "barycentre"}),
    "student-ep": ("student-ep", {}),
    "robust-gamma": ("robust-gamma", {}),
    "tweedie": ("tweedie", {}),
    "tweedie, no cap": ("tweedie", {"cap": "none"}),
}
COUNTS = {name: (name, {}) for name in ("buhlmann-straub", "poisson-gamma")}
BOOKS = {
    "gamma groups, cv 0.7": {},
    "gamma groups, cv 0.3": {"cv": 0.3, "frequency": 0.45},
    "gamma groups, cv 1": {"cv": 1.0, "frequency": 0.6},
    "lognormal groups, cv 1": {"cv": 1.0, "law": "lognormal", "frequency": 0.55},
    "20 groups": {"groups": 20},
    "2% of groups 8 times the rest": {"law": "odd", "cv": 0.3, "frequency": 0.42},
    "lognormal claims, sigma 1.5": {"sizes": "lognormal"},
    "Pareto claims, shape 1.5": {"sizes": "pareto"},
}


def backtest(path, columns, periods, model, settings):
    """Fitted on all of `periods` but the last, and scored on that."""
    data = {"path": str(path), "columns": columns, "keep": {columns["period"]: list(periods)}}
    plan = make_plan(
        validate(Document({"model": model, "data": data, "settings": settings})), valuation=str(periods[-2])
    )
    return credrun.Result(assemble(plan, LocalRunner()(plan.tasks(), len(plan))))


def compare(title, path, columns, periods, models):
    print(f"\n{title}, scored on {periods[-1]}: deviance, its gap to the first row ± standard error, bias, coverage")
    first = None
    for name, (model, settings, *more) in models.items():
        try:
            result = backtest(path, columns | dict(*more), periods, model, settings)
        except credrun.InputError:
            print(f"  {name:28} refuses these data")
            continue
        scores, summary = result["scores"], result["score_summary"].iloc[0]
        first = scores["deviance"] if first is None else first
        share, gaps = scores["exposure"] / scores["exposure"].sum(), scores["deviance"] - first
        gap = np.sum(share * gaps)
        error = np.sqrt(np.sum((share * (gaps - gap)) ** 2) * len(gaps) / (len(gaps) - 1))
        print(
            f"  {name:28} {summary['deviance']:.4g}  {gap:+.3g} ± {error:.2g}  "
            f"{summary['bias']:+.0%}  {summary['coverage']:.1%}"
        )


def holdouts(options):
    models = {name: model for name, model in AMOUNTS.items() if name not in options.skip}
    if options.wisconsin:
        keys = {"group": "policy", "period": "year"}
        for last in (2008, 2009, 2010):
            compare("Wisconsin", options.wisconsin, keys | {"exposure": "premium"}, range(2006, last + 1), models)
        with_tariff = {f"{name}, tariff": (*model, {"manual": "tariff"}) for name, model in COUNTS.items()}
        compare(
            "Wisconsin counts", options.wisconsin, keys | {"loss": "claims"}, range(2006, 2011), COUNTS | with_tariff
        )
    if options.workers_comp:
        columns = {"group": "class_id", "period": "year", "exposure": "payroll"}
        for last in (5, 6, 7):
            compare("Workers' compensation", options.workers_comp, columns, range(1, last + 1), models)
    columns = {"group": "category", "period": "year", "exposure": "sum_insured_kchf", "ratio": "intensity_permille"}
    compare("Swiss fire", SAMPLES / "swiss_fire.csv", columns, range(1, 6), models)
    columns = {"group": "state", "period": "quarter", "exposure": "weight"}
    compare("Hachemeister", SAMPLES / "hachemeister.csv", columns, range(1, 13), models)


def simulated(options):
    """Squared error is over Bühlmann-Straub's. Each ± is a standard error over the books."""
    runs = [(name, design, "loss", ["tweedie"]) for name, design in BOOKS.items()]
    runs += [(name, design, "loss", ["tweedie, no cap"]) for name, design in BOOKS.items() if "sizes" in design]
    runs += [(name, BOOKS[name], "claims", ["poisson-gamma"]) for name in list(BOOKS)[:6]]
    for name, design, measure, models in runs:
        models = [label for label in models if label not in options.skip]
        if not models or options.only not in name:
            continue
        rng, zeros, found = np.random.default_rng(list(name.encode())), [], {}
        books = options.books * (3 if measure == "claims" or "groups" in design else 1)
        for _ in range(books):
            frame, truth = book(rng, **design)
            zeros.append(np.mean(frame["loss"] == 0))
            for label in ["buhlmann-straub", *models]:
                model, settings = (AMOUNTS | COUNTS)[label]
                spec = {"model": model, "data": {"columns": {"loss": measure}}, "settings": settings}
                result = credrun.fit(spec, data=frame, jobs=1)
                table = result["premiums"]
                held = (table["lower"] <= truth) & (truth <= table["upper"])
                found.setdefault(label, []).append(
                    [np.mean((table["premium"] - truth) ** 2), held.mean(), bool(result.warnings)]
                )
        base = np.array(found["buhlmann-straub"])[:, 0]
        for label in models:
            squares, held, warned = np.transpose(found[label])
            ratio, root = squares.mean() / base.mean(), np.sqrt(books - 1)
            print(
                f"{name:30} {np.mean(zeros):.0%} zeros  {label:16} holds {held.mean():.1%} ± {held.std() / root:.1%}  "
                f"squared error {ratio:.3f} ± {np.std(squares - ratio * base) / base.mean() / root:.3f}  "
                f"warns of {warned.mean():.0%}",
                flush=True,
            )


def grid(options):
    """`tweedie` over a grid of true differences, book sizes and claim tails. All models see the same books."""
    print("cv, groups, claims: squared error over buhlmann-straub's ± standard error, relative error, coverage")
    models = [("buhlmann-straub", {}), ("tweedie", {}), *([("tweedie", {"count": "claims"})] if options.counts else [])]
    for cv, groups, sizes in product(options.cv, options.groups, ("gamma", "lognormal", "pareto")):
        rng, found = np.random.default_rng([round(100 * cv), groups, len(sizes)]), []
        for _ in range(options.books):
            frame, truth = book(rng, groups, cv=max(cv, 1e-6), sizes=sizes)
            for model, columns in models:
                table = credrun.fit({"model": model, "data": {"columns": columns}}, data=frame, jobs=1)["premiums"]
                held = (table["lower"] <= truth) & (truth <= table["upper"])
                found.append([np.mean((table["premium"] - truth) ** 2) / truth.mean() ** 2, held.mean()])
        squares, held = np.reshape(found, (options.books, len(models), 2)).T
        cells = []
        for own, coverage in zip(squares[1:], held[1:], strict=True):
            ratio = own.mean() / squares[0].mean()
            error = np.std(own - ratio * squares[0]) / squares[0].mean() / np.sqrt(options.books - 1)
            cells.append(f"{ratio:.2f} ± {error:.2f}  {np.sqrt(own.mean()):4.0%}  {coverage.mean():6.1%}")
        print(f"{cv:3} {groups:5} {sizes:10}", "   with counts ".join(cells), flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=["holdouts", "simulated", "grid"])
    parser.add_argument("--wisconsin", type=Path, help="CSV of policy, year, premium, claims, loss and tariff")
    parser.add_argument("--workers-comp", type=Path, help="CSV of class_id, year, payroll and loss")
    parser.add_argument("--skip", nargs="*", default=[], help="models to leave out")
    parser.add_argument("--only", default="", help="simulate only the books with this in their name")
    parser.add_argument("--books", type=int, default=15, help="of each kind; three times as many where fits are quick")
    parser.add_argument("--cv", type=float, nargs="*", default=[0, 0.3, 0.6, 1], help="for the grid")
    parser.add_argument("--groups", type=int, nargs="*", default=[50, 300, 3000], help="for the grid")
    parser.add_argument("--counts", action="store_true", help="in the grid, also fit with the numbers of claims")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    {"holdouts": holdouts, "simulated": simulated, "grid": grid}[options.what](options)
