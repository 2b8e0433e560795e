import credrun
from helpers import SAMPLES, SPECS, cli


def test_a_tilde_in_a_spec_is_the_home_folder(tmp_path):
    (tmp_path / "raa.csv").write_bytes((SAMPLES / "raa.csv").read_bytes())
    paths = "--set", "data.path=~/raa.csv", "--set", "output.dir=~/out"
    cli("fit", SPECS / "chain-ladder.yaml", *paths, env={"HOME": str(tmp_path)})
    assert credrun.load(tmp_path / "out").status == "ok"
