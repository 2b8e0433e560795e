import credrun
from credrun.text.rounding import rounded
from helpers import SPECS, cli


def test_the_summary_and_the_page_give_the_priced_year_and_the_account_s_layers(tmp_path):
    shown = cli("fit", SPECS / "treaty-pricing.yaml", "--out", tmp_path / "out", "--report")
    top = credrun.load(tmp_path / "out")["account_layers"].iloc[-1]
    figures = [rounded(top[name]) for name in ("expected_loss", "premium")]
    for text in (shown.stdout, (tmp_path / "out" / "report.html").read_text()):
        for part in ("are for 2025", "2013-01-01 to 2024-09-30", "15m xs 10m, 1 reinst.", "Burning cost", *figures):
            assert part in text
        assert "Each loss is capped at its policy limit" in text and "Return levels are before policy limits" in text
        assert "95% interval: low" in text and "95% interval: high" in text
    assert "warning" not in shown.stderr
