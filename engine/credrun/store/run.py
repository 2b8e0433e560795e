"""A result in memory."""

import re
from collections import Counter, defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import pyarrow as pa

from credrun.errors import listed
from credrun.findings import Finding, split_code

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
        """Those that the spec does not acknowledge, each ending with its code."""
        return self._each_kind_once(lambda part: part["warnings"])

    def notes(self) -> list[str]:
        return self._each_kind_once(lambda part: part.get("notes", []))

    def acknowledged(self) -> list[tuple[str, str]]:
        """Each finding that the spec acknowledges, and the reason that it gives."""
        findings = self._each_kind_once(
            lambda part: [str(Finding(one["code"], one["finding"])) for one in part.get("acknowledged", [])]
        )
        return [(text, self.manifest["spec"]["acknowledge"][split_code(text).code]) for text in findings]

    def _each_kind_once(self, messages_of: Callable[[dict[str, Any]], list[str]]) -> list[str]:
        """The whole run's messages, then the fits', each led by the fits that gave it. The manifest has every one."""
        fits = self.manifest["fits"]
        kinds: dict[tuple[str, int], list[tuple[str, str]]] = defaultdict(list)
        for fit in sorted(fits, key=lambda fit: fit["status"] == "ok"):
            seen: Counter[str] = Counter()
            for message in dict.fromkeys(messages_of(fit)):
                # Messages are of a kind when they share a code and begin alike, apart from their figures.
                code, text = split_code(message)
                kind = code + _FIGURES.sub("", text)[:_OPENING]
                seen[kind] += 1
                kinds[kind, seen[kind]].append((fit_name(fit), message))
        lines = list(dict.fromkeys(messages_of(self.manifest)))
        for (name, message), *others in kinds.values():
            if len(others) + 1 == len(fits) and all(other == message for _, other in others):
                lines.append(message)
                continue
            code, text = split_code(message)
            text = f"[{name}] {text.rstrip()}"
            if others:
                text += f" The same holds, with other figures, for {listed((f'[{other}]' for other, _ in others), 2)}."
            lines.append(str(Finding(code, text)) if code else text)
        return lines

    def errors(self) -> list[str]:
        return [f"[{fit_name(fit)}] {fit['error']}" for fit in self.manifest["fits"] if fit["error"]]


def fit_name(fit: dict[str, Any]) -> str:
    labels = [*fit["by"].items(), *fit["grid"].items()]
    return ", ".join(f"{name} {value}" for name, value in labels if value is not None)
