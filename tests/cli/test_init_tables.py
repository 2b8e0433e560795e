"""What `init` makes of odd files, and what it asks about them."""

from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from credrun.errors import InputError
from credrun_cli import proposing

DAYS = pd.date_range("2019-01-03", periods=60, freq="23D")
PAYMENTS = pd.DataFrame(
    {
        "Claim No": 70001 + np.arange(60) // 2,
        "Loss Date": DAYS[::2].repeat(2),
        "Paid Date": DAYS + pd.Timedelta(days=40),
        "Kind": ["K1", "K2"] * 30,
        "Amount": np.random.default_rng(1).lognormal(6, 1, 60).round(2),
    }
)


@pytest.fixture
def init(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(proposing, "emit_lines", lambda lines: None)

    def run(*paths, **frames):
        for name, frame in frames.items():
            frame.to_csv(f"{name}.csv", index=False)
        proposing.write_proposal("chain-ladder", Path("s"), [*paths, *(f"{name}.csv" for name in frames)], [])
        return Path("s/chain-ladder.yaml").read_text(encoding="utf-8")

    return run


def test_each_label_has_its_total(init):
    spec = init(a=PAYMENTS)
    assert f"{PAYMENTS['Amount'][1::2].sum():,.0f}" in spec
    assert "CHECK: does any label" in spec


def test_labels_of_the_claim_are_not_shown(init):
    of_claims = {"Insured": ["Mine", "Mine", "Mall", "Mall"] * 15, "Status": ["Open"] * 20 + ["Closed"] * 40}
    assert "by label" not in init(a=PAYMENTS.drop(columns="Kind").assign(Handler=["Ann", "Bo"] * 30, **of_claims))


def test_checks_come_last(init):
    comments = init(a=PAYMENTS).partition("\nmodel:")[0].splitlines()
    checks = [line.startswith("# CHECK") for line in comments]
    assert any(checks) and checks == sorted(checks)


def test_a_claim_s_number_is_no_amount(init):
    assert "amount: Sinistro" not in init(a=PAYMENTS.drop(columns="Amount").rename(columns={"Claim No": "Sinistro"}))


def test_accents_do_not_hide_a_word(init):
    assert "amount: Páid" in init(a=PAYMENTS.rename(columns={"Amount": "Páid"}).assign(x=1.5))


def test_unlike_files_are_not_parts_of_one_table(init):
    long, short = PAYMENTS.set_axis(list("abcde"), axis=1), pd.DataFrame({"f": [2019, 2020], "g": [1.5, 2.5]})
    assert "path: ../long.csv" in init(short=short, long=long)
    Path("both").mkdir()
    for name in ("short.csv", "long.csv"):
        Path(name).rename(Path("both", name))
    with pytest.raises(InputError, match="give each its own --data"):
        init("both")


def test_a_link_stays_as_it_was_typed(init, tmp_path):
    (tmp_path / "far/away").mkdir(parents=True)
    PAYMENTS.to_csv("far/away/a.csv", index=False)
    Path("near").symlink_to("far/away")
    assert "path: ../near/a.csv" in init("near/a.csv")


def test_short_dates_that_prove_nothing_are_taken_day_first(init):
    few = PAYMENTS[:6].assign(**{name: PAYMENTS[name][:6].dt.strftime("%d-%b-%y") for name in PAYMENTS.columns[1:3]})
    spec = init(a=few)
    assert "date_order: dmy" in spec
    assert "CHECK: dates such as '03-Jan-19'" in spec
