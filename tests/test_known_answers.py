from pathlib import Path

import pandas as pd
import pytest
import yaml

import credrun
from helpers import SAMPLES

CASES = {
    name: case
    for path in sorted(Path(__file__).parent.glob("*/known_answers.yaml"))
    for name, case in yaml.safe_load(path.read_text()).items()
}


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_known_answer(case):
    data = pd.DataFrame({"amount": case["amounts"]}) if "amounts" in case else SAMPLES / case["spec"]["data"]["path"]
    result = credrun.fit(case["spec"], data=data)
    assert result.status == "ok"
    for name, keys, column, value, tolerance in case["answers"]:
        table = result[name]
        for key, label in keys.items():
            table = table[table[key] == (float(label) if pd.api.types.is_numeric_dtype(table[key]) else label)]
        [found] = table[column]
        assert pd.isna(found) if value is None else abs(found - value) <= tolerance, (name, keys, column, found, value)
