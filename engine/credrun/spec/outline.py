"""The top level of a spec."""

from collections.abc import Iterable, Mapping
from typing import Any

from pydantic import model_validator

from credrun.spec.fields import Label, Labels, Section, key
from credrun.spec.sections import Output, Sampler
from credrun.text.rounding import as_whole


class SegmentSettings(Section):
    where: dict[Label, Labels] = key("The labels that pick the segments, for some or all of the `by` columns.")
    settings: dict[str, Any] = key("Settings that replace the spec's own there.")

    def picks(self, segment: dict[str, str]) -> bool:
        return all(segment[key] in labels or as_whole(segment[key]) in labels for key, labels in self.where.items())


def settings_of_fit(
    settings: Mapping[str, Any], grid: Mapping[str, Any], entries: Iterable[SegmentSettings], segment: dict[str, str]
) -> dict[str, Any]:
    """The spec's settings, under those of the fit's grid point, under those of each entry that picks its segment."""
    own = {name: value for entry in entries if entry.picks(segment) for name, value in entry.settings.items()}
    return {**settings, **grid, **own}


def stored_settings(spec: Mapping[str, Any], fit: Mapping[str, Any]) -> dict[str, Any]:
    """The same, from a manifest's `spec` and one of its `fits`."""
    entries = map(SegmentSettings.model_validate, spec.get("segments", ()))
    return settings_of_fit(spec["settings"], fit["grid"], entries, fit["by"])


class Rival(Section):
    model: Label = key("A model for the same data. Its name alone will do for the whole entry.")
    name: Label | None = key("What to call it; by default the model's name.", None)
    settings: dict[str, Any] = key("Its settings.", {})
    priors: dict[str, Any] = key("Its priors.", {})

    @model_validator(mode="before")
    @classmethod
    def _from_name(cls, value: Any) -> Any:
        return {"model": value} if isinstance(value, str) else value


class Outline(Section):
    model: Label = key("The model to fit.")
    title: Label | None = key("The heading of the summary, the report and the workbook.", None, max_length=200)
    unit: Label | None = key(
        "What the figures are in, such as `EUR thousands`. It is only a label.", None, max_length=100
    )
    data: dict[str, Any] = key("Where the data are and how to read them.")
    settings: dict[str, Any] = key("The model's settings.", {})
    priors: dict[str, Any] = key("The model's priors.", {})
    sampler: Sampler = key("Chains, draws and seed.", Sampler())
    grid: Any = key("A list of values for each setting, to fit every combination; or a list of such grids.", {})
    by: Labels = key("Columns whose labels split the data into segments, each with its own fit.", [])
    segments: list[SegmentSettings] = key("Settings for some segments only. Later entries win.", [])
    combine: dict[str, Any] | None = key("How to add the segments up, for the models that can.", None)
    versus: list[Rival] = key(
        "Further models that a backtest ranks beside this one. A fit ignores them.", [], max_length=50
    )
    acknowledge: dict[Label, Label] = key(
        "Warnings that you accept, each as `code: reason`. They are no longer shown, but the report lists them.", {}
    )
    output: Output = key("What to write, and where.", Output())
