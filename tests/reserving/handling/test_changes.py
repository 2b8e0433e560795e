"""Changes in claims handling: the diagnostics against sums by hand, and the tests on simulated books."""

import numpy as np
import pytest

import simulated_claims as simulated
from helpers import codes, fit, row, sample
from reserving.books import BOTH, COUNTED, handled, plain_ladder, squared

CODES = {"case-adequacy", "settlement-speed", "loss-ratio-trend", "large-claims", "tail"}
MALPRACTICE = sample("malpractice")


def test_the_diagnostics_are_the_ratios_of_the_cells():
    result = fit("chain-ladder", MALPRACTICE, COUNTED)
    cells = MALPRACTICE.eval("case = incurred - paid").eval("open = reported - closed")
    for name, above, below in [
        ("paid_to_incurred", "paid", "incurred"),
        ("closure_rate", "closed", "reported"),
        ("average_case", "case", "open"),
        ("average_paid", "paid", "closed"),
    ]:
        np.testing.assert_allclose(result["diagnostics"][name], cells[above] / cells[below])
        second = cells.query("valuation == origin + 1")
        latest, earlier = (
            own[above].sum() / own[below].sum() for own in map(second.query, ("valuation >= 1975", "valuation < 1975"))
        )
        found = row(result["diagnostic_changes"], diagnostic=name, development="2")
        assert found[["latest", "earlier", "change"]].tolist() == pytest.approx([latest, earlier, latest / earlier - 1])
    assert list(fit("chain-ladder", MALPRACTICE, BOTH)["diagnostics"]) == ["origin", "development", "paid_to_incurred"]


def test_the_incurred_factors_and_link_ratios_are_stored():
    result, incurred = fit("consensus", MALPRACTICE, COUNTED), squared(MALPRACTICE, "incurred")
    np.testing.assert_allclose(result["incurred_factors"]["factor"][:7], plain_ladder(incurred)[0])
    ratios = incurred[:, 1:] / incurred[:, :-1]
    np.testing.assert_allclose(result["incurred_link_ratios"]["ratio"], ratios[~np.isnan(ratios)])


@pytest.mark.parametrize(
    ("name", "truth", "raised"),
    [
        ("steady", 24627232, set()),
        ("case-changed", 48130134, {"case-adequacy"}),
        ("speed-changed", 36311582, {"settlement-speed"}),
    ],
)
def test_with_counts_a_change_is_named_and_allowed_for(name, truth, raised):
    result = fit("consensus", handled(name), COUNTED)
    assert result["total"]["reserve"][0] == pytest.approx(truth, rel=0.08)
    # Faster closing leaves other claims open, which moves their average case reserve too.
    found = codes(result) & CODES - ({"case-adequacy"} if name == "speed-changed" else set())
    assert found == raised and ("restated" in result) == bool(raised)
    kept = fit("consensus", handled(name), COUNTED, settings={"restate": False})
    assert codes(kept) & CODES == codes(result) & CODES and "restated" not in kept
    assert (abs(kept["total"]["reserve"][0] / truth - 1) > 0.08) == bool(raised)
    if raised:
        restated, plain = (f"{one['total']['reserve'][0]:,.0f}" for one in (result, kept))
        assert any(f"{restated} with the restatement, and {plain} without" in one for one in result.warnings)


@pytest.mark.parametrize(
    ("change", "code", "word"),
    [
        ({"adequacy": (0.65, 1)}, "case-adequacy", "strengthened"),
        ({"adequacy": (1, 0.65)}, "case-adequacy", "weakened"),
        ({"speed": 1.6}, "settlement-speed", "faster"),
        ({"speed": 0.6}, "settlement-speed", "more slowly"),
    ],
)
@pytest.mark.study
def test_without_counts_five_books_in_six_warn_and_widen_the_range(change, code, word):
    rng, named = np.random.default_rng(1), 0
    for _ in range(6):
        result = fit("consensus", simulated.claims(rng, 1000, months_to_settle=22, **change).triangle(), BOTH)
        if any(word in text and text.endswith(f"[{code}]") for text in result.warnings):
            named += 1
            assert row(result["uncertainty"], source="handling")["share"] > 0.05
    assert named >= 5


def test_nine_steady_books_in_ten_raise_nothing():
    rng = np.random.default_rng(1)
    books = [simulated.claims(rng, 1000, months_to_settle=22).triangle() for _ in range(10)]
    for data in (BOTH, COUNTED):
        assert sum(bool(codes(fit("consensus", book, data)) & CODES) for book in books) <= 1


def test_the_malpractice_book_warns_of_its_case_reserves_without_counts():
    assert "case-adequacy" in codes(fit("consensus", MALPRACTICE, BOTH))
