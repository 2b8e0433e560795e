"""Row order, labels and units do not change any model's answer."""

import numpy as np
import pandas as pd
import pytest

from credrun.spec.catalogue import MODELS, family_of
from helpers import assert_within_mcse, fit, from_each_family

UNIT = 1000.0
CASES = from_each_family("cases", "CASES")


@pytest.mark.parametrize("model", MODELS)
def test_order_labels_and_units(model):
    case = CASES[model]

    def run(frame, unit=1.0):
        return fit(model, frame, case.data, **case.sections(unit))

    original = run(case.frame)
    expected, mcse = case.answer(original)
    for name, table in run(case.frame.sample(frac=1, random_state=1)).items():
        # With no dates, the claims are numbered in the order of the file.
        if name != "clusters":
            pd.testing.assert_frame_equal(table, original[name], check_exact=True, obj=name)
        assert set(table.columns) - {"q75", "q95", "q99_5"} <= set(family_of(model).all_tables[name].columns), name

    label = case.label
    names = sorted(case.frame[label].unique())
    renamed = dict(
        zip(
            names,
            [f"g{at}" for at in range(len(names), 0, -1)] if label == "group" else np.array(names) + 11,
            strict=True,
        )
    )
    found, other = case.answer(run(case.frame.assign(**{label: case.frame[label].map(renamed)})))
    order = [str(new) for new in renamed.values()]
    assert_within_mcse(
        found[order], expected.to_numpy(), np.hypot(other[order].to_numpy(), mcse.to_numpy()) + 1e-9 * expected.max()
    )

    amounts = {name: case.frame[name] * UNIT for name in case.amounts if name in case.frame}
    exposures = {"exposure": case.frame["exposure"] / 1e5} if "exposure" in case.frame else {}
    found, other = case.answer(run(case.frame.assign(**amounts, **exposures), UNIT))
    assert_within_mcse(
        found / UNIT, expected.to_numpy(), np.hypot(other.to_numpy() / UNIT, mcse.to_numpy()) + 1e-8 * expected.max()
    )
