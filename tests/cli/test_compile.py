"""`credrun compile`, and what a fit from the cache loads."""

import os
import subprocess
import sys

from credrun.spec.catalogue import COMPILED, MODELS
from helpers import CREDRUN, SPECS, cli

KERNELS = """
import gc, sys, warnings
import credrun
from numba.core.dispatcher import Dispatcher
warnings.simplefilter("ignore")
for spec in sys.argv[1:]:
    credrun.fit(spec, overrides={"sampler": {"warmup": 0, "draws": 8, "max_draws": 8}})
compiled = [one for one in gc.get_objects() if isinstance(one, Dispatcher)]
kernels = [one for one in compiled if one.py_func.__name__ in ("advance", "evaluate")]
print(*(len(kernel.signatures) for kernel in kernels))
"""


def run(cache, *command):
    return subprocess.run(command, env=os.environ | {"CREDRUN_CACHE": str(cache)}, capture_output=True, text=True)


def files(cache):
    return {path: path.stat().st_mtime_ns for path in cache.rglob("*.nb*")}


def test_a_fit_after_it_compiles_nothing(tmp_path):
    cache = tmp_path / "cache"
    done = run(cache, CREDRUN, "compile", "student-ep", "tweedie")
    assert done.returncode == 0 and str(cache) in done.stdout and not done.stderr
    assert "student-ep ready tweedie needs no compiling" in " ".join(done.stdout.split())
    before = files(cache)
    line = ["fit", SPECS / "student-ep-grid.yaml", "--set", "settings.flag_tail=0.1", "--out", tmp_path / "out"]
    done = run(cache, sys.executable, "-X", "importtime", "-m", "credrun_cli", *line)
    assert done.returncode == 0 and before and files(cache) == before
    assert "numba" in done.stderr and "scipy.special" not in done.stderr


def test_each_kernel_has_one_signature_for_all_specs():
    specs = [
        path for path in SPECS.glob("*.yaml") if any(f"\nmodel: {name}\n" in path.read_text() for name in COMPILED)
    ]
    assert subprocess.check_output([sys.executable, "-c", KERNELS, *specs], text=True).split() == ["1"] * 8


def test_the_list_of_compiled_models_is_whole():
    others = [name for name in MODELS if name not in COMPILED]
    code = (
        "import sys; from credrun.spec.catalogue import find; [*map(find, sys.argv[1:])]; print('numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code, *others], text=True).strip() == "False"


def test_a_misspelt_model_is_refused_before_any_work():
    done = cli("compile", "blend", "student-pe", expect=2)
    assert "student-ep" in done.stderr and not done.stdout


def test_a_cache_that_cannot_keep_the_code_is_a_failure(tmp_path):
    code = (
        "from numba.core import caching; from credrun_cli.main import main\n"
        "def full(*_): raise OSError(28, 'No space left on device')\n"
        "caching.IndexDataCacheFile._save_data = full; main()"
    )
    done = run(tmp_path / "cache", sys.executable, "-c", code, "compile", "robust-gamma")
    assert done.returncode == 1 and "could not be saved" in done.stderr and "ready" not in done.stdout


def test_the_listed_examples_reach_every_kernel():
    specs = [SPECS / f"{name}.yaml" for examples in COMPILED.values() for name in examples]
    assert subprocess.check_output([sys.executable, "-c", KERNELS, *specs], text=True).split() == ["1"] * 8
