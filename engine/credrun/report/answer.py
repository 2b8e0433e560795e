"""The answer in a few sentences and one table. The terminal summary and the report both open with it."""

from dataclasses import dataclass, replace

from credrun.interface.headline import Headline
from credrun.interface.ranking import ranking_headline
from credrun.spec import catalogue
from credrun.store.run import Run
from credrun.text.rounding import printable


@dataclass(frozen=True)
class Opening:
    title: str
    # Such as the valuation, the unit and the model, each under its name.
    facts: dict[str, str]


def opening(run: Run) -> Opening:
    spec, family = run.manifest["spec"], catalogue.family_of(run.model)
    title = spec.get("title") or family.subject
    dates = {"Valuation": run.manifest["valuation"]} if run.is_backtest else family.dates(run)
    data = f"By {' and '.join(spec['by'])}" if spec["by"] else run.manifest["fits"][0]["data"]
    facts = dates | {"Unit": spec.get("unit"), "Model": run.model, "Data": data}
    return Opening(
        printable(f"{title}: backtest" if run.is_backtest else title),
        {name: printable(str(fact)) for name, fact in facts.items() if fact},
    )


def headline(run: Run, most: int) -> Headline:
    """With at most `most` rows in its table."""
    fits = run.manifest["fits"]
    family = catalogue.family_of(run.model)
    found = family.headline(run, most)
    if "ranking" in run.tables:
        found = replace(found, further=(*found.further, ranking_headline(run, most, family.loss, family.loss_header)))
    for status, text in (
        ("not-converged", "did not converge, so do not rely on"),
        ("failed", "failed, so the tables do not include"),
    ):
        if count := sum(fit["status"] == status for fit in fits):
            which = "The fit" if len(fits) == 1 else f"{count:,} of {len(fits):,} fits"
            found.sentences.insert(0, f"{which} {text} {'its' if count == 1 else 'their'} figures.")
    for part in (found, *found.further):
        part.sentences[:] = map(printable, part.sentences)
    return found
