"""The tariff figures in docs/evidence/premiums.md: held-out deviance beside peers, simulated tariffs, and scale."""

import argparse
import json
import tempfile
import warnings
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.special import xlogy

import credrun
from simulated_tariffs import FACTORS, motor_book, true_relativities

PEERS = Path(__file__).with_name("peers") / "tariff_peers.py"
BELGIAN = dict.fromkeys(["coverage", "sex", "fuel", "use", "fleet", "postcode"], "category")
BELGIAN |= dict.fromkeys(["ageph", "bm", "power", "agec"], "number")
FRENCH = dict.fromkeys(["Usage", "VehType", "VehPower"], "category")
COUNTS, BOTH = {"count": "claims"}, {"count": "claims", "loss": "cost"}
PANEL = {"group": "policy", "period": "year"}
BOOKS = {
    "counts": (COUNTS, {}),
    "counts, 3,000 policies": (COUNTS, {"policies": 3000}),
    "counts, 2,000 postcodes": (COUNTS, {"postcodes": 2000}),
    "counts in pairs": (COUNTS, {"clusters": 2}),
    "counts, postcodes from a t law": (COUNTS, {"tails": 3}),
    "counts, 4 years of differing policies": (COUNTS | PANEL, {"policies": 5000, "periods": 4, "cv": 0.8}),
    "counts and losses": (BOTH, {}),
    "counts and heavy losses": (BOTH, {"sigma": 1.7}),
    "losses alone": ({"loss": "cost"}, {}),
}


def held_out(title, train, test, factors, peers, options, work):
    from measure import command, process

    def deviances(rates):
        expected = rates * test["exposure"]
        return 2 * (xlogy(test["count"], test["count"] / expected) - test["count"] + expected)

    for name, frame in (("train", train), ("test", test)):
        frame.to_parquet(work / f"{name}.parquet")
    data = {"path": "train.parquet", "columns": {"count": "count"}, "factors": factors, "quote": "test.parquet"}
    run = command({"model": "credibility-glm", "data": data}, work)
    quotes = credrun.load(work / "out")["quotes"]
    found = {"credibility-glm": (quotes["premium"].to_numpy(), run)}
    if quotes["experience"].ne(1).any():
        found["its tariff alone"] = quotes["tariff"].to_numpy(), run
    if "amount" in train:
        whole = command(
            {"model": "credibility-glm", "data": data | {"columns": {"count": "count", "loss": "amount"}}}, work
        )
        print(f"\nWith severity too, the whole run takes {whole.cpu_seconds:.1f} s of CPU.")
    for peer in peers if options.python else ():
        theirs = process([options.python, PEERS, peer, work, json.dumps(factors)], OMP_NUM_THREADS="1")
        found[peer] = np.load(work / f"{peer}.npy"), theirs
    print(f"{title}: Poisson deviance, its gap to the first row ± standard error, CPU time and its ratio to the first")
    ours, exposure = deviances(quotes["premium"].to_numpy()), test["exposure"].sum()
    print(f"  {'flat':18} {deviances(train['count'].sum() / train['exposure'].sum()).sum() / exposure:.4f}")
    for name, (rates, own) in found.items():
        gaps = deviances(rates) - ours
        print(
            f"  {name:18} {deviances(rates).sum() / exposure:.4f}  {gaps.sum() / exposure:+.4f} ± "
            f"{gaps.std() * len(gaps) ** 0.5 / exposure:.4f}  {own.cpu_seconds:5.1f} s  "
            f"{own.cpu_seconds / run.cpu_seconds:.1f}",
            flush=True,
        )


def peers(options, work):
    if options.belgian:
        book = pd.read_parquet(options.belgian).rename(columns={"expo": "exposure", "nclaims": "count"})
        later = book["id"] % 5 == 0
        names = ["glum", "glum-narrow", "lightgbm", "lightgbm-ordered"]
        held_out(
            "Belgian, ids divisible by 5",
            book[~later],
            book[later].reset_index(drop=True),
            BELGIAN,
            names,
            options,
            work,
        )
    if options.french:
        names = {"IDpol": "group", "Year": "period", "NbClaim": "count", "Expo": "exposure"}
        book = pd.read_parquet(options.french).rename(columns=names)
        later = book["period"] == 2007
        held_out(
            "French, 2007",
            book[~later],
            book[later].reset_index(drop=True),
            FRENCH,
            ["glum", "lightgbm"],
            options,
            work,
        )


def plain(options, work):
    from measure import process

    book = motor_book(np.random.default_rng(1), postcodes=10)[0].rename(columns={"claims": "count"})
    factors = {name: kind for name, kind in FACTORS.items() if kind == "category"}
    for name in ("train", "test"):
        book.to_parquet(work / f"{name}.parquet")
    process([options.python, PEERS, "statsmodels", work, json.dumps(factors)])
    spec = {
        "model": "credibility-glm",
        "data": {"factors": factors, "quote": book},
        "settings": {"credibility": "none"},
    }
    ratios = credrun.fit(spec, data=book)["quotes"]["premium"] / np.load(work / "statsmodels.npy")
    print(f"With credibility: none, the largest relative gap to statsmodels is {np.abs(ratios - 1).max():.1e}.")


def simulated(options, work):
    print("How often 95% intervals held the truth, ± standard error over the books; the quotes' relative error")
    for name, (columns, design) in BOOKS.items():
        rng, found = np.random.default_rng(list(name.encode())), []
        for _ in range(options.books):
            book, truth = motor_book(rng, **design)
            risks = book.head(1000)
            data = {"columns": columns, "factors": FACTORS, "quote": risks}
            result = credrun.fit({"model": "credibility-glm", "data": data}, data=book, jobs=1)
            table, quotes = result["relativities"], result["quotes"]
            true = true_relativities(table, truth, ("frequency", "severity") if "loss" in columns else ("frequency",))
            held = true.between(table["lower"], table["upper"])[table["lower"] < table["upper"]]
            rate = risks["rate" if "loss" in columns else "frequency"]
            error = np.sqrt(np.mean((quotes["premium"] - rate) ** 2)) / rate.mean()
            by_factor = held.groupby(table["factor"]).mean().mean()
            found.append(
                [
                    held.mean(),
                    by_factor,
                    rate.between(quotes["lower"], quotes["upper"]).mean(),
                    error,
                    bool(result.warnings),
                ]
            )
        means, errors = np.mean(found, axis=0), np.std(found, axis=0) / np.sqrt(options.books - 1)
        cells = [
            f"{label} {means[at]:.1%} ± {errors[at]:.1%}" for at, label in enumerate(["levels", "by factor", "quotes"])
        ]
        print(f"{name:38} {'  '.join(cells)}  error {means[3]:.0%}  warns of {means[4]:.0%}", flush=True)


def scale(options, work):
    """15 factors: one of 10,000 levels, nine smaller categories and five numbers."""
    from measure import command

    for rows in options.rows:
        rng, columns, log_rate = np.random.default_rng(1), {}, np.full(rows, -2.3)
        for at, size in enumerate([10_000, 2, 2, 3, 5, 8, 12, 20, 30, 50]):
            columns[f"c{at}"] = rng.integers(0, size, rows, dtype=np.int16)
            log_rate += rng.normal(0, 0.15, size)[columns[f"c{at}"]]
        for at in range(5):
            columns[f"n{at}"] = rng.integers(18, 90, rows, dtype=np.int16)
            log_rate += 0.2 * np.sin(columns[f"n{at}"] / 20 + at)
        factors = {name: "category" if name[0] == "c" else "number" for name in columns}
        exposure = rng.uniform(0.1, 1, rows)
        count = rng.poisson(exposure * np.exp(log_rate))
        pd.DataFrame(columns | {"exposure": exposure, "count": count, "loss": rng.gamma(count, 1000)}).to_parquet(
            work / "book.parquet"
        )
        run = command({"model": "credibility-glm", "data": {"path": "book.parquet", "factors": factors}}, work)
        print(f"{rows:9,} rows: {run.cpu_seconds:.0f} s of CPU, {run.megabytes:,.0f} MB", flush=True)


if __name__ == "__main__":
    studies = {"peers": peers, "plain": plain, "simulated": simulated, "scale": scale}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("what", choices=studies)
    parser.add_argument("--python", type=Path, help="one that has peers/requirements.txt")
    parser.add_argument("--belgian", type=Path, help="beMTPL97 from CASdatasets, as Parquet")
    parser.add_argument("--french", type=Path, help="fremotor2freq9907b from CASdatasets, as Parquet")
    parser.add_argument("--books", type=int, default=20, help="of each kind")
    parser.add_argument("--rows", type=int, nargs="*", default=[1_250_000, 5_000_000])
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    with tempfile.TemporaryDirectory() as folder:
        studies[options.what](options, Path(folder))
