"""A layer's premium beside gemact's at equal accuracy, and the CPU time of whole fits with ten layers.

python benchmarks/treaty_speed.py PYTHON, where PYTHON has the packages in peers/requirements.txt.
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import yaml

import measure
from credrun.extremes.tails.tail import Tail
from credrun.extremes.treaty.account import Account
from credrun.extremes.treaty.layer import Layer
from credrun.extremes.treaty.yearly_loss import moments

HERE = Path(__file__).resolve().parent
# The MLE of the Danish losses.
LAW = {"threshold": 10.0, "rate": 109 / 11, "scale": 6.97545, "xi": 0.496986}
TERMS = ("attachment", "limit", "aggregate_deductible", "reinstatements", "reinstatement_rate")
LAYERS = [(20, 30, 0, 1, 1.0), (20, 30, 15, 2, 0.5), (10, 10, 40, 4, 1.0), (100, 400, 0, 1, 1.0)]
ACCURACY = 1e-4
DRAWS = 256


def gemact(python, runs):
    line = [python, HERE / "peers" / "gemact_layers.py"]
    done = subprocess.run(line, input=json.dumps(runs), capture_output=True, text=True, check=True)
    return json.loads(done.stdout.splitlines()[-1])


def ours(terms, draws):
    """The premium on the lattice that each posterior draw gets, and the CPU seconds for a draw."""
    point = np.log(LAW["rate"]), np.log(LAW["scale"]), LAW["xi"], 0.0
    account = Account([Tail(LAW["threshold"], *(np.full(draws, value) for value in point))])
    began = time.process_time()
    for _ in range(20):
        found = moments(account, Layer(**terms))
    return found.mean[0] / (1 + found.reinstated[0]), (time.process_time() - began) / 20 / draws


def beside_gemact(python):
    """The reference is gemact's finest lattice. Its time is that of its fastest lattice within `ACCURACY`."""
    grids = [(32, 2**20), *((padding, points) for padding in (2, 4, 8) for points in (256, 512, 2048, 8192))]
    for values in LAYERS:
        terms = dict(zip(TERMS, values, strict=True))
        runs = [(LAW | {"padding": padding}, terms, points, 1 if points > 10_000 else 5) for padding, points in grids]
        (exact, _), *others = gemact(python, runs)
        theirs = min(seconds for premium, seconds in others if abs(premium / exact - 1) < ACCURACY)
        (premium, alone), (_, batched) = ours(terms, 1), ours(terms, DRAWS)
        print(
            f"{values}: error {abs(premium / exact - 1):.0e}; gemact {1000 * theirs:.1f} ms; "
            f"{theirs / alone:.0f} times faster for one set of parameters, {theirs / batched:.0f} for {DRAWS}"
        )


def ten_layers():
    for name, unit in (("point-process", 20.0), ("treaty-pricing", 1e6)):
        spec = yaml.safe_load((HERE.parent / "specs" / f"{name}.yaml").read_text())
        spec["data"]["path"] = str(HERE.parent / "specs" / spec["data"]["path"])
        spec["settings"]["layers"] = [
            dict(zip(TERMS, (size * unit, size * unit, unit / 2, 2, 1), strict=True)) for size in range(1, 11)
        ]
        measure.compile_for(spec)
        with tempfile.TemporaryDirectory() as work:
            print(f"{name} with ten layers:", measure.command(spec, Path(work), repeats=3))


if __name__ == "__main__":
    with np.errstate(all="ignore"):
        beside_gemact(sys.argv[1])
    ten_layers()
