"""A result in memory."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from credrun.errors import listed

FORMAT_VERSION = 1
MANIFEST = "manifest.json"
_FIGURES = re.compile(r"[0-9.,]|s\b")
_OPENING = 36


@dataclass(frozen=True)
class Run:
    tables: dict[str, pa.Table]
    manifest: dict[str, Any]

    @property
    def model(self) -> str:
        return str(self.manifest["spec"]["model"])

    @property
    def is_backtest(self) -> bool:
        return self.manifest.get("valuation") is not None

    def label_columns(self, table: str) -> list[str]:
        """The `by` and `grid` columns that lead a table, under the names that they have there."""
        labels = self.manifest["tables"][table]["labels"]
        return [*labels["by"], *labels["grid"]]

    def warnings(self) -> list[str]:
        """Each kind of warning once, led by the fits that gave it. The manifest has every one."""
        fits = self.manifest["fits"]
        kinds: dict[tuple[str, int], list[tuple[str, str]]] = defaultdict(list)
        for fit in sorted(fits, key=lambda fit: fit["status"] == "ok"):
            seen: Counter[str] = Counter()
            for text in dict.fromkeys(fit["warnings"]):
                # Warnings are of a kind when they begin alike, apart from their figures.
                opening = _FIGURES.sub("", text)[:_OPENING]
                seen[opening] += 1
                kinds[opening, seen[opening]].append((fit_name(fit), text))
        lines = list(self.manifest["warnings"])
        for (name, text), *others in kinds.values():
            if len(others) + 1 == len(fits) and all(other == text for _, other in others):
                lines.append(text)
            else:
                likewise = f" Likewise, with their own figures: {listed((f'[{other}]' for other, _ in others), 2)}."
                lines.append(f"[{name}] {text.rstrip()}{likewise if others else ''}")
        return lines

    def errors(self) -> list[str]:
        return [f"[{fit_name(fit)}] {fit['error']}" for fit in self.manifest["fits"] if fit["error"]]


def fit_name(fit: dict[str, Any]) -> str:
    labels = [*fit["by"].items(), *fit["grid"].items()]
    return ", ".join(f"{name} {value}" for name, value in labels if value is not None)
