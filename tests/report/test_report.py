import base64
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from markupsafe import escape

import credrun
from credrun.report.write import write_report
from credrun.text.rounding import rounded
from helpers import SAMPLES, SPECS, SWISS, cli, from_each_family, sample, triangle

PLOTS = from_each_family("cases", "PLOTS")


def images(page):
    return [base64.b64decode(found) for found in re.findall(r"base64,([^\"]+)", page)]


@pytest.mark.parametrize(("name", "plots"), PLOTS.items(), ids=PLOTS)
def test_each_result_gets_its_plots(tmp_path, name, plots):
    result = credrun.fit(
        SPECS / f"{name}.yaml", overrides={"sampler.draws": 250, "sampler.max_draws": 250}, out=tmp_path / "out"
    )
    page = write_report(tmp_path / "out", "svg").read_text()
    assert plots <= {path.stem for path in (tmp_path / "out" / "figures").iterdir()}
    assert re.findall("<h2>(.*)</h2>", page)[-2:] == ["Exhibits", "Technical details"]
    opening = page.partition("<h2>")[0]
    assert f"<h1>{escape(result.manifest['spec']['title'])}</h1>" in opening
    # A grid's settings keep the names that the spec gives them.
    headers = set(re.findall("<th[^>]*>([^<]*)</th>", opening)) - set(result.manifest["fits"][0]["grid"])
    assert not [header for header in headers if "_" in header]
    assert not re.search(r"https?:|<script|<link", page)


def test_labels_stay_text_in_the_page_and_the_plots(tmp_path):
    labels = {"1": "<script>alert(1)</script>", "2": r"$\frac{$", "3": "$5 to $10", "4": "_a&b\x1b", "5": "日本"}
    swiss = sample("swiss_fire").astype({"category": str}).replace({"category": labels}).assign(line="../<b>")
    credrun.fit(
        {"model": "gisler-reinhard", "data": SWISS, "by": ["line"]},
        data=pd.concat([swiss, swiss.assign(line="x")]),
        out=tmp_path / "out",
    )
    assert cli("report", tmp_path / "out", "--figures", "png").stderr == ""
    page = (tmp_path / "out" / "report.html").read_text()
    assert "<script" not in page and "<b>" not in page and "&lt;script&gt;" in page and "\x1b" not in page
    texts = {text for image in images(page) for text in ElementTree.fromstring(image).itertext()}
    assert {r"$\frac{$", "$5 to $10", "日本"} <= texts
    assert all(
        re.fullmatch(r"[a-z0-9-]+\.png", path.name) and path.read_bytes()[1:4] == b"PNG"
        for path in (tmp_path / "out" / "figures").iterdir()
    )


def test_many_groups_and_many_segments_stay_small_and_say_what_is_left_out(tmp_path):
    group, period = np.indices((10_000, 5)).reshape(2, -1)
    frame = pd.DataFrame({"group": group, "period": period, "ratio": np.random.default_rng(1).lognormal(group % 3, 1)})
    credrun.fit({"model": "gisler-reinhard", "data": {}}, data=frame, out=tmp_path / "groups")
    raa = triangle("raa")
    segments = pd.concat(raa.assign(line=line, amount=raa["amount"] * line) for line in range(1, 201))
    credrun.fit(
        {"model": "chain-ladder", "data": {"cumulative": True}, "by": ["line"]},
        data=segments,
        out=tmp_path / "segments",
    )
    groups, lines = (write_report(tmp_path / name).read_text() for name in ("groups", "segments"))
    assert "of 10,000" in groups and "3 largest of 200 segments" in lines and "<h3>line 200</h3>" in lines
    assert rounded(200 * 52_135.228) in lines and max(len(groups), len(lines)) < 2_000_000


def test_a_folder_that_is_no_result_or_was_altered_is_refused(tmp_path):
    cli("report", SAMPLES, expect=2)
    cli("report", tmp_path / "absent", expect=2)
    credrun.fit(SPECS / "buhlmann-straub.yaml", out=tmp_path / "out")
    (tmp_path / "out" / "report.html").write_text("mine")
    assert "report.html" in cli("report", tmp_path / "out", expect=2).stderr
    (tmp_path / "out" / "premiums.parquet").unlink()
    assert "premiums.parquet" in cli("report", tmp_path / "out", expect=2).stderr


@pytest.mark.parametrize(
    ("value", "text"),
    [
        (52135.228, "52,135"),
        (0.98095, "0.981"),
        (-12.345, "-12.3"),
        (7, "7"),
        (-0.0, "0"),
        (1.4e25, "1.40e+25"),
        (np.nan, ""),
        (np.inf, "∞"),
    ],
)
def test_rounding(value, text):
    assert rounded(value) == text


def test_odd_results_still_get_a_report(tmp_path):
    raa, spec = triangle("raa"), {"model": "chain-ladder", "data": {"cumulative": True}}
    credrun.fit(spec, data=raa.query("origin < 1985 and development < 7"), out=tmp_path / "square")
    assert "nothing is left to project" in write_report(tmp_path / "square").read_text()

    growing = raa.assign(amount=1.5 ** raa["development"])
    result = credrun.fit(spec | {"grid": {"tail": [1.05, 1.1, "exponential"]}}, data=growing, out=tmp_path / "mixed")
    assert result["total"].merge(result["fits"])["status"].tolist() == ["ok", "ok"]
    assert "decay too slowly" in write_report(tmp_path / "mixed").read_text()

    regions = pd.concat(raa.assign(line=f"Commercial motor liability {region}") for region in ("North", "South"))
    credrun.fit(spec | {"by": ["line"]}, data=regions, out=tmp_path / "long")
    assert len(re.findall("<h3>line Commercial", write_report(tmp_path / "long").read_text())) == 2
