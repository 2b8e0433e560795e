import json

import jsonschema
import pytest

import credrun
from credrun.spec.catalogue import MODELS
from credrun.spec.document import Document, read_document
from credrun.spec.fields import plain
from credrun.spec.load import validate
from credrun.spec.yaml_text import parse
from helpers import SAMPLES, SPECS, cli

HEAD = "model: student-ep\ndata: {path: x.csv}\n"
BOMB = "a: &a [1, 1, 1, 1, 1, 1, 1, 1, 1]\n" + "".join(
    f"{new}: &{new} [{', '.join(['*' + old] * 9)}]\n" for old, new in zip("abcdefgh", "bcdefghi", strict=True)
)


def test_scalars_follow_yaml_1_2():
    assert parse("[1e-3, NO, 010, 1:30, on, 2024-01-31, true, ~, '7']", "x")[0] == [
        0.001,
        "NO",
        10,
        "1:30",
        "on",
        "2024-01-31",
        True,
        None,
        "7",
    ]


def test_labels_keep_their_spelling(tmp_path):
    (tmp_path / "s.yaml").write_text("model: student-ep\ndata: {drop: {class: [007, 1.10, NO, inf]}}")
    assert validate(read_document(tmp_path / "s.yaml")).data.drop == {"class": ["007", "1.10", "NO", "inf"]}


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        (HEAD + "settings:\n  beta: 1\n  alpah: 5", ["line 5", "settings.alpah", "Did you mean 'alpha'?"]),
        (HEAD + "setings: {}", ["line 3", "'settings'"]),
        ("model: student_ep\ndata: {}", ["line 1", "'student-ep'"]),
        ("model: chain-ladder\ndata: {path: x}", ["line 2", "data.cumulative", "never guessed"]),
        (HEAD + "settings: {alpha: true}", ["settings.alpha", "above 0, inf or estimate"]),
        (HEAD + "settings: {alpha: .nan}", ["settings.alpha"]),
        (HEAD + "settings: {beta: 2.5}", ["settings.beta", "2.5"]),
        (HEAD + "grid:\n  beta: [1]\n  alpha: [1, -2]", ["line 5", "grid.alpha", "-2"]),
        (HEAD + "grid: {alpha: []}", ["grid.alpha", "empty"]),
        (HEAD + "priors:\n  tau2: {family: inverse_gamma}", ["line 4", "priors.tau2.family", "'inverse-gamma'"]),
        (HEAD + "priors:\n  mu: {family: normal, mean: 0}", ["priors.mu.sd", "required"]),
        (HEAD + "sampler: {draws: 10.5}", ["sampler.draws", "whole number"]),
        (HEAD + "sampler: {draws: 100, max_draws: 10}", ["sampler.max_draws"]),
        (HEAD + "output: {interval: 95}", ["output.interval", "below 1"]),
        (HEAD + "model: blend", ["line 3", "duplicate key", "line 1"]),
        (HEAD + "settings:\n\talpha: 1", ["line 4", "tab"]),
        (HEAD + "settings: {alpha: 1", ["line 3", "not valid YAML"]),
        (HEAD + "by: !!python/name:os.system", ["line 3", "tags"]),
        ("- a list", ["mapping"]),
        (BOMB, ["limit"]),
        ("a: &a [*a]", ["limit"]),
        ("a: " + "[" * 5000, ["limit"]),
        ("#" * 2_000_000, ["limit"]),
        (HEAD + f"grid: {{alpha: {list(range(1, 999))}, beta: [1, 1.5, 2]}}", ["limit"]),
    ],
    ids=lambda value: value[-1] if isinstance(value, list) else "",
)
def test_an_error_names_file_line_and_key(tmp_path, text, parts):
    (tmp_path / "s.yaml").write_text(text)
    with pytest.raises(credrun.InputError) as caught:
        credrun.fit(tmp_path / "s.yaml")
    assert all(part in str(caught.value) for part in ["s.yaml", *parts]), caught.value


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
def test_a_spec_saved_on_windows(tmp_path, encoding):
    (tmp_path / "s.yaml").write_text(
        (SPECS / "buhlmann-straub.yaml").read_text() + "# Bühlmann\n", encoding, newline="\r\n"
    )
    assert len(credrun.fit(tmp_path / "s.yaml", data=SAMPLES / "swiss_fire.csv")["premiums"]) == 9


def test_the_schema_takes_every_shipped_spec_and_rejects_a_typo():
    schema = json.loads(cli("schema").stdout)
    checker = jsonschema.Draft202012Validator(schema)
    checker.check_schema(schema)
    assert schema["properties"]["model"]["enum"] == list(MODELS)
    for path in SPECS.glob("*.yaml"):
        checker.validate(plain(read_document(path).values))
    assert not checker.is_valid({"model": "student-ep", "data": {}, "settings": {"alpah": 5}})
    assert not checker.is_valid({"model": "chain-ladder", "data": {}})


@pytest.mark.parametrize("path", sorted(SPECS.glob("*.yaml")), ids=lambda path: path.stem)
def test_the_resolved_spec_is_the_same_spec(path):
    spec = validate(read_document(path))
    again = validate(Document(json.loads(json.dumps(spec.resolved()))))
    assert again.resolved() == spec.resolved()
    assert [point.settings for point in again.points] == [point.settings for point in spec.points]


@pytest.mark.parametrize("path", [r"C:\Users\me\paid.csv", r"C:\data\paid.csv", r"C:\new\table.csv", r"\\server\share"])
def test_a_double_quoted_windows_path_is_explained(path):
    with pytest.raises(credrun.InputError, match=r"line 2: .*backslash.*single quotes"):
        parse(f'data:\n  path: "{path}"', "s.yaml")
    for typed in (f"'{path}'", path, json.dumps(path)):
        assert parse(f"data:\n  path: {typed}", "s.yaml")[0] == {"data": {"path": path}}


def test_only_a_lone_tilde_is_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path / "home"))
    locate = Document({}, folder=tmp_path).locate
    assert locate("~/out") == tmp_path / "home" / "out" and locate("~root/a") == tmp_path / "~root" / "a"
