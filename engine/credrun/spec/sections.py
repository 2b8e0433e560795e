"""The parts of a spec that every model shares."""

import codecs
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, WithJsonSchema, field_validator, model_validator

from credrun.errors import quoted
from credrun.spec.fields import Flag, Label, Labels, Number, Probability, Section, Whole, fault_at, key, one_message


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


_FACTOR_SCHEMA = {"type": ["string", "number"]}
_Factors = Annotated[
    list[Annotated[str | Number, one_message("a column's header or a number")]],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    WithJsonSchema({"anyOf": [_FACTOR_SCHEMA, {"type": "array", "items": _FACTOR_SCHEMA}]}),
]


class Computed(Section):
    """A column that is worked out on each row, as (`add` - `subtract`) * `times` / `divide`."""

    add: Labels = key("The columns to add up.", [])
    subtract: Labels = key("The columns to take off. With no `add`, this reverses their sign.", [])
    times: _Factors = key("Columns or numbers to multiply the sum by, such as a share or a rate of exchange.", [])
    divide: _Factors = key("Columns or numbers to divide it by.", [])
    negate_where: dict[Label, Labels] = key("Reverse the sign on rows with any of these labels in a column named.", {})
    blank_as: dict[Label, Number] = key("The number that an empty cell stands for, in each column named.", {})

    @property
    def terms(self) -> list[str]:
        return [*self.add, *self.subtract]

    @property
    def operands(self) -> list[str]:
        """The headers of all the columns of numbers."""
        return [*self.terms, *(factor for factor in [*self.times, *self.divide] if isinstance(factor, str))]

    @model_validator(mode="after")
    def _can_be_worked_out(self) -> Self:
        if not self.terms:
            raise ValueError("needs a column under add or subtract, as in {add: [Paid], times: [Share]}")
        if twice := [header for header in self.terms if self.terms.count(header) > 1]:
            raise ValueError(f"has {quoted(twice[0])} twice under add and subtract. Name it once")
        for name, factors in (("times", self.times), ("divide", self.divide)):
            if 0 in factors:
                raise fault_at(name, "cannot hold 0")
        if strays := [header for header in self.blank_as if header not in self.operands]:
            raise fault_at("blank_as", f"{quoted(strays[0])} is not under add, subtract, times or divide")
        return self


Sheets = Annotated[Label | list[Label], one_message("a sheet's name, or a list of them")]


class Data(Section):
    """The keys of `data` that do not depend on its shape."""

    path: Label | None = key(
        "CSV, TSV, Parquet or a workbook, gzipped or not, or a folder of them; relative to the spec.", None
    )
    columns: Any = None
    computed: dict[Label, Computed] = key(
        "Columns to work out from the file's own, each under a new name that `columns` can then use.", {}
    )
    keep: dict[Label, Labels] = key("Keep only the rows with one of these labels in each column named.", {})
    drop: dict[Label, Labels] = key("Leave out the rows with any of these labels.", {})
    fill_down: Labels = key("Columns in which an empty cell takes the label above it, as under a merged cell.", [])
    sheet: Sheets | None = key(
        "The sheet of a workbook, needed when more than one holds the columns; or a list of sheets to stack.", None
    )
    encoding: str | None = key("The text encoding, such as `cp1250`, when detection is not enough.", None)
    delimiter: str | None = key("The character between fields, or `tab`, when detection is not enough.", None)
    decimal: Literal[".", ","] | None = key("The decimal mark, for ambiguous numbers such as 1.234.", None)
    date_order: Literal["dmy", "mdy", "ymd"] | None = key(
        "The order of day, month and year, for ambiguous dates such as 01/02/2024.", None
    )
    totals: Literal["drop", "keep"] | None = key(
        "Whether to drop or keep a row that could be either a total or data.", None
    )

    @property
    def sheets(self) -> list[str]:
        return [self.sheet] if isinstance(self.sheet, str) else self.sheet or []

    @field_validator("sheet")
    @classmethod
    def _each_sheet_once(cls, names: str | list[str] | None) -> str | list[str] | None:
        if not isinstance(names, list):
            return names
        if not names:
            raise ValueError("is an empty list. Name a sheet, or remove the key")
        if twice := [name for name in names if names.count(name) > 1]:
            raise ValueError(f"has {quoted(twice[0])} twice, so its rows would count twice. Name it once")
        return names if len(names) > 1 else names[0]

    @field_validator("computed")
    @classmethod
    def _made_in_order(cls, formulas: dict[str, Computed]) -> dict[str, Computed]:
        names = [name.casefold() for name in formulas]
        for at, (name, formula) in enumerate(formulas.items()):
            if later := [header for header in formula.operands if header.casefold() in names[at:]]:
                raise fault_at(
                    name,
                    f"uses {quoted(later[0])} before it is computed. Give each computed column a name that the file "
                    "does not have, and list it above those that use it",
                )
        return formulas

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
    sheet: Sheets | None = key("Its sheet, if it is in a workbook; or a list of sheets to stack.", None)

    @model_validator(mode="before")
    @classmethod
    def _from_path(cls, value: Any) -> Any:
        return {"path": value} if isinstance(value, str) else value

    @model_validator(mode="after")
    def _somewhere(self) -> Self:
        if self.path is None and self.sheet is None:
            raise ValueError("must give a path or a sheet, as in {path: table.csv} or {sheet: Premium}")
        return self
