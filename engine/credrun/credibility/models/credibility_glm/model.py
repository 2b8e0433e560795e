"""A multiplicative tariff in which every factor is credited by its own evidence."""

from credrun.credibility.data.policies import QUOTE, Policies
from credrun.credibility.data.policy_shape import POLICIES
from credrun.credibility.models.credibility_glm import book_tables, factor_tables, quotes
from credrun.credibility.models.credibility_glm.backtest import score
from credrun.credibility.models.credibility_glm.settings import Settings
from credrun.credibility.models.credibility_glm.tariff import tariff_of
from credrun.interface.context import Context
from credrun.interface.model import Model
from credrun.numerics.arrays import Tables
from credrun.spec.fields import Empty


def fit(data: Policies, settings: Settings, priors: Empty, context: Context) -> Tables:
    tariff, risks = tariff_of(data, settings, context), data.records.sides.get(QUOTE)
    moves = None if data.current is None else book_tables.Moves.of(tariff, data.current)
    tables = {
        "relativities": factor_tables.relativities(
            tariff, moves.by_level() if moves else [{}] * len(data.factors), context
        ),
        "rate_table": quotes.rate_table(tariff, risks),
        "factor_gains": factor_tables.factor_gains(tariff),
        "parameters": factor_tables.parameters(tariff, moves.level if moves else None),
        "lift": book_tables.lift(tariff),
    }
    if risks:
        tables["quotes"] = quotes.quotes(tariff, risks, context)
    if moves:
        tables["moves"] = moves.by_size()
    if data.groups:
        book_tables.note_shift_of_level(tariff, data.groups, tables["relativities"], context)
    return tables | (book_tables.group_tables(tariff, data.groups, context) if data.groups else {})


MODEL = Model(POLICIES, fit, Settings, Empty, score, takes_folds=True)
