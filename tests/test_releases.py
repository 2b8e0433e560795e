"""Results that a release stored still open, match a refit and give a report. They are never regenerated."""

import shutil
from pathlib import Path

import pytest

import credrun
from credrun.store.run import FORMAT_VERSION
from helpers import ROOT, cli

FIXTURES = ROOT / "tests" / "fixtures"
STORED = sorted(path.parent for path in FIXTURES.rglob("spec.yaml"))
# Their figures were wrong, as docs/running.md lists under "Upgrading".
CORRECTED = {FIXTURES / "release-4cb5e41" / name for name in ("consensus", "peers", "tweedie")}


@pytest.mark.parametrize("fixture", STORED, ids=lambda path: str(path.relative_to(FIXTURES)))
def test_a_released_result_still_opens_checks_and_reports(tmp_path, fixture):
    folder = Path(shutil.copytree(fixture, tmp_path / "copy"))
    result = credrun.load(folder / "result")
    assert {name: len(table) for name, table in result.items()} == {
        name: entry["rows"] for name, entry in result.manifest["tables"].items()
    }
    if fixture in CORRECTED:
        assert credrun.check(folder / "spec.yaml", folder / "result").moved
    else:
        cli("check", folder / "spec.yaml", "--against", folder / "result")
    cli("report", folder / "result")
    assert "<figure>" in (folder / "result" / "report.html").read_text()


def test_every_format_version_has_a_fixture():
    versions = {credrun.load(fixture / "result").manifest["format_version"] for fixture in STORED}
    assert versions == set(range(1, FORMAT_VERSION + 1))


def test_a_row_that_the_release_passed_over_is_no_difference_but_one_from_a_new_setting_is():
    fixture = FIXTURES / "release-19441e6" / "group-with-no-history"
    assert len(credrun.fit(fixture / "spec.yaml")["premiums"]) == len(credrun.load(fixture / "result")["premiums"]) + 1
    fixture = FIXTURES / "release-19441e6" / "chain-ladder"
    moved = credrun.check(fixture / "spec.yaml", fixture / "result", overrides={"settings.tail": 1.01}).moved
    assert any("rows are new" in text for text in moved)
