import gzip
import io
import os
import pty
import subprocess
import sys

import pandas as pd
import pytest

import credrun
from credrun.spec.catalogue import MODELS
from helpers import CREDRUN, SAMPLES, SPECS, cli, sample, table_bytes

CLASSICAL, SAMPLED = SPECS / "buhlmann-straub.yaml", SPECS / "student-ep.yaml"


def on_a_terminal(*arguments, **environment):
    reader, writer = pty.openpty()
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"} | environment
    run = subprocess.Popen([CREDRUN, *arguments], stdout=writer, stderr=writer, env=environment)
    os.close(writer)
    shown = b""
    try:
        while chunk := os.read(reader, 65536):
            shown += chunk
    except OSError:
        pass  # How Linux says that the other end has closed.
    os.close(reader)
    assert run.wait() == 0
    return shown.decode()


def test_fit_stores_a_result_and_summarises_it_without_colour_in_a_pipe(tmp_path):
    done = cli(
        "fit", SAMPLED, "--out", tmp_path / "out", env=os.environ | {"FORCE_COLOR": "1", "GITHUB_ACTIONS": "true"}
    )
    assert "is for group 2: from 1.16" in done.stdout and "group 4 in period 5" in done.stdout
    assert "\x1b" not in done.stdout and done.stderr == ""
    assert "\x1b" not in cli("fit", "--help", env=os.environ | {"GITHUB_ACTIONS": "true"}).stdout


def test_a_terminal_gets_a_bar_and_a_notice_of_the_first_compile_only(tmp_path):
    arguments = "fit", SPECS / "robust-gamma.yaml", "--out", tmp_path / "out"
    first, second = (on_a_terminal(*arguments, CREDRUN_CACHE=str(tmp_path / "cache")) for _ in range(2))
    assert "Fitting robust-gamma" in first and "Compiling" in first and "Compiling" not in second


def test_a_label_is_never_markup_or_an_escape_code(tmp_path):
    swiss = (
        sample("swiss_fire")
        .astype({"category": str})
        .replace({"category": {"1": "[red]x[/b]", "4": "\x1b]0;owned\x07"}})
    )
    swiss.to_csv(tmp_path / "data.csv", index=False)
    shown = on_a_terminal("fit", CLASSICAL, "--data", tmp_path / "data.csv", "--out", tmp_path / "out")
    assert "[red]x[/b]" in shown and "\x1b]0" not in shown and "\x07" not in shown


def test_print_gives_the_table_alone_from_gzipped_standard_input(tmp_path):
    content = gzip.compress((SAMPLES / "swiss_fire.csv").read_bytes())
    done = cli(
        "fit",
        CLASSICAL,
        "--data",
        "-",
        "--print",
        "premiums",
        "--format",
        "csv",
        "--out",
        tmp_path / "out",
        input=content,
        text=False,
    )
    assert (
        done.stdout == (tmp_path / "out" / "premiums.csv").read_bytes()
        and len(pd.read_csv(io.BytesIO(done.stdout))) == 9
    )


def test_quiet_is_silent_and_jobs_do_not_change_the_bytes(tmp_path):
    for jobs in (1, 3):
        done = cli(
            "fit",
            SAMPLED,
            "--quiet",
            "--jobs",
            jobs,
            "--seed",
            9,
            "--set",
            "output.draws=true",
            "--set",
            "settings.alpha=3",
            "--out",
            tmp_path / str(jobs),
        )
        assert done.stdout == done.stderr == ""
    assert table_bytes(tmp_path / "1") == table_bytes(tmp_path / "3")
    manifest = credrun.load(tmp_path / "1").manifest
    assert (manifest["seed"], manifest["spec"]["settings"]["alpha"]) == (9, 3) and "priors.tau" in manifest["fits"][0][
        "resolved"
    ]


def test_chains_that_do_not_converge_exit_3_and_are_stored_as_such(tmp_path):
    done = cli("fit", SAMPLED, "--set", "sampler={draws: 20, max_draws: 40}", "--out", tmp_path / "out", expect=3)
    assert "sampler.max_draws" in done.stderr and "did not converge" in done.stdout
    assert credrun.load(tmp_path / "out").status == "not-converged"


@pytest.mark.parametrize(
    ("arguments", "text"),
    [
        (["--set", "settings.estimater=ohlsson"], "'estimator'"),
        (["--set", "settings"], "settings.alpha=3"),
        (["--print", "premium"], "'premiums'"),
        (["--print", "reserves"], "no table 'reserves'"),
        (["--print", "trends"], "It has"),
        (["--data", "absent.csv"], "absent.csv"),
        (["--format", "xml"], "xml"),
        (["--jobs", "0"], "--jobs"),
    ],
)
def test_bad_usage_exits_2_and_writes_nothing(tmp_path, arguments, text):
    assert text in cli("fit", CLASSICAL, "--out", tmp_path / "out", *arguments, expect=2).stderr
    assert not os.listdir(tmp_path)


def test_validate_says_how_the_data_were_read_and_finds_what_a_fit_would(tmp_path):
    shown = cli(
        "validate", SPECS / "generalized-t-table-3.yaml", env=os.environ | {"CREDRUN_CACHE": str(tmp_path)}
    ).stdout
    assert "comma-separated" in shown and "18 yearly origins" in shown and "amount = paid" in shown
    assert not list(tmp_path.rglob("*.nbc"))
    refused = cli("validate", SPECS / "generalized-t.yaml", "--set", "settings.nonpositive=refuse", expect=2)
    assert "origin 1978 development 14" in refused.stderr


@pytest.mark.parametrize("model", MODELS)
def test_init_writes_a_spec_that_runs(tmp_path, model):
    cli("init", model, tmp_path)
    assert (tmp_path / f"{model}.yaml").read_text().startswith("#")
    result = credrun.fit(tmp_path / f"{model}.yaml")
    assert result.status == "ok" and result.manifest["spec"]["model"] == model


def test_init_lists_the_models_and_overwrites_nothing(tmp_path):
    listing = cli("init").stdout
    assert all(model in listing for model in MODELS) and "pooling: severity" in listing
    recommended = [line.split()[0] for line in listing.splitlines() if "recommended" in line.lower()]
    assert recommended == ["credibility-glm", "tweedie", "poisson-gamma", "consensus", "point-process"]
    (tmp_path / "blend.yaml").write_text("mine")
    cli("init", "blend", cwd=tmp_path, expect=2)
    assert os.listdir(tmp_path) == ["blend.yaml"] and "'blend'" in cli("init", "blnd", expect=2).stderr


def imported_by(*arguments):
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "credrun_cli", *arguments],
        capture_output=True,
        text=True,
        check=True,
    )
    return {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}


@pytest.mark.parametrize(
    "model",
    [
        "buhlmann-straub",
        "hachemeister",
        "gisler-reinhard",
        "known-prior",
        "chain-ladder",
        "bornhuetter-ferguson",
        "odp-bootstrap",
    ],
)
def test_closed_forms_do_not_import_numba(tmp_path, model):
    modules = imported_by("fit", SPECS / f"{model}.yaml", "--out", tmp_path / "out")
    assert "numpy" in modules and modules.isdisjoint({"numba", "matplotlib", "scipy.stats", "pandas.core"})


def test_help_imports_no_numerics():
    assert imported_by("--help").isdisjoint({"numpy", "pydantic", "rich"})


def test_a_piped_summary_keeps_each_sentence_on_one_line(tmp_path):
    title = "A long title, " * 12 + "and its end"
    lines = cli("fit", CLASSICAL, "-o", tmp_path / "out", "--set", f"title={title}").stdout.splitlines()
    assert lines[0].startswith(title) and not any(line.endswith(" ") for line in lines)
