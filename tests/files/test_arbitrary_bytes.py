"""Whatever the bytes, the end is a result or an InputError."""

import gzip
import io
import random

import pytest

import credrun
from helpers import SAMPLES, SPECS, sample

PIECES = [
    b",",
    b";",
    b"\n",
    b'"',
    b"\t",
    b"\x00",
    b"\xff",
    b"-",
    b"0",
    b"1e308",
    b"nan",
    b"%",
    b"(",
    b"Total",
    b"1990",
    b"[",
    b"{",
    b": ",
    b"&a ",
    b"*a",
    b"inf",
    b"\x1b[31m",
]
PAIRS = {
    "chain-ladder": "raa",
    "buhlmann-straub": "swiss_fire",
    "hachemeister": "hachemeister",
    "bornhuetter-ferguson": "us_auto_paid",
    "gisler-reinhard": "swiss_fire",
    "known-prior": "danish_fire_1988",
}


def mangled(content, rng):
    if rng.random() < 0.05:
        return rng.choice([b"", b"PK\x03\x04", b"PAR1", b"\x1f\x8b", b"\xff\xfe", b"\xd0\xcf\x11\xe0"]) + rng.randbytes(
            rng.randrange(200)
        )
    content = bytearray(content)
    for _ in range(rng.randrange(1, 4)):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.choice([0, 0, 1, 3, 40, 10**6])] = rng.choice([b"", rng.choice(PIECES), rng.randbytes(1)])
    return bytes(content)


def ends(spec, data):
    try:
        return credrun.fit(spec, data=data, jobs=1).status
    except credrun.InputError:
        return "refused"


@pytest.mark.parametrize(("model", "name"), PAIRS.items())
def test_as_data(tmp_path, model, name):
    frame, workbook, rng = sample(name).head(60), io.BytesIO(), random.Random(model)
    frame.to_excel(workbook, index=False)
    text = frame.to_csv(index=False).encode()
    outcomes = set()
    for content in [text] * 150 + [frame.to_parquet(), workbook.getvalue(), gzip.compress(text)] * 15:
        (tmp_path / "data").write_bytes(mangled(content, rng))
        outcomes.add(ends(SPECS / f"{model}.yaml", tmp_path / "data"))
    assert outcomes == {"ok", "refused"}


@pytest.mark.parametrize(("model", "name"), PAIRS.items())
def test_as_a_spec(tmp_path, model, name):
    lines = (line.partition("#")[0].rstrip() for line in (SPECS / f"{model}.yaml").read_text().splitlines())
    text, rng, outcomes = "\n".join(filter(None, lines)).encode(), random.Random(model), set()
    for _ in range(200):
        (tmp_path / "spec.yaml").write_bytes(mangled(text, rng))
        outcomes.add(ends(tmp_path / "spec.yaml", SAMPLES / f"{name}.csv"))
    assert outcomes == {"ok", "refused"}
