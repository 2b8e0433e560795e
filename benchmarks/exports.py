"""From exports to checked data, beside plain pandas scripts that do the same preparation.

    python benchmarks/exports.py [parquet|csv]

credrun's side is `credrun validate`, which also makes every check and builds the model's input.
"""

import sys
import tempfile
from pathlib import Path

import numpy as np
import yaml

import simulated_claims
from false_alarms import CLAIMS, RUNS, TERMS
from measure import CREDRUN, process
from simulated_policies import terms_and_claims

PEERS = Path(__file__).with_name("peers")


def save(frame, path):
    frame.to_parquet(path) if path.suffix == ".parquet" else frame.to_csv(path, index=False)
    return path


def loss_runs(work, suffix, size):
    frame = simulated_claims.claims(np.random.default_rng(1), a_year=19_200 * size).loss_runs()
    path = save(frame, work / f"runs.{suffix}")
    spec = {"model": "chain-ladder", "data": {"path": str(path), "layout": "snapshots", "columns": RUNS}}
    return f"{len(frame):,} snapshot rows", spec, [PEERS / "pandas_loss_runs.py", path]


def policies(work, suffix, size):
    terms, claims = terms_and_claims(np.random.default_rng(1), 208_000 * size, frequency=0.12)
    paths = save(terms, work / f"terms.{suffix}"), save(claims, work / f"claims.{suffix}")
    data = TERMS | {"path": str(paths[0]), "claims": {"path": str(paths[1]), "columns": CLAIMS}}
    return (
        f"{len(terms):,} terms, {len(claims):,} claims",
        {"model": "poisson-gamma", "data": data},
        [PEERS / "pandas_terms.py", *paths],
    )


def main():
    print("| export | format | s | MB | pandas s | pandas MB |\n|---|---|---|---|---|---|")
    for export in (loss_runs, policies):
        for suffix in sys.argv[1:] or ("parquet", "csv"):
            for size in (1, 10):
                with tempfile.TemporaryDirectory() as work:
                    name, spec, script = export(Path(work), suffix, size)
                    Path(work, "spec.yaml").write_text(yaml.safe_dump(spec))
                    runs = process([CREDRUN, "validate", Path(work, "spec.yaml")]), process([sys.executable, *script])
                figures = " | ".join(f"{run.cpu_seconds:.1f} | {run.megabytes:,.0f}" for run in runs)
                print(f"| {name} | {suffix} | {figures} |", flush=True)


if __name__ == "__main__":
    main()
