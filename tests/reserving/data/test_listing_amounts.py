"""What `init` and the cures make of a listing's several amounts, and of its changes in case reserves."""

import re

import numpy as np
import pandas as pd
import pytest
import yaml

from credrun_cli.proposing import write_proposal
from helpers import finding, fit


def _listing():
    """Each claim is reserved, and then paid twice, as its reserve is taken down."""
    rng, rows = np.random.default_rng(2), []
    for claim in range(150):
        day = loss = pd.Timestamp("2019-01-01") + pd.Timedelta(days=int(rng.integers(0, 1800)))
        first, second = rng.lognormal(8, 0.5, 2).round(2)
        reserve = int(rng.integers(4000, 9000))
        for paid, change in ((0, reserve), (first, -2000), (second, 2000 - reserve)):
            day += pd.Timedelta(days=int(rng.integers(5, 400)))
            rows.append((f"C{claim}", str(loss.date()), str(day.date()), paid, change))
    frame = pd.DataFrame(rows, columns=["Claim", "Loss Date", "Payment Date", "Paid", "Change"])
    return frame[frame["Payment Date"] <= "2023-12-31"]


LISTING = _listing()
PAYMENTS = LISTING.drop(columns="Change")
DATES = {"origin": "Loss Date", "valuation": "Payment Date"}
KEYS = {"layout": "transactions", "as_of": "2023-12-31"}


@pytest.fixture
def init(tmp_path):
    def propose(frame):
        frame.round(2).to_csv(tmp_path / "rows.csv", index=False)
        write_proposal("chain-ladder", tmp_path, [str(tmp_path / "rows.csv")], [])
        return (tmp_path / "chain-ladder.yaml").read_text()

    return propose


def formulas(text):
    return {
        name: one for found in re.findall(r"`([^`]+: \{add.+?)`", text) for name, one in yaml.safe_load(found).items()
    }


def assert_uses_the_reserves(frame, computed, **columns):
    result = fit("chain-ladder", frame, KEYS | {"computed": computed, "columns": DATES | columns})
    assert result["total"]["case"][0] == pytest.approx(LISTING["Change"].sum())
    assert result["total"]["latest"][0] == pytest.approx(LISTING["Paid"].sum())
    assert not [one for one in result.warnings if re.search("mixed-rows|counted-twice|rival-amount", one)]


@pytest.mark.parametrize("header", ["ESTIMATE_MVMT", "Reserve change", "Zmiana"])
def test_init_gives_the_keys_that_use_a_column_of_reserve_movements(init, header):
    frame = LISTING.rename(columns={"Change": header})
    assert_uses_the_reserves(frame, formulas(init(frame)), amount="Paid", incurred="Change in incurred")


def test_the_cure_for_reserve_rows_can_use_them():
    frame = LISTING.rename(columns={"Paid": "Payment", "Change": "Reserve"})
    frame = frame.melt(list(frame.columns[:3]), var_name="Type", value_name="Amount").query("Amount != 0")
    warning = finding("mixed-rows", "chain-ladder", frame, KEYS | {"columns": DATES | {"amount": "Amount"}})
    assert_uses_the_reserves(frame, formulas(warning), amount="Payments only", incurred="Amount")


def test_init_offers_the_sum_of_parts_but_not_of_a_part_and_its_total(init):
    fees = (PAYMENTS["Paid"].to_numpy()[::-1] / 5).round(2)
    spec = init(PAYMENTS.assign(**{"Paid B": PAYMENTS["Paid"] + fees, "Fees": fees}).rename(columns={"Paid": "Paid A"}))
    assert "Not their sum" in spec
    assert "All paid" not in spec


def test_init_leaves_plain_parts_alone(init):
    spec = init(PAYMENTS.assign(**{"Paid B": PAYMENTS["Paid"].to_numpy()[::-1] / 5}).rename(columns={"Paid": "Paid A"}))
    assert "or their sum" in spec
    assert "changes in case reserves" not in spec


@pytest.mark.parametrize(
    ("header", "labels", "is_split"),
    [("Signed Line %", (10, 12.5), False), ("Line", (0.1, 0.25), False), ("Line", ("Motor", "Fire"), True)],
)
def test_init_does_not_split_by_a_share(init, header, labels, is_split):
    frame = PAYMENTS.assign(**{header: [labels[int(claim[1:]) % 2] for claim in PAYMENTS["Claim"]]})
    assert ("\nby:" in init(frame)) == is_split
