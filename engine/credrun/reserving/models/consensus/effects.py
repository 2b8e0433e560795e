"""Settings that do nothing to a consensus, or far less than they do to the method that they steer."""

import numpy as np

from credrun.errors import InputError
from credrun.findings import Warn, unheard
from credrun.reserving.models.consensus.constants import FITTED
from credrun.reserving.models.consensus.estimate import Estimate, methods_on
from credrun.reserving.models.consensus.settings import Settings
from credrun.text.rounding import rounded

_STEERING = ("average", "periods", "exclude", "drop_high", "drop_low", "factors", "incurred_factors")
_OTHERS = ("tail", "incurred_tail", "trend", "loss_ratio")
# A setting is muted when the reserve moves by less than this share of what its chain ladder does, and that is a lot.
_MUTED, _A_LOT = 0.25, 0.05


def warn_of_idle_settings(found: Estimate, settings: Settings, warn: Warn) -> None:
    methods = (
        methods_on(found.reading, settings, FITTED.decay, unheard)[1]
        if found.shown is not found.patterns
        else found.methods
    )
    reserves = methods.joined(methods.reserves)
    for name in (*_STEERING, *_OTHERS):
        if (default := Settings.model_fields[name].default) == getattr(settings, name) or getattr(settings, name) == 0:
            continue
        try:
            without = methods_on(found.reading, settings.model_copy(update={name: default}), FITTED.decay, unheard)[1]
        except InputError:
            continue
        before = without.joined(without.reserves)
        ladder = "incurred-chain-ladder" if name.startswith("incurred") else "chain-ladder"
        own = float(np.nansum(methods.plain[methods.names.index(ladder)] - without.plain[without.names.index(ladder)]))
        moved = float((reserves - before).sum())
        cure = (
            "The reserve already includes the case reserves that are open at the last lag, and they exceed this tail. "
            "To add to them, set settings.incurred_tail."
            if name == "tail"
            else "The highest and lowest third of the methods get no weight. To weight one, use settings.selections."
        )
        if np.allclose(reserves, before, rtol=1e-9, atol=1e-9 * np.abs(before).sum()):
            is_outweighed = name == "loss_ratio" or abs(own) > 1e-9 * np.abs(before).sum()
            warn(
                "no-effect",
                f"settings.{name} changes nothing in the reserve. {cure if is_outweighed else 'Remove it.'}",
            )
        elif abs(own) > _A_LOT * abs(before.sum()) and abs(moved) < _MUTED * abs(own):
            warn(
                "no-effect",
                f"settings.{name} moves `{ladder}` by {rounded(own)}, but the reserve by only {rounded(moved)}. {cure}",
            )
