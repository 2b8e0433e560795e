"""A result in memory."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from credrun.errors import listed

FORMAT_VERSION = 1
MANIFEST = "manifest.json"


@dataclass(frozen=True)
class Run:
    tables: dict[str, pa.Table]
    manifest: dict[str, Any]

    def label_columns(self, table: str) -> list[str]:
        """The `by` and `grid` columns that lead a table, under the names that they have there."""
        labels = self.manifest["tables"][table]["labels"]
        return [*labels["by"], *labels["grid"]]

    def warnings(self) -> list[str]:
        """Every warning once, led by the fits that gave it unless they all did."""
        fits = self.manifest["fits"]
        sources: dict[str, list[str]] = defaultdict(list)
        for fit in sorted(fits, key=lambda fit: fit["status"] == "ok"):
            for warning in dict.fromkeys(fit["warnings"]):
                sources[warning].append(f"[{fit_name(fit)}]")
        led = (text if len(names) == len(fits) else f"{listed(names, 2)} {text}" for text, names in sources.items())
        return [*self.manifest["warnings"], *led]

    def errors(self) -> list[str]:
        return [f"[{fit_name(fit)}] {fit['error']}" for fit in self.manifest["fits"] if fit["error"]]


def fit_name(fit: dict[str, Any]) -> str:
    labels = [*fit["by"].items(), *fit["grid"].items()]
    return ", ".join(f"{name} {value}" for name, value in labels if value is not None)
