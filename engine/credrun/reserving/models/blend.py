"""A weighted mixture of reserving models' predictive distributions."""

from typing import Any, Literal, Self

import numpy as np
from pydantic import ValidationError, model_validator

from credrun.errors import InputError
from credrun.interface.context import Checked, Context
from credrun.numerics.arrays import Array, Table, stacked
from credrun.numerics.quantiles import quantiles
from credrun.reserving.checks.negative_ultimates import warn_of_negative_ultimates
from credrun.reserving.checks.requirements import need_regular
from credrun.reserving.data.triangle import Triangle
from credrun.reserving.forecasting.forecast import Forecast, adding_up_to
from credrun.reserving.forecasting.reserving_model import ReservingModel, reserving_model
from credrun.reserving.outputs.results import summary_columns
from credrun.reserving.review.settings import BookingSettings
from credrun.spec import catalogue
from credrun.spec.fields import Empty, Positive, Section, fault_at, key
from credrun.spec.messages import faults

_SAMPLES = 12_000
_SETTLEMENT_SIDE = 8


class Member(Section):
    model: Literal["chain-ladder", "generalized-t", "odp-bootstrap", "settlement-rate", "link-ratio"] = key(
        "A reserving model that gives a range."
    )
    settings: dict[str, Any] = key("Its settings.", {})
    priors: dict[str, Any] = key("Its priors.", {})
    weight: Positive = key("Its weight; they are scaled to add up to 1.", 1.0)

    @model_validator(mode="after")
    def _valid_for_its_model(self) -> Self:
        for part in ("settings", "priors"):
            try:
                self.checked(part)
            except ValidationError as error:
                path, message = faults(error, getattr(self, part))[0]
                raise fault_at(".".join(map(str, (part, *path))), message) from None
        for name in ("selections", "floor_ibnr", "risk_margin"):
            if self.settings.get(name):
                raise fault_at(f"settings.{name}", "is for the blend as a whole. Move it to the spec's own settings")
        return self

    def checked(self, part: str) -> Section:
        kind: type[Section] = getattr(catalogue.find(self.model), part)
        return kind.model_validate(getattr(self, part))


class Settings(BookingSettings):
    members: list[Member] = key("The models to mix; by default the recommended ones.", [], max_length=20)


def _recommended(triangle: Triangle, context: Context) -> list[Member]:
    """Equal parts of a model anchored on the latest diagonal and one anchored on premium."""
    if triangle.premium is None:
        reason = "the data have no premiums"
    elif min(triangle.known.shape) < _SETTLEMENT_SIDE:
        reason = f"its prior makes the range too wide below {_SETTLEMENT_SIDE} origins and lags"
    else:
        return [Member(model="link-ratio"), Member(model="settlement-rate")]
    context.warn("member-left-out", f"The blend uses link-ratio alone and leaves out settlement-rate, since {reason}.")
    return [Member(model="link-ratio")]


def forecast(triangle: Triangle, settings: Settings, priors: Empty, context: Context) -> Forecast:
    if not settings.members:
        need_regular(triangle)
    members = settings.members or _recommended(triangle, context)
    models = [member.model for member in members]
    names = [model if models.count(model) == 1 else f"{model} {number}" for number, model in enumerate(models, 1)]
    used: dict[str, Member] = {}
    forecasts = []
    for name, member in zip(names, members, strict=True):
        try:
            forecasts.append(_member_forecast(triangle, member, context.within(name)))
        except Checked:
            pass
        except InputError as error:
            # Members that the user chose must all run. The recommended ones are whichever suit the data.
            if settings.members or (not used and member is members[-1]):
                raise InputError(f"member {name}: {error}", "settings.members" if settings.members else None) from None
            context.warn("member-left-out", f"The blend leaves out {name}: {error}")
            continue
        used[name] = member
    context.begin()
    weights = np.array([member.weight for member in used.values()])
    weights /= weights.sum()
    context.resolve(
        "settings.members",
        [
            {"model": member.model, "weight": weight}
            | {part: member.checked(part).plain() for part in ("settings", "priors")}
            for member, weight in zip(used.values(), weights.tolist(), strict=True)
        ],
    )
    mixture = _mixture(triangle, dict(zip(used, forecasts, strict=True)), weights, context)
    warn_of_negative_ultimates(triangle, mixture, context)
    return mixture


def _member_forecast(triangle: Triangle, member: Member, context: Context) -> Forecast:
    model = catalogue.find(member.model)
    assert isinstance(model, ReservingModel)
    found = model.forecast(triangle, member.checked("settings"), member.checked("priors"), context)
    if found.samples is None:
        raise InputError("it gives no range for this triangle.")
    return found


def _mixture(triangle: Triangle, forecasts: dict[str, Forecast], weights: Array, context: Context) -> Forecast:
    members = list(forecasts.values())
    parts = []
    for member, weight in zip(members, weights, strict=True):
        # Each member gives its share of evenly spaced quantiles, so that mixing adds no noise.
        count = max(1, round(weight * _SAMPLES))
        assert member.samples is not None
        samples = np.where(np.isnan(member.samples), member.reserve, member.samples)
        parts.append(quantiles(samples.T, list((np.arange(count) + 0.5) / count)))
    samples = np.concatenate(parts)

    def weighted(values: list[Any], power: int = 1) -> Array:
        total: Array = np.sum([weight**power * value for weight, value in zip(weights, values, strict=True)], axis=0)
        return total

    size = len(samples.T)
    if all(member.basis == "mean" for member in members):
        reserve, basis = weighted([member.reserve for member in members]), "mean"
        sd = np.sqrt(weighted([member.sd**2 + (member.reserve - reserve) ** 2 for member in members]))
        variances = [np.broadcast_to(np.nan_to_num(member.mcse) ** 2, size) for member in members]
        sampled = not all(np.isnan(member.mcse).all() for member in members)
        mcse = np.sqrt(weighted(variances, 2)) if sampled else np.full(size, np.nan)
    else:
        reserve, basis = quantiles(samples.T, [0.5])[0], "median"
        sd = mcse = np.full(size, np.nan)

    def details() -> dict[str, Table]:
        rows = []
        for (name, member), weight in zip(forecasts.items(), weights, strict=True):
            columns = summary_columns(member, context.output.quantiles)
            rows.append(
                {"member": name, "weight": weight}
                | {column: values[-1] for column, values in columns.items() if column != "cdr_sd"}
            )
        simulated = [(name, member.details()) for name, member in forecasts.items() if not np.isnan(member.mcse).all()]
        tables = {"members": stacked(rows)}
        for table in ("parameters", "ranks"):
            if found := [_named(name, own[table]) for name, own in simulated if table in own]:
                tables[table] = stacked(found)
        return tables

    payments = _payments(triangle, members, weights, reserve)
    fitted = None
    if payments is not None:
        fitted = np.where(triangle.known, _average([member.fitted for member in members], weights), payments[:, :-1])
    tail_pattern = max((member.tail_pattern for member in members), key=len)
    return Forecast(
        reserve,
        basis,
        sd=sd,
        mcse=mcse,
        samples=samples,
        payments=payments,
        fitted=fitted,
        tail_pattern=tail_pattern,
        details=details,
    )


def _named(member: str, table: Table) -> Table:
    names = table["parameter"]
    return table | {"parameter": [f"{member}: {name}" for name in ([names] if isinstance(names, str) else names)]}


def _average(arrays: list[Array | None], weights: Array) -> Array:
    """Over the members that have one."""
    given = [array is not None for array in arrays]
    average: Array = np.average([array for array in arrays if array is not None], axis=0, weights=weights[given])
    return average


def _payments(triangle: Triangle, members: list[Forecast], weights: Array, reserve: Array) -> Array | None:
    """The blend's reserve in the pattern of the members that project cells."""
    if all(member.payments is None for member in members):
        return None
    pattern = _average([member.payments for member in members], weights)
    # An origin that those members give nothing is spread evenly.
    pattern[:, :-1] += triangle.future & ~pattern.any(axis=1, keepdims=True)
    return adding_up_to(
        reserve[-1], np.array([adding_up_to(total, row) for total, row in zip(reserve, pattern, strict=False)])
    )


MODEL = reserving_model(forecast, Settings, Empty)
