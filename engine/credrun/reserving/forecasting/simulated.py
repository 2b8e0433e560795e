"""A forecast from simulated future payments, one simulation for each posterior draw."""

from collections.abc import Callable

from credrun.mcmc.diagnostics import mean_mcse
from credrun.numerics.arrays import Array, Tables
from credrun.reserving.forecasting.forecast import Forecast, with_total


def mean_forecast(
    by_origin: Array, details: Callable[[], Tables], payments: Array | None = None, fitted: Array | None = None
) -> Forecast:
    """`by_origin` is (chains, draws, origins)."""
    reserves = with_total(by_origin)
    samples = reserves.reshape(-1, reserves.shape[2])
    return Forecast(
        samples.mean(axis=0),
        "mean",
        sd=samples.std(axis=0, ddof=1),
        mcse=mean_mcse(reserves.transpose(2, 0, 1)),
        samples=samples,
        payments=payments,
        fitted=fitted,
        details=details,
    )
