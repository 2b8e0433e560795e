import numpy as np
import pytest

import credrun
from helpers import SPECS, cli

LINEAR = ["buhlmann-straub", "hierarchy", "gisler-reinhard"]


@pytest.mark.parametrize(
    "name", [*LINEAR, "hachemeister", "tweedie", "poisson-gamma", "robust-gamma", "known-prior", "credibility-glm"]
)
def test_the_steps_add_up_to_the_premium(name):
    result = credrun.fit(SPECS / f"{name}.yaml")
    steps = result["build_up"].set_index("group")
    premiums = result["premiums"].set_index("group").loc[steps.index]
    total = steps.eval("weight * capped + (1 - weight) * complement + loading + adjustment")
    np.testing.assert_allclose(total, premiums["premium"], rtol=1e-8)
    assert steps["weight"].between(0, 1).all()
    if name in LINEAR:
        assert not steps["adjustment"].any()
        np.testing.assert_allclose(steps["weight"], premiums["credibility"])
    if name == "tweedie":
        large = steps.loc["P113"]
        assert large["capped"] < large["observed"] / 3 and large["loading"] > 0 and not large["adjustment"]


def test_the_summary_leads_with_the_groups_that_matter_in_money(tmp_path):
    rows = [
        f"G{group},{year},{group + 1},{(group + 1) * (5 + group % 3 + year % 2)}"
        for group in range(30)
        for year in range(4)
    ]
    (tmp_path / "book.csv").write_text("\n".join(["group,period,exposure,loss", "one-day,0,0.003,0.9", *rows]))
    (tmp_path / "spec.yaml").write_text("model: buhlmann-straub\ndata: {path: book.csv}")
    shown = cli("fit", tmp_path / "spec.yaml").stdout
    assert "one-day" not in shown and "G29" in shown and "weight × capped" in shown
