"""Codes, `acknowledge` and `--strict`."""

import ast
import json
import re
import shutil
import subprocess
from unittest import mock

import pytest
import yaml

import credrun
from credrun import errors
from credrun.spec.catalogue import CODES
from helpers import CREDRUN, ROOT, SAMPLES, cli, fit, sample

BOOK = {"columns": {"group": "policy", "period": "year", "loss": "claims"}}
REASON = {"unused-exposure": "Priced for each policy issued."}


@pytest.fixture
def spec(tmp_path):
    """It raises one grave warning."""
    sample("simulated_book").query("exposure > 0").rename(columns={"exposure": "Expo"}).to_csv(
        tmp_path / "book.csv", index=False
    )
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump({"model": "poisson-gamma", "data": BOOK | {"path": "book.csv"}}))
    return tmp_path / "spec.yaml"


def test_every_code_in_the_source_is_described_and_every_one_described_is_raised():
    raised = set()
    for path in (ROOT / "engine").rglob("*.py"):
        for node in ast.walk(ast.parse(path.read_text())):
            is_call = isinstance(node, ast.Call) and len(node.args) > 1 and isinstance(node.args[0], ast.Constant)
            if is_call and re.search(r"(warn|refuse|Finding|notify)$", ast.unparse(node.func)):
                raised.add(node.args[0].value)
    assert raised - {""} == set(CODES)


def test_strict_stores_the_result_and_exits_5_until_the_warning_is_acknowledged(spec):
    out = spec.with_name("out")
    assert cli("fit", spec, "-o", out, "--strict", "-q", expect=5).stderr.rstrip().endswith("[unused-exposure]")
    cli("validate", spec, "--strict", expect=5)
    cli("check", spec, "--against", out, "--strict", expect=5)
    spec.write_text(spec.read_text() + yaml.safe_dump({"acknowledge": REASON}))
    assert "changed" not in cli("check", spec, "--against", out, "--strict").stdout
    done = cli("fit", spec, "-o", out, "--strict", "-q", "--xlsx")
    assert done.stdout + done.stderr == ""
    [kept] = json.loads((out / "manifest.json").read_text())["acknowledged"]
    assert kept["code"] == "unused-exposure" and "'Expo'" in kept["finding"]
    assert REASON["unused-exposure"] in (out / "report.html").read_text()


def test_a_fit_that_did_not_converge_exits_3_under_strict(tmp_path):
    short = ["--set", "sampler={warmup: 0, draws: 8, max_draws: 8}"]
    cli("fit", ROOT / "specs" / "student-ep.yaml", "-o", tmp_path / "out", "--strict", *short, expect=3)


def test_a_grave_warning_stands_above_the_answer(spec):
    out = spec.with_name("out")
    both = subprocess.run(
        [CREDRUN, "fit", spec, "-o", out, "--report"], stdout=subprocess.PIPE, stderr=subprocess.STDOUT, text=True
    )
    assert both.stdout.index("[unused-exposure]") < both.stdout.index("poisson-gamma")
    page = (out / "report.html").read_text()
    assert page.index("[unused-exposure]") < page.index('<p class="answer">')


def test_from_python(spec):
    with pytest.warns(credrun.FitWarning) as caught:
        credrun.fit(spec)
    assert [one.message.code for one in caught] == ["unused-exposure"]
    with pytest.raises(credrun.StrictError) as error:
        credrun.fit(spec, strict=True, out=spec.with_name("out"))
    assert error.value.result["premiums"].equals(credrun.load(spec.with_name("out"))["premiums"])
    assert credrun.fit(spec, strict=True, overrides={"acknowledge": REASON}).warnings == []


@pytest.mark.parametrize(
    ("given", "said"), [({"unused-exposur": "x"}, "Did you mean"), ({"units": True}, "needs a reason")]
)
def test_an_acknowledgement_needs_a_real_code_and_a_reason(spec, given, said):
    with pytest.raises(credrun.InputError, match=said):
        credrun.fit(spec, overrides={"acknowledge": given})


def test_a_refusal_can_be_acknowledged():
    frame = sample("us_auto").assign(paid=lambda own: own["paid"] / 1000)
    data = {"cumulative": True, "columns": {"amount": "paid", "incurred": "incurred"}}
    with pytest.raises(credrun.InputError, match=r"acknowledge: \{units.*\[units\]$"):
        fit("chain-ladder", frame, data)
    assert not fit("chain-ladder", frame, data, acknowledge={"units": "As the regulator wants it."}).warnings


def test_new_business_is_a_note_and_no_warning():
    result = fit("poisson-gamma", SAMPLES / "simulated_book.csv", BOOK)
    assert result.warnings == [] and any("Priced as new business" in note for note in result.notes)


def test_the_code_stays_last_when_several_fits_share_a_warning():
    frame = sample("simulated_payments")
    data = {
        "layout": "transactions",
        "as_of": "2024-06-30",
        "columns": {"origin": "loss_date", "valuation": "paid_date", "amount": "paid"},
    }
    warnings = fit("consensus", frame, data, by=["line"]).warnings
    assert warnings and all(re.search(r" \[[a-z-]+\]$", warning) for warning in warnings)


def test_pyarrow_26_beside_numpy_1_gets_its_cure():
    with mock.patch("importlib.metadata.version", {"numpy": "1.26.4", "pyarrow": "26.0.0"}.get):
        assert "pip install 'pyarrow<26'" in errors.unexpected(ImportError("numpy.core"))
    assert "internal error" in errors.unexpected(ImportError("another"))


@pytest.mark.skipif(not shutil.which("flock"), reason="flock is not installed")
def test_a_run_inside_flock_on_its_own_folder_ends(spec):
    command = ["flock", spec.parent, CREDRUN, "fit", spec, "-o", spec.with_name("q4"), "-q"]
    assert subprocess.run(command, timeout=60, capture_output=True).returncode == 0


def test_warnings_of_the_reading_are_shown_when_the_fit_then_fails(tmp_path):
    (tmp_path / "book.csv").write_bytes("group,period,exposure,ratio\ncafé,1,1,2\ncafé,2,1,3\n".encode("cp1252"))
    values = {"model": "buhlmann-straub", "data": {"path": str(tmp_path / "book.csv")}}
    (tmp_path / "spec.yaml").write_text(yaml.safe_dump(values))
    for command in ("fit", "validate"):
        warning, error = cli(command, tmp_path / "spec.yaml", expect=2).stderr.splitlines()
        assert warning.startswith("warning: ") and warning.endswith("[encoding]") and error.startswith("error: ")

    def warnings_of(**changes):
        with pytest.raises(credrun.InputError) as caught:
            credrun.fit(values | changes)
        assert getattr(caught.value, "__notes__", []) == [f"warning: {one}" for one in caught.value.warnings]
        return [one.rpartition(" ")[2] for one in caught.value.warnings]

    # The first fails in the fit, and the second while the fits are planned.
    unknown_segment = {"by": ["group"], "segments": [{"where": {"group": "tea"}, "settings": {}}]}
    assert warnings_of() == warnings_of(**unknown_segment) == ["[encoding]"]
    assert warnings_of(acknowledge={"encoding": "An old system."}) == []
