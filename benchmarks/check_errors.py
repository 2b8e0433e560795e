"""How often `credrun check` is wrong: false alarms across seeds, and misses of a 2% shift.

Each trial takes one seed's result as stored and 12 other seeds' as the refits, from a pool of fits.
"""

import argparse
from dataclasses import replace
from pathlib import Path

import numpy as np
import pyarrow as pa

from credrun.runs.assemble import assemble
from credrun.runs.check import REPLICATES
from credrun.runs.compare import differences
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import read_document
from credrun.spec.load import validate

SPECS = Path(__file__).resolve().parents[1] / "specs"
NAMES = ["student-ep", "dirichlet-mixture", "generalized-t", "odp-bootstrap", "blend", "six-types-simulated"]


def fitted(path, seed):
    document = read_document(path)
    document.override("sampler.seed", seed)
    plan = make_plan(validate(document))
    return assemble(plan, LocalRunner()(plan.tasks(), len(plan)))


def shifted(run):
    """With its best-determined premium or its total reserve raised by 2%, and that cell's relative MCSE."""
    name, column = ("premiums", "premium") if "premiums" in run.tables else ("total", "reserve")
    table = run.tables[name]
    values = table[column].to_numpy().copy()
    errors = table["mcse"].to_numpy() / values
    values[errors.argmin()] *= 1.02
    table = table.set_column(table.column_names.index(column), column, pa.array(values))
    return replace(run, tables=run.tables | {name: table}), errors.min()


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("specs", nargs="*", type=Path, default=[SPECS / f"{name}.yaml" for name in NAMES])
    parser.add_argument("--seeds", type=int, default=40)
    options = parser.parse_args()
    print("| spec | trials | false alarms | MCSE of the shifted cell | 2% shifts caught |\n|---|---|---|---|---|")
    rng = np.random.default_rng(1)
    for path in options.specs:
        pool = [fitted(path, seed) for seed in range(options.seeds)]
        alarms, caught, errors = [], 0, []
        for seed, stored in enumerate(pool):
            refits = [
                pool[other] for other in rng.choice(np.delete(range(len(pool)), seed), REPLICATES + 1, replace=False)
            ]
            alarms += [found.text for found in differences(stored, refits)[:1]]
            if "return_levels" not in stored.tables:
                moved, error = shifted(stored)
                caught, errors = caught + bool(differences(moved, refits)), [*errors, error]
        shifts = f"{np.median(errors):.2%} | {caught}" if errors else " | "
        print(f"| {path.stem} | {len(pool)} | {len(alarms)} | {shifts} |", *alarms, sep="\n", flush=True)


if __name__ == "__main__":
    main()
