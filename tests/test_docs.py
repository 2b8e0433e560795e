"""The commands that the docs show are run, and their generated or copied facts are held to the code."""

import os
import re
import runpy
import subprocess
import sys
from importlib import import_module
from pathlib import Path

import pytest
import yaml

from credrun.spec.catalogue import MODELS
from helpers import ROOT, SAMPLES, SPECS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
# The tutorials are run by test_tutorials.py.
GUIDES = [page for page in PAGES if page.parent.name != "tutorials"]
BLOCKS = re.compile(r"^```(sh|python|crontab|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


@pytest.mark.parametrize(
    "page", [page for page in GUIDES if BLOCKS.search(page.read_text())], ids=lambda page: page.name
)
def test_the_examples_run(tmp_path, page):
    programs = Path(sys.executable).parent
    for name, target in (("sample-data", SAMPLES), ("specs", SPECS), (".venv", programs.parent)):
        (tmp_path / name).symlink_to(target)
    environment = os.environ | {"PATH": f"{programs}{os.pathsep}{os.environ['PATH']}"}

    def run(*command, environment=environment):
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout + done.stderr

    for kind, text in BLOCKS.findall(page.read_text()):
        if kind == "sh":
            run("bash", "-euo", "pipefail", "-c", text)
        elif kind == "python":
            run(sys.executable, "-c", text)
        elif kind == "crontab":
            assert run("/bin/sh", "-c", text.split(maxsplit=5)[5], environment={"HOME": str(tmp_path)}) == ""
        elif "jobs" in (document := yaml.safe_load(text)):
            [job] = document["jobs"].values()
            assert "matches" in run("bash", "-ec", job["steps"][-1]["run"])
        else:
            (tmp_path / "spec.yaml").write_text(text)
            run("credrun", "validate", "spec.yaml")


@pytest.mark.parametrize("page", ["reference", "codes"])
def test_the_generated_pages_are_current(page):
    generated = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))[page]()
    assert (ROOT / "docs" / f"{page}.md").read_text() == generated, "run `make reference`"


@pytest.mark.parametrize(("module", "page"), [("spec", "limits"), ("reserving", "reserving"), ("extremes", "extremes")])
def test_the_docs_state_every_limit(module, page):
    section = (ROOT / "docs" / f"{page}.md").read_text().partition("# Limits\n")[2]
    stated = re.findall(r"\| ([0-9,]+)(?: \w+)? \|", section)
    limits = vars(import_module(f"credrun.{module}.limits"))
    assert stated == [f"{value:,}" for name, value in limits.items() if name.isupper()]


def test_every_model_has_a_guide_and_every_link_a_target():
    guides = "".join(
        (ROOT / "docs" / f"{family}.md").read_text() for family in ("credibility", "reserving", "extremes")
    )
    assert all(f"`{model}`" in guides for model in MODELS)
    for page in PAGES:
        for target, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text()):
            linked = page.parent / target if target else page
            assert linked.exists(), (page, target)
            if anchor:
                headings = re.findall("^#+ (.*)", linked.read_text().lower(), re.MULTILINE)
                assert anchor in [heading.replace(" ", "-") for heading in headings], (page, anchor)
