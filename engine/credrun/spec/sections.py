"""The parts of a spec that every model shares."""

import codecs
from typing import Any, Literal, Self

from pydantic import field_validator, model_validator

from credrun.errors import quoted
from credrun.spec.fields import Flag, Label, Labels, Probability, Section, Whole, fault_at, key


class Sampler(Section):
    chains: Whole = key("The number of Markov chains. Each starts from a different point.", 4, ge=1, le=64)
    warmup: Whole = key("Iterations of each chain that tune the sampler and are not kept.", 1000, ge=0, le=10**8)
    draws: Whole = key("Draws kept per chain before convergence is first judged.", 1000, ge=4, le=10**8)
    thin: Whole = key("Iterations for each draw that is kept.", 1, ge=1, le=10**6)
    seed: Whole = key("The random seed. Each fit combines it with its own labels.", 1, ge=0, lt=2**64)
    max_draws: Whole | None = key("Draws per chain at which to give up; by default 32 times `draws`.", None, ge=4)

    @model_validator(mode="after")
    def _room_for_draws(self) -> Self:
        if self.max_draws is not None and self.max_draws < self.draws:
            raise fault_at("max_draws", f"must be at least sampler.draws ({self.draws})")
        return self

    @property
    def draw_limit(self) -> int:
        return self.max_draws or 32 * self.draws


class Output(Section):
    dir: Label | None = key("The result folder, relative to the spec; by default `out/NAME` beside it.", None)
    format: Literal["parquet", "csv"] = key("The format of the tables.", "parquet")
    interval: Probability = key("The probability between `lower` and `upper`.", 0.95)
    quantiles: list[Probability] = key(
        "The quantiles of the predictive distribution to report.", [0.5, 0.75, 0.95, 0.995], max_length=200
    )
    draws: Flag = key("Also write the `draws` table.", False)

    @property
    def bounds(self) -> tuple[float, float]:
        return (1 - self.interval) / 2, (1 + self.interval) / 2


class Data(Section):
    """The keys of `data` that do not depend on its shape."""

    path: Label | None = key(
        "CSV, TSV, Parquet or a workbook, gzipped or not, or a folder of them; relative to the spec.", None
    )
    columns: Any = None
    keep: dict[Label, Labels] = key("Keep only the rows with one of these labels in each column named.", {})
    drop: dict[Label, Labels] = key("Leave out the rows with any of these labels.", {})
    fill_down: Labels = key("Columns in which an empty cell takes the label above it, as under a merged cell.", [])
    sheet: Label | None = key("The sheet of a workbook, needed when more than one holds the columns.", None)
    encoding: str | None = key("The text encoding, such as `cp1250`, when detection is not enough.", None)
    delimiter: str | None = key("The character between fields, or `tab`, when detection is not enough.", None)
    decimal: Literal[".", ","] | None = key("The decimal mark, for ambiguous numbers such as 1.234.", None)
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(
        "The order of day, month and year, for ambiguous dates such as 01/02/2024.", None
    )
    totals: Literal["drop", "keep"] | None = key(
        "Whether to drop or keep a row that could be either a total or data.", None
    )

    @field_validator("encoding")
    @classmethod
    def _known_encoding(cls, name: str | None) -> str | None:
        try:
            if name is not None:
                codecs.lookup(name)
                "a".encode(name)
        except (LookupError, ValueError):
            raise ValueError(f"{quoted(name)} is not a text encoding. Try utf-8, utf-16, cp1252 or cp1250") from None
        return name

    @field_validator("delimiter")
    @classmethod
    def _one_character(cls, text: str | None) -> str | None:
        text = "\t" if text in ("tab", "\\t") else text
        if text is not None and (len(text) != 1 or text in '"\r\n\0'):
            raise ValueError("must be one character, such as ';', or the word tab")
        return text


class SideTable(Data):
    """A further table that a spec names. It is read like the main one."""

    path: Label | None = key("Its file, relative to the spec; by default the main workbook.", None)
    sheet: Label | None = key("Its sheet, if it is in a workbook.", None)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.path is None and self.sheet is None:
            raise ValueError("must give a path or a sheet, as in {path: table.csv} or {sheet: Premium}")
        return self
