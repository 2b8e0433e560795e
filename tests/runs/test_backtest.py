import pytest

from helpers import SPECS, cli


@pytest.mark.parametrize(
    ("spec", "valuation"),
    [
        ("chain-ladder", 1990),
        ("chain-ladder", 1970),
        ("chain-ladder", "soon"),
        ("buhlmann-straub", 5),
        ("known-prior", 1989),
    ],
)
def test_a_backtest_with_nothing_to_score_is_refused(tmp_path, spec, valuation):
    cli("backtest", SPECS / f"{spec}.yaml", "--valuation", valuation, "--out", tmp_path / "out", expect=2)
    assert not (tmp_path / "out").exists()
