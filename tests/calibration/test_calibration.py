import os
import shutil
import subprocess
import sys

import pytest

from calibration import harness
from helpers import ROOT

# `make calibrate` raises this.
RUNS = int(os.environ.get("CALIBRATION_RUNS", 100))
LEVEL = 0.001


@pytest.mark.parametrize("scenario", harness.SCENARIOS)
@pytest.mark.study
def test_the_true_values_have_uniform_ranks(scenario):
    p_value, worst = harness.p_value(scenario, RUNS)
    assert p_value > LEVEL, worst


@pytest.mark.parametrize(
    ("scenario", "file", "right", "wrong"),
    [
        ("dirichlet-mixture, gamma", "numerics/prior_density.py", "np.log(x) - b * x", "np.log(x) - x / b"),
        ("student-ep, thin groups", "mcmc/moves.py", " + prior.power * log_x", ""),
    ],
    ids=["a rate taken for a scale", "a missing Jacobian"],
)
@pytest.mark.study
def test_a_planted_fault_is_caught(tmp_path, scenario, file, right, wrong):
    source = shutil.copytree(ROOT / "engine" / "credrun", tmp_path / "credrun") / file
    assert source.read_text().count(right) == 1
    source.write_text(source.read_text().replace(right, wrong))
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join([str(tmp_path), str(ROOT / "tests")]),
        "CREDRUN_CACHE": str(tmp_path / "cache"),
    }
    printed = subprocess.check_output([sys.executable, harness.__file__, scenario, "100"], env=environment, text=True)
    assert float(printed.split()[0]) < LEVEL
