"""Simulated records of large losses, and a quick way to fit them."""

import numpy as np
import pandas as pd
from scipy import stats

import credrun
from credrun.extremes.data.proposal import propose
from credrun.files.preview import preview
from credrun.files.source import read_source
from credrun.findings import split_code
from credrun.interface.proposal import GivenTable, Proposal
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.runs.plan import make_plan
from credrun.spec.document import Document
from credrun.spec.load import validate
from credrun.spec.python_values import without_tables
from credrun.spec.sections import Data
from helpers import fit, sample

DANISH = sample("danish_fire")
YEARS = np.arange(2005, 2020)
# For tests of what does not rest on the draws.
BRIEF = {"chains": 2, "warmup": 100, "draws": 150, "max_draws": 150}
PRICES = pd.Series(100 * 1.05 ** np.arange(11), range(2015, 2026))
TREATY = {"threshold": 6e5, "record_start": 2015, "record_end": 2024, "layers": [{"attachment": 1e6, "limit": 2e6}]}


def simulated(rates, scale=7.0, xi=0.5, seed=1, **columns):
    """Dated losses above 10. `rates` is one yearly count, or one for each of `YEARS`."""
    rng = np.random.default_rng(seed)
    years = np.repeat(YEARS, rng.poisson(np.broadcast_to(rates, len(YEARS))))
    dates = (years - 1970).astype("datetime64[Y]") + rng.integers(365, size=len(years)).astype("timedelta64[D]")
    amounts = stats.genpareto.rvs(xi, 10, scale, len(years), random_state=rng)
    return pd.DataFrame({"date": dates.astype(str), "amount": amounts, **columns})


def year_of(frame):
    return frame["date"].str[:4].astype(int).to_numpy()


def brief(frame, data=None, **settings):
    settings = {"threshold": 10, "years": len(YEARS), "return_periods": [100]} | settings
    return fit("point-process", frame, data, settings=settings, sampler=BRIEF)


def listing(seed=1, a_year=12):
    """A cedant's losses in the money of their day, for the years of `PRICES` but the last."""
    rng = np.random.default_rng(seed)
    days = np.datetime64("2015-01-01") + np.sort(rng.integers(3653, size=10 * a_year))
    frame = pd.DataFrame({"Ref": [f"C{number}" for number in rng.permutation(len(days))], "date": days.astype(str)})
    sizes = 5e5 * rng.random(len(days)) ** -0.5 * PRICES[year_of(frame)].to_numpy() / PRICES[2025]
    return frame.assign(amount=sizes.round())


def by_year(**columns):
    return pd.DataFrame({"Year": PRICES.index, **{name: np.asarray(values) for name, values in columns.items()}})


def table(frame, value, **keys):
    return {"path": frame, "columns": {"year": "Year", "value": value}, **keys}


def burning_cost(source, data=None, **settings):
    return fit("point-process", source, data, settings=TREATY | settings, sampler=BRIEF)["layers"]["burning_cost"][0]


def objections(source, data=None, **settings):
    """What `credrun validate` warns of or refuses, by code."""
    tables, spec = (
        {},
        {"model": "point-process", "data": (data or {}) | {"path": source}, "settings": TREATY | settings},
    )
    try:
        plan = make_plan(validate(Document(without_tables(spec, "", tables), tables=tables)))
        messages = credrun.Result(assemble(plan, LocalRunner(1)(plan.tasks(dry_run=True), len(plan)))).warnings
    except credrun.InputError as error:
        messages = [str(error)]
    return dict(map(split_code, messages))


def proposed(folder, losses, **others):
    """The keys that `init` proposes for those files, with None for one to fill in; and its advice."""
    tables = []
    for name, frame in {"losses": losses, **others}.items():
        frame.to_csv(path := folder / f"{name}.csv", index=False)
        tables.append(GivenTable(str(path), path.name, None, preview(read_source(path), Data())))
    propose("point-process", proposal := Proposal(tables, {}))
    keys = {key.rpartition(".")[2]: one.value for key, one in proposal.entries.items() if one.state != "example"}
    return keys, " ".join(proposal.advice)
