"""Row order, labels and units do not change any model's answer."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import pytest

from credrun.catalogue import MODELS
from credrun.tables import TABLES
from helpers import assert_within_mcse, fit, sample, triangle

UNIT = 1000.0
EXPERIENCE = sample("swiss_fire").rename(
    columns={"category": "group", "year": "period", "sum_insured_kchf": "exposure", "intensity_permille": "ratio"}
)
CLAIMS = sample("six_types").rename(columns={"type": "group"})
AUTO, CUMULATIVE = triangle("us_auto_paid"), {"cumulative": True}


@dataclass
class Case:
    frame: pd.DataFrame
    data: dict = field(default_factory=dict)
    # The spec's sections, for amounts in a given unit.
    sections: object = lambda unit: {}


CASES = dict.fromkeys(
    ["student-ep", "buhlmann-straub", "hachemeister", "gisler-reinhard", "robust-gamma"], Case(EXPERIENCE)
)
CASES |= dict.fromkeys(
    ["chain-ladder", "odp-bootstrap", "bornhuetter-ferguson", "settlement-rate", "link-ratio", "blend"],
    Case(AUTO, CUMULATIVE),
)
CASES |= {
    "generalized-t": Case(AUTO, CUMULATIVE, lambda unit: {"priors": {"intercept": {"mean": np.log(unit), "sd": 30}}}),
    "dirichlet-mixture": Case(CLAIMS),
    "known-prior": Case(
        CLAIMS,
        sections=lambda unit: {
            "settings": {"likelihood": {"family": "laplace", "sd": 5 * unit}},
            "priors": {"theta": {"family": "lognormal", "median": 8 * unit, "sigma": 1}},
        },
    ),
    "point-process": Case(CLAIMS, sections=lambda unit: {"settings": {"threshold": 2.5 * unit, "years": 15}}),
}


def answer(result):
    """The main estimates in the data's unit and their Monte Carlo errors, by label."""
    if "return_levels" in result:
        table = result["parameters"].query("parameter == 'mu'").set_index("index")
        return table["estimate"], table["mcse"]
    name, label, column = (
        ("premiums", "group", "premium") if "premiums" in result else ("reserves", "origin", "reserve")
    )
    table = result[name].set_index(label)
    return table[column], table["mcse"].fillna(0)


@pytest.mark.parametrize("model", MODELS)
def test_order_labels_and_units(model):
    case = CASES[model]

    def run(frame, unit=1.0):
        return fit(model, frame, case.data, **case.sections(unit))

    original = run(case.frame)
    expected, mcse = answer(original)
    for name, table in run(case.frame.sample(frac=1, random_state=1)).items():
        # With no dates, the claims are numbered in the order of the file.
        if name != "clusters":
            pd.testing.assert_frame_equal(table, original[name], check_exact=True, obj=name)
        assert set(table.columns) - {"q75", "q95", "q99_5"} <= set(TABLES[name].columns), name

    label = "group" if "group" in case.frame else "origin"
    names = sorted(case.frame[label].unique())
    renamed = dict(
        zip(
            names,
            [f"g{at}" for at in range(len(names), 0, -1)] if label == "group" else np.array(names) + 11,
            strict=True,
        )
    )
    found, other = answer(run(case.frame.assign(**{label: case.frame[label].map(renamed)})))
    order = [str(new) for new in renamed.values()]
    assert_within_mcse(
        found[order], expected.to_numpy(), np.hypot(other[order].to_numpy(), mcse.to_numpy()) + 1e-9 * expected.max()
    )

    amounts = {name: case.frame[name] * UNIT for name in ("ratio", "amount", "premium") if name in case.frame}
    exposures = {"exposure": case.frame["exposure"] / 1e5} if "exposure" in case.frame else {}
    found, other = answer(run(case.frame.assign(**amounts, **exposures), UNIT))
    assert_within_mcse(
        found / UNIT, expected.to_numpy(), np.hypot(other.to_numpy() / UNIT, mcse.to_numpy()) + 1e-8 * expected.max()
    )
