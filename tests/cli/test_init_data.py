"""`credrun init MODEL --data FILE`."""

import datetime

import pandas as pd
import pytest
import yaml

import credrun
from credrun.spec.catalogue import MODELS
from credrun.spec.document import read_document
from credrun.spec.load import validate
from credrun_cli.proposing import write_proposal
from helpers import SAMPLES, cli, sample, triangle

RAA = triangle("raa")
WIDE = RAA.pivot(index="origin", columns="development", values="amount").rename(columns=lambda lag: str(12 * lag))
EXPORT = RAA.set_axis(["AccidentYear", "Dev Lag", "Paid: #1, net"], axis=1)


@pytest.fixture
def propose(tmp_path):
    def proposed(model, data, *sets):
        if isinstance(data, pd.DataFrame):
            data.to_csv(tmp_path / "data.csv", index=False)
            data = tmp_path / "data.csv"
        write_proposal(model, tmp_path / "specs", [str(data)], list(sets))
        return tmp_path / "specs" / f"{model}.yaml"

    return proposed


def values(spec):
    return yaml.safe_load(spec.read_text())


def write_sheets(path, **frames):
    with pd.ExcelWriter(path) as book:
        pd.DataFrame({"Notes": ["Extracted for the review"]}).to_excel(book, sheet_name="Notes", index=False)
        for name, frame in frames.items():
            pd.DataFrame({"Motor, paid": []}).to_excel(book, sheet_name=name, index=False)
            frame.to_excel(book, sheet_name=name, index=False, startrow=2)


def test_from_an_export_to_a_reserve(tmp_path):
    EXPORT.to_csv(tmp_path / "my export.csv", index=False)
    shown = cli("init", "chain-ladder", "book", "--data", "my export.csv", cwd=tmp_path).stdout
    assert all(word in shown for word in (*EXPORT, "data.cumulative", "consensus"))
    spec = tmp_path / "book" / "chain-ladder.yaml"
    with pytest.raises(credrun.InputError, match=r"line \d+, data.cumulative: is still marked FILL IN"):
        credrun.fit(spec)
    spec.write_text(spec.read_text().replace("cumulative: ", "cumulative: true"))
    assert credrun.fit(spec)["total"]["reserve"][0] == pytest.approx(52_135.228)
    cli("init", "chain-ladder", "book", "--data", "my export.csv", cwd=tmp_path, expect=2)
    assert "cumulative: true" in spec.read_text()


WRITERS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "semicolons": lambda frame, path: path.write_text("Motor\n\n" + frame.to_csv(index=False, sep=";", decimal=",")),
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xlsx": lambda frame, path: write_sheets(path, Paid=frame),
}


@pytest.mark.parametrize("format", WRITERS)
@pytest.mark.parametrize("frame", [EXPORT, WIDE.reset_index()], ids=["long", "wide"])
def test_a_triangle_in_any_format(tmp_path, propose, frame, format):
    WRITERS[format](frame, path := tmp_path / f"data.{format}")
    result = credrun.fit(propose("chain-ladder", path, "data.cumulative=true"))
    assert result["total"]["reserve"][0] == pytest.approx(52_135.228)


def test_a_wide_triangle_whose_origins_have_no_header(propose):
    spec = propose("chain-ladder", WIDE.rename_axis("").reset_index(), "data.cumulative=true")
    assert credrun.fit(spec)["total"]["reserve"][0] == pytest.approx(52_135.228)


def test_a_listing(propose):
    spec = values(propose("consensus", SAMPLES / "simulated_payments.csv"))
    roles = {"origin": "loss_date", "valuation": "paid_date", "amount": "paid", "incurred": "incurred_change"}
    assert (
        spec["data"].items()
        >= {"layout": "transactions", "columns": roles, "as_of": datetime.date(2024, 12, 31)}.items()
    )
    assert spec["by"] == ["line"] and "cumulative" not in spec["data"]


def test_a_listing_s_incurred_is_not_taken_for_its_change(propose):
    listing = sample("simulated_payments").rename(columns={"incurred_change": "incurred"})
    spec = propose("consensus", listing)
    assert "incurred" not in values(spec)["data"]["columns"] and "# incurred: incurred" in spec.read_text()


def test_valuations_on_odd_days_do_not_make_a_listing(propose):
    frame = sample("quarg_mack").assign(valuation=lambda frame: [f"{y}-12-{y - 1980}" for y in frame["valuation"]])
    data = values(propose("munich", frame))["data"]
    assert "layout" not in data and data["cumulative"] is None and data["columns"]["incurred"] == "incurred"


def test_stacked_triangles_are_split_and_incurred_is_not_taken_for_paid(propose):
    frame = pd.concat([RAA.assign(no="007"), RAA.assign(no="7")]).rename(columns={"amount": "Incurred loss"})
    result = credrun.fit(propose("chain-ladder", frame, "data.cumulative=true"))
    assert set(result["total"]["no"]) == {"007", "7"} and result.manifest["spec"]["data"]["measure"] == "incurred"


def test_between_equal_columns_the_user_chooses(propose):
    frame = RAA.rename(columns={"amount": "gross paid"}).assign(**{"net paid": 1})
    spec = propose("chain-ladder", frame)
    assert values(spec)["data"]["columns"]["amount"] is None and "one of 'gross paid', 'net paid'" in spec.read_text()
    assert values(propose("clark", frame, "data.columns.amount=net paid"))["data"]["columns"]["amount"] == "net paid"


@pytest.mark.parametrize(("model", "loss"), [("tweedie", "loss"), ("poisson-gamma", "claims")])
def test_experience(propose, model, loss):
    columns = values(propose(model, SAMPLES / "simulated_book.csv"))["data"]["columns"]
    assert columns == {"group": "policy", "period": "year", "exposure": "exposure", "loss": loss}


@pytest.mark.parametrize("policy", ["Policy No", "Fleet"])
def test_policies_are_the_groups_and_never_the_segments(propose, policy):
    headers = {"policy": policy, "exposure": "Earned Exposure", "tariff": "Premium", "loss": "Incurred Claims"}
    book = sample("simulated_book").assign(Region=lambda frame: "R" + frame["policy"].str[-1], Paid=0.5)
    book = book.rename(columns=headers | {"claims": "Claim Count"})
    spec = propose("tweedie", book)
    columns = {"group": policy, "period": "year", "exposure": "Earned Exposure", "loss": "Incurred Claims"}
    assert values(spec)["data"]["columns"] == columns and "by" not in values(spec)
    spec.unlink()
    by_region = values(propose("tweedie", book, "data.columns.group=Region"))
    assert "by" not in by_region and "duplicates" in by_region["data"]


def test_premium_is_the_volume_only_when_there_is_no_other(propose):
    book = sample("simulated_book").rename(columns={"exposure": "Vehicle Years", "tariff": "Earned Premium"})
    assert values(propose("tweedie", book))["data"]["columns"]["exposure"] == "Vehicle Years"
    spec = propose("buhlmann-straub", book.drop(columns="Vehicle Years"))
    assert values(spec)["data"]["columns"]["exposure"] == "Earned Premium"


@pytest.mark.parametrize("header", ["Total Incurred", "Incurred to date"])
def test_a_large_loss_is_its_incurred_and_not_what_is_paid(propose, header):
    losses = sample("cedant_losses").assign(Paid=lambda frame: frame["incurred"] / 2)
    spec = propose("point-process", losses.rename(columns={"incurred": header}))
    assert values(spec)["data"]["columns"]["amount"] == header


def test_losses_of_several_types(propose):
    spec = propose("point-process", SAMPLES / "cedant_losses.csv")
    columns = {"group": "line", "date": "loss_date", "limit": "policy_limit", "amount": "incurred"}
    assert values(spec)["data"]["columns"] == columns
    assert values(spec)["settings"] == {"threshold": "auto", "limits_profile": "observed", "pooling": "severity"}
    marked = propose("block-maxima", sample("annual_maxima").assign(capped="no"))
    assert values(marked)["data"]["columns"] == {"date": "date", "amount": "amount"}
    spec.unlink()
    marked = propose("point-process", sample("annual_maxima").assign(capped="no"))
    assert values(marked)["data"]["columns"]["censored"] == "capped" and "pooling" not in values(marked)["settings"]


@pytest.mark.parametrize("model", MODELS)
def test_every_model_s_spec_is_valid_once_it_is_filled_in(propose, model):
    file = {"credibility": "simulated_book", "reserving": "us_auto", "extremes": "danish_fire"}[MODELS[model].family]
    spec = propose(model, SAMPLES / f"{file}.csv")
    answers = {
        "cumulative": "true",
        "reported": "reported",
        "closed": "closed",
        "threshold": "10",
        "likelihood": "{family: gamma, shape: 1}",
        "theta": "{family: gamma, shape: 10, rate: 27}",
    }
    lines = [
        f"{key}: {answers[key.strip()]}" if "FILL IN" in line else line
        for line in spec.read_text().splitlines()
        for key in [line.partition(":")[0]]
    ]
    spec.write_text("\n".join(lines))
    assert validate(read_document(spec)).model == model


def test_headers_cannot_add_to_the_spec(propose):
    frame = RAA.rename(columns={"amount": "paid\u2028by: [x]"}).assign(**{"a\nsampler: 1": "b\ngrid: 2"})
    spec = validate(read_document(propose("chain-ladder", frame, "data.cumulative=true")))
    assert spec.data.columns.amount == "paid\u2028by: [x]" and not spec.by


@pytest.mark.parametrize(("sheet", "measure"), [("Gross Incurred", "incurred"), ("Paid", None)])
def test_a_wide_sheet_of_incurred_is_not_taken_for_payments(tmp_path, propose, sheet, measure):
    write_sheets(tmp_path / "two.xlsx", **dict.fromkeys(["Paid", "Gross Incurred"], WIDE.reset_index()))
    spec = propose("chain-ladder", tmp_path / "two.xlsx", f"data.sheet={sheet}", "data.cumulative=true")
    assert values(spec)["data"].get("measure") == measure
    assert ("cash_flows" in credrun.fit(spec).tables) == (measure is None)


def test_bad_requests_say_what_to_do(tmp_path, propose):
    write_sheets(tmp_path / "two.xlsx", Paid=EXPORT, Incurred=EXPORT)
    (tmp_path / "bare.csv").write_text("1,2,3\n4,5,6\n")
    for arguments, message in {
        (None, SAMPLES / "raa.csv"): "(?s)tweedie.*poisson-gamma.*consensus.*point-process",
        ("consensus", tmp_path / "absent.csv"): "cannot read",
        ("consensus", "-"): "standard input",
        ("consensus", tmp_path / "bare.csv"): "Give each column a header",
        ("consensus", tmp_path / "two.xlsx"): "--set data.sheet=",
        ("consensus", SAMPLES / "raa.csv", "data.cumulativ=true"): "Did you mean 'cumulative'",
        ("consensus", SAMPLES / "raa.csv", "data.columns.amount=valu"): "Did you mean 'value'",
        ("consensus", SAMPLES / "raa.csv", "data.encoding=x"): "not a text encoding",
    }.items():
        with pytest.raises(credrun.InputError, match=message):
            propose(*arguments)
    assert not (tmp_path / "specs").exists()
    assert values(propose("consensus", tmp_path / "two.xlsx", "data.sheet=Paid"))["data"]["sheet"] == "Paid"
