"""Each tutorial's commands print what it shows, and its prose quotes only those figures."""

import re
import runpy

import pytest

from helpers import ROOT

tutorials = runpy.run_path(str(ROOT / "docs" / "make_tutorials.py"))
each_tutorial = pytest.mark.parametrize("page", tutorials["TUTORIALS"], ids=lambda page: page.stem)
NUMBER = re.compile(r"-?\d(?:[\d,]*\d)?(?:\.\d+)?")
AMOUNT = re.compile(r"\d{1,3}(?:,\d{3})+")


def words(text):
    return NUMBER.sub("0", text).split()


def figures(text):
    return [float(number.replace(",", "")) for number in NUMBER.findall(text)]


@each_tutorial
def test_the_commands_print_what_is_shown(tmp_path, page):
    steps = list(tutorials["STEP"].finditer(page.read_text()))
    assert any(step["shown"] for step in steps)
    for step in steps:
        output = tutorials["printed"](step["command"], tmp_path)
        if step["sampled"]:
            # A chain takes another path where the last bit of `exp` or `log` differs.
            assert words(output) == words(step["shown"]), "run `make tutorials`"
            assert figures(output) == pytest.approx(figures(step["shown"]), rel=0.1), "run `make tutorials`"
        elif step["shown"] is not None:
            assert output == step["shown"], "run `make tutorials`"


@each_tutorial
def test_the_amounts_in_the_prose_are_in_the_output(page):
    text = page.read_text()
    shown = "".join(step[0] for step in tutorials["STEP"].finditer(text))
    quoted = set(AMOUNT.findall(tutorials["STEP"].sub("", text)))
    assert quoted and quoted <= set(AMOUNT.findall(shown))
