"""The kinds of value that a spec holds."""

import json
import math
import re
from collections.abc import Callable
from contextlib import suppress
from datetime import date
from typing import Annotated, Any, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, ValidationError, WithJsonSchema, model_validator
from pydantic import WrapValidator as _WrapValidator
from pydantic_core import PydanticCustomError

from credrun.errors import quoted, suggestion


class TypedInt(int):
    """A number that remembers its spelling, since `007` and `7` are different labels."""

    text: str


class TypedFloat(float):
    text: str


def plain(value: Any) -> Any:
    """`value` as strict JSON can hold it, and as a spec would spell it."""
    if isinstance(value, dict):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return float(value) if math.isfinite(value) else str(float(value))
    return int(value) if isinstance(value, TypedInt) else value


class Section(BaseModel):
    """A mapping in a spec. Unknown keys are errors."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, values: Any) -> Any:
        for key in values if isinstance(values, dict) else ():
            if key not in cls.model_fields:
                raise fault_at(key, f"unknown key. {suggestion(key, cls.model_fields)}")
        return values

    def plain(self) -> dict[str, Any]:
        dumped: dict[str, Any] = plain(self.model_dump(warnings=False))
        return dumped


class Empty(Section):
    pass


def fault_at(key: str, message: str) -> PydanticCustomError:
    """An error that a section's validator raises about one of its keys."""
    return PydanticCustomError("at_key", "{message}", {"key": key, "message": message})


def described(value: object) -> str:
    return quoted(value) if isinstance(value, str) else json.dumps(plain(value), default=str)[:60]


def _number(value: Any) -> Any:
    if isinstance(value, bool | str):
        raise ValueError(f"must be a number, not {described(value)}")
    return value


def label_text(value: Any) -> Any:
    if isinstance(value, TypedInt | TypedFloat):
        return value.text
    if isinstance(value, bool):
        return str(value).lower()
    return str(value) if isinstance(value, int | float | date) else value


def one_message(expected: str) -> _WrapValidator:
    """For a union: one plain message in place of one for each alternative."""

    def validate(value: Any, handler: Callable[[Any], Any]) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(f"must be {expected}, not {described(value)}") from None

    return _WrapValidator(validate)


def table_or(kind: type[Section], expected: str) -> _WrapValidator:
    """As `one_message`, for a union with a side table. What is plainly meant for one keeps that table's own faults."""

    def validate(value: Any, handler: Callable[[Any], Any]) -> Any:
        if isinstance(value, dict) and not value.keys().isdisjoint({"path", "sheet", "columns"}):
            return kind.model_validate(value)
        with suppress(ValidationError):
            found = handler(value)
            # Only what looks like a file's name stands for a table: 3% is a slip.
            if not (isinstance(found, kind) and isinstance(value, str)) or re.search(r"\.[A-Za-z]\w*$", value):
                return found
        raise ValueError(f"must be {expected}, or a side table, not {described(value)}")

    return _WrapValidator(validate)


def _infinite(value: Any) -> float:
    if value in ("inf", math.inf):
        return math.inf
    raise ValueError("not infinite")


_IS_NUMBER = BeforeValidator(_number)
Number = Annotated[float, Field(ge=-1e100, le=1e100), _IS_NUMBER]
Positive = Annotated[float, Field(gt=0, le=1e100), _IS_NUMBER]
NonNegative = Annotated[float, Field(ge=0, le=1e100), _IS_NUMBER]
Probability = Annotated[float, Field(gt=0, lt=1), _IS_NUMBER]
Whole = Annotated[int, _IS_NUMBER]
Flag = Annotated[bool, Field(strict=True)]
_LABEL_SCHEMA = {"type": ["string", "number", "boolean"]}
Label = Annotated[str, BeforeValidator(label_text), WithJsonSchema(_LABEL_SCHEMA)]
Infinite = Annotated[float, Field(allow_inf_nan=True), BeforeValidator(_infinite), WithJsonSchema({"const": "inf"})]
Estimate = Literal["estimate"]
ShapeSetting = Annotated[Positive | Infinite | Estimate, one_message("a number above 0, inf or estimate")]
Labels = Annotated[
    list[Label],
    BeforeValidator(lambda value: value if isinstance(value, list | tuple) else [value]),
    WithJsonSchema({"anyOf": [_LABEL_SCHEMA, {"type": "array", "items": _LABEL_SCHEMA}]}),
]


def key(description: str, default: Any = ..., **limits: Any) -> Any:
    """A spec key. Its description goes into the schema and the reference."""
    return Field(default, description=description, **limits)
