"""An earlier result, split into what each fit of a later run is compared with."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from itertools import groupby
from pathlib import Path
from typing import Any

import pyarrow as pa

from credrun.errors import InputError, listed
from credrun.findings import Finding
from credrun.interface.model import Previous
from credrun.spec import catalogue
from credrun.spec.grid import point_name
from credrun.spec.load import Spec
from credrun.spec.outline import stored_settings
from credrun.store.read import read_run
from credrun.store.run import Run, fit_name


@dataclass(frozen=True)
class PreviousRun:
    folder: Path
    run: Run

    @classmethod
    def read(cls, folder: Path) -> "PreviousRun":
        """All of it at once, since the new result may take its place."""
        try:
            return cls(folder, read_run(folder))
        except InputError as error:
            raise InputError(f"--previous: {error}") from None

    def facts(self) -> dict[str, Any]:
        return {"model": self.run.model, "data_sha256": self.run.manifest["data"]["sha256"]}

    def check(self, spec: Spec, segments: list[dict[str, str]]) -> list[Finding]:
        """Refuse a result that the spec cannot be compared with, and warn of segments that are on one side only."""
        old, model = self.run.manifest["spec"], catalogue.find(spec.model)
        if model.roll_forward is None:
            raise InputError(f"--previous: {spec.model} cannot be compared with an earlier result. Leave it out.")
        if self.run.is_backtest or catalogue.family_of(self.run.model) is not catalogue.family_of(spec.model):
            kind = "backtest" if self.run.is_backtest else "fit"
            raise self._refusal(f"is a {kind} of {self.run.model}", "Name an earlier fit of the same data")
        if set(old["by"]) != set(spec.by):
            splits = [listed(columns) or "nothing" for columns in (old["by"], spec.by)]
            raise self._refusal(f"is split by {splits[0]}, and this run by {splits[1]}", "Give both the same `by`")
        fits = self.run.manifest["fits"]
        points = {point_name(fit["grid"]) for fit in fits}
        if old["grid"] and any(point_name(spec.grid_labels(point)) not in points for point in spec.points):
            raise self._refusal("holds another grid", "Name a result with the same grid, or with none")
        before = {point_name(fit["by"]): fit["by"] for fit in fits if not fit["error"]}
        now = {point_name(segment): segment for segment in segments}
        if before.keys().isdisjoint(now):
            raise self._refusal("has none of this run's segments", "Name an earlier fit of the same book")
        warnings = []
        for own, other, text in (
            (before, now, "These segments of the previous result are gone, and are not in the movement"),
            (now, before, "These segments have no previous result, so all of their movement counts as new"),
        ):
            if alone := [fit_name({"by": by, "grid": {}}) for name, by in own.items() if name not in other]:
                warnings.append(Finding("segments-changed", f"{text}: {listed(f'[{name}]' for name in alone)}."))
        return warnings

    def of(self, segment: dict[str, str], labels: dict[str, Any]) -> Previous:
        spec = self.run.manifest["spec"]
        number = self._numbers.get((point_name(segment), point_name(labels if spec["grid"] else {})))
        if number is None:
            return Previous(spec, {}, {})
        fit = self.run.manifest["fits"][number]
        return Previous(spec | {"settings": stored_settings(spec, fit)}, fit["resolved"], self._tables[number])

    def _refusal(self, problem: str, cure: str) -> InputError:
        return InputError(f"--previous: {self.folder} {problem}. {cure}.")

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], int]:
        fits = enumerate(self.run.manifest["fits"])
        return {(point_name(fit["by"]), point_name(fit["grid"])): number for number, fit in fits if not fit["error"]}

    @cached_property
    def _tables(self) -> dict[int, dict[str, pa.Table]]:
        """By the number of the fit. The rows of one fit stand together."""
        run, tables = self.run, defaultdict[int, dict[str, pa.Table]](dict)
        numbers = {labels: number for number, labels in enumerate(_labels(run, "fits"))}
        for name, table in run.tables.items():
            if name == "draws" or len(run.label_columns(name)) < len(run.label_columns("fits")):
                continue
            start, own = 0, table.drop_columns(run.label_columns(name))
            for labels, rows in groupby(_labels(run, name)):
                count = sum(1 for _ in rows)
                tables[numbers[labels]][name] = own.take(list(range(start, start + count)))
                start += count
        return tables


def _labels(run: Run, name: str) -> list[tuple[Any, ...]]:
    columns = [run.tables[name][column].to_pylist() for column in run.label_columns(name)]
    return list(zip(*columns, strict=True)) if columns else [()] * run.tables[name].num_rows
