"""What many tests share: the sample files, ways to run credrun, and comparison in standard errors."""

import subprocess
import sys
from dataclasses import dataclass, field
from importlib import import_module
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import credrun
from credrun.findings import split_code
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.catalogue import FAMILIES
from credrun.spec.document import Document
from credrun.spec.load import validate

ROOT = Path(__file__).resolve().parents[1]
SAMPLES, SPECS = ROOT / "sample-data", ROOT / "specs"
CREDRUN = str(Path(sys.executable).with_name("credrun"))
SWISS_COLUMNS = {"group": "category", "period": "year", "exposure": "sum_insured_kchf", "ratio": "intensity_permille"}
SWISS = {"columns": SWISS_COLUMNS, "exposure_unit": 1e6}


def from_each_family(module, name):
    """One mapping from those that each family's tests keep under that name."""
    return {
        key: value for family in FAMILIES for key, value in getattr(import_module(f"{family}.{module}"), name).items()
    }


@dataclass
class Case:
    """Data and a spec for the invariance tests."""

    frame: pd.DataFrame
    data: dict = field(default_factory=dict)
    # The spec's sections, for amounts in a given unit.
    sections: object = lambda unit: {}
    # Gives the main estimates in the data's unit and their Monte Carlo errors, by label.
    answer: object = None
    label: str = "group"
    # The columns that are in that unit.
    amounts: tuple = ("ratio", "amount", "premium")


def estimates_in(name, label, column):
    def answer(result):
        table = result[name].set_index(label)
        return table[column], table["mcse"].fillna(0)

    return answer


def sample(name):
    return pd.read_csv(SAMPLES / f"{name}.csv")


def triangle(name):
    """A sample triangle with its amounts under the role's own name."""
    return sample(name).rename(columns={"value": "amount", "paid": "amount"})


def cells(matrix, first_origin=2001, **columns):
    """The cells of a matrix that are not NaN, as a long triangle."""
    origin, lag = np.nonzero(~np.isnan(matrix))
    frame = pd.DataFrame({"origin": origin + first_origin, "development": lag + 1, "amount": matrix[origin, lag]})
    return frame.assign(**{name: np.asarray(values)[origin] for name, values in columns.items()})


def upper(matrix):
    """`matrix` with the cells after its last origin's first set to NaN."""
    return np.where(np.add.outer(*map(np.arange, matrix.shape)) < len(matrix), matrix, np.nan)


def fit(model, source, data=None, **sections):
    return credrun.fit({"model": model, "data": data or {}, **sections}, data=source)


def backtest(folder, model, frame, valuation, data, **sections):
    frame.to_csv(folder / "data.csv", index=False)
    spec = validate(Document({"model": model, "data": data | {"path": "data.csv"}, **sections}, folder=folder))
    plan = make_plan(spec, valuation=str(valuation))
    return credrun.Result(assemble(plan, LocalRunner()(plan.tasks(), len(plan))))


def refusal(model, source, data=None, **sections):
    with pytest.raises(credrun.InputError) as caught:
        fit(model, source, data, **sections)
    return str(caught.value)


def row(table, **keys):
    [index] = table.index[np.all([table[name] == value for name, value in keys.items()], axis=0)]
    return table.loc[index]


def warned(result, text):
    return any(text in warning for warning in result.warnings)


def assert_within_mcse(estimate, expected, mcse, limit=4.5):
    errors = np.abs(np.asarray(estimate) - expected) / mcse
    assert np.max(errors) < limit, f"{estimate} is {np.max(errors):.1f} standard errors from {expected}"


def mean_and_mcse(values, batches=40):
    """The mean of a series of draws, and its standard error from batch means."""
    means = np.array([part.mean(axis=0) for part in np.array_split(np.asarray(values, float), batches)])
    return means.mean(axis=0), means.std(axis=0, ddof=1) / np.sqrt(batches)


def cli(*arguments, expect=0, **options):
    """Run the command line, and check its exit code and that it shows no traceback."""
    options.setdefault("text", True)
    done = subprocess.run([CREDRUN, *map(str, arguments)], capture_output=True, timeout=300, **options)
    assert done.returncode == expect, done.stderr
    assert "Traceback" not in str(done.stderr)
    return done


def table_bytes(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir() if path.suffix in (".csv", ".parquet")}


def codes(result):
    return {split_code(warning).code for warning in result.warnings}


def finding(code, model, source, data=None, **sections):
    """The message with that code, whether it refuses or warns; None if there is none."""
    try:
        messages = fit(model, source, data, **sections).warnings
    except credrun.InputError as error:
        messages = [str(error)]
        if not split_code(messages[0]).code:
            raise
    return next((message for message in messages if message.endswith(f"[{code}]")), None)


def reconciled(result, key="data"):
    return next(file for file in result.manifest["files"] if file["key"] == key)
