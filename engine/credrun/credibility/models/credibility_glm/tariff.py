"""A fitted tariff: frequency, severity or loss by the factors, and each group's own experience on top."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from credrun.credibility.data.factors import Factor
from credrun.credibility.data.policies import Policies
from credrun.credibility.glm.design import Design
from credrun.credibility.glm.fitting import Diverged, Fit, fitted
from credrun.credibility.glm.response import Response
from credrun.credibility.models.credibility_glm import checks
from credrun.credibility.models.credibility_glm.large_losses import Capped, capped
from credrun.credibility.models.credibility_glm.plain import plain_penalty
from credrun.credibility.models.credibility_glm.settings import Settings
from credrun.credibility.rating.persistence import Credit, credited
from credrun.errors import InputError
from credrun.files.table import Labels
from credrun.interface.context import Context
from credrun.numerics.arrays import Array, joint_codes, renumbered


@dataclass(frozen=True)
class Part:
    """One of the models whose product is the rate: `frequency`, `severity` or `loss`."""

    name: str
    fit: Fit
    power: float
    experience: Credit | None


@dataclass(frozen=True)
class Tariff:
    data: Policies
    design: Design
    parts: list[Part]
    capped: Capped | None
    # Brings the rates to the past losses, which gamma and Tweedie fits miss a little.
    off_balance: float = 1.0

    @property
    def factors(self) -> list[Factor]:
        return self.data.factors

    @property
    def loading(self) -> float:
        return self.capped.loading if self.capped else 1.0

    @cached_property
    def coefficients(self) -> Array:
        coefficients: Array = np.sum([part.fit.coefficients for part in self.parts], axis=0)
        coefficients[self.design.places[0]] += np.log(self.off_balance)
        return coefficients

    def effects(self, term: int) -> Array:
        return self.coefficients[self.design.places[term]]

    @property
    def base(self) -> float:
        """The rate where every factor is at its base."""
        at_bases = sum(
            factor.placed_levels().of(self.effects(term))[factor.base_level]
            for term, factor in enumerate(self.factors, 1)
        )
        return float(self.loading * np.exp(self.effects(0)[0] + at_bases))

    def rates(self, design: Design) -> Array:
        return np.asarray(self.loading * np.exp(design.predict(self.coefficients)))

    @cached_property
    def fitted(self) -> Array:
        return self.rates(self.design)

    def error_of_rates(self, design: Design) -> Array:
        """The mean squared error of each row's log rate."""
        return np.asarray(sum(part.fit.error_of_rates(design) for part in self.parts) + self._error_of_loading)

    @cached_property
    def _error_of_loading(self) -> float:
        if self.capped is None:
            return 0.0
        loss = self.data.outcome
        return float(np.sum((loss - self.loading * self.capped.loss) ** 2) / loss.sum() ** 2)

    @property
    def credits(self) -> list[Credit]:
        return [part.experience for part in self.parts if part.experience]

    def experience(self, groups: Labels | None, rows: int) -> tuple[Array, Array]:
        """Each row's multiple for its group's own experience, and the variance of its log. A newcomer's is 1."""
        multiple, variance, own = np.ones(rows), np.zeros(rows), np.full(rows, -1)
        if self.credits and groups is not None and self.data.groups is not None:
            known = {name: code for code, name in enumerate(self.data.groups.names)}
            own = np.array([known.get(name, -1) for name in groups.names])[groups.codes]
        for credit in self.credits:
            multiple *= np.append(credit.multiple, 1)[own]
            variance += np.append(credit.log_variance, np.log1p(credit.cv**2))[own]
        return multiple, variance


def tariff_of(data: Policies, settings: Settings, context: Context) -> Tariff:
    checks.check_data(data, settings, context)
    design = Design.of(data.placed(data.factors), len(data))
    checks.check_design(data, design, settings, context)
    cut = None if data.loss is None else capped(data, data.loss, settings)
    everyone = slice(None)
    wanted: list[tuple[str, Array | slice, Array, Array, float]] = []
    if data.count is not None:
        wanted.append(("frequency", everyone, data.count, data.exposure, 1.0))
    if cut and data.count is not None:
        wanted.append(("severity", np.flatnonzero(data.count > 0), cut.loss, data.count, 2.0))
    elif cut:
        wanted.append(("loss", everyone, cut.loss, data.exposure, settings.power))

    problems = []
    for name, rows, total, weight, power in wanted:
        cluster = renumbered(data.groups.codes[rows]) if data.groups and len(data.groups.names) < len(data) else None
        own, response = design.take(rows), Response(total[rows] / weight[rows], weight[rows], power, cluster)
        plain = plain_penalty(data, own, response, name, context) if settings.credibility == "none" else None
        problems.append((name, rows, own, response, plain))
    context.begin()

    parts = []
    for name, rows, own, response, plain in problems:
        try:
            fit = fitted(own, response, [factor.base for factor in data.factors], plain, lambda: context.progress(0))
        except (Diverged, np.linalg.LinAlgError):
            cure = (
                "Set settings.credibility: estimate, or merge thin levels"
                if plain
                else "Remove any factor that is known only after the claims"
            )
            raise InputError(
                f"the fit of the {name} does not converge, which happens when some combination of levels has no "
                f"claim. {cure}.",
                "data.factors",
            ) from None
        checks.check_freedom(fit, response, name)
        mean = np.exp(own.predict(fit.coefficients))
        parts.append(Part(name, fit, response.power, None if plain else _experience(data, rows, response, mean)))
    tariff = Tariff(data, design, parts, cut)
    if cut and settings.credibility == "estimate":
        tariff = replace(tariff, off_balance=float(data.outcome.sum() / np.sum(tariff.fitted * data.exposure)))
    checks.check_dispersion(parts[0].fit, response=problems[0][3], has_experience=bool(tariff.credits), context=context)
    checks.check_periods(data, cut.loss if cut else data.outcome, tariff.fitted, context)
    if cut and settings.cap == "none":
        checks.check_largest_loss(data, tariff.fitted, context)
    elif cut:
        checks.check_cap(data, cut, context)
    return tariff


def _experience(data: Policies, rows: Array | slice, response: Response, mean: Array) -> Credit | None:
    """Against the tariff, from each group's sums in each period. None unless some group has several periods."""
    if data.groups is None or data.periods is None or not data.time.any():
        return None
    group = data.groups.codes[rows]
    cell, information = joint_codes(group, data.time[rows]), response.information(mean)
    owner = np.zeros(cell.max() + 1, dtype=int)
    owner[cell] = group
    if not (np.diff(owner) == 0).any():
        return None
    weight = np.bincount(cell, information)
    return credited(
        owner, weight, np.bincount(cell, information * response.ratio / mean) / weight, len(data.groups.names)
    )
