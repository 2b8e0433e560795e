"""Simulated books, claim by claim, as the exports that a claims system would give. The true reserve is known."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

FIRST_YEAR = 2015
# Claims handling changes this many years before the valuation.
CHANGED_FOR = 2


def days(times):
    """Years since the start, as dates."""
    year = np.floor(times).astype(int)
    first, following = (
        (year + step + FIRST_YEAR - 1970).astype("datetime64[Y]").astype("datetime64[D]") for step in (0, 1)
    )
    return first + ((times - year) * (following - first).astype(int)).astype(int)


@dataclass
class Claims:
    """Times are in years since the start. A part is paid half way to settlement, and the rest at it."""

    years: int
    loss: np.ndarray
    reported: np.ndarray
    part_paid: np.ndarray
    settled: np.ndarray
    recovered: np.ndarray
    cost: np.ndarray
    part: np.ndarray
    recovery: np.ndarray
    # The handler's estimate of the cost at full adequacy, and the adequacy before and after the change.
    estimate: np.ndarray
    adequacy: tuple
    premium: np.ndarray

    def paid(self, time):
        paid = self.part * (self.part_paid < time) + (self.cost - self.part) * (self.settled < time)
        return paid - self.recovery * (self.recovered < time)

    def case(self, time):
        before, after = self.adequacy
        level = before + (after - before) * np.clip((time - self.years + CHANGED_FOR) / CHANGED_FOR, 0, 1)
        left = self.estimate * (1 - self.part / self.cost * (self.part_paid < time))
        return np.round(level * left * ((self.reported < time) & (self.settled >= time)), 2)

    @property
    def reserve(self):
        return float((self.cost - self.recovery - self.paid(self.years)).sum())

    def triangle(self):
        origin, rows = self.loss.astype(int), []
        for end in range(1, self.years + 1):
            columns = {"paid": self.paid(end), "incurred": self.paid(end) + self.case(end)}
            columns |= {"reported": self.reported < end, "closed": self.settled < end}
            sums = {name: np.bincount(origin, values, self.years)[:end] for name, values in columns.items()}
            labels = {"origin": FIRST_YEAR + np.arange(end), "valuation": FIRST_YEAR + end - 1}
            rows.append(pd.DataFrame(labels | sums | {"premium": self.premium[:end]}))
        return pd.concat(rows, ignore_index=True)

    def loss_runs(self, step=1.0, keeps_closed=True):
        runs, loss_date = [], days(self.loss)
        for end in np.arange(step, self.years + 1e-9, step):
            listed = self.reported < end
            if not keeps_closed:
                listed &= np.maximum(self.settled, self.recovered * (self.recovery > 0)) >= end - step
            month = np.datetime64(f"{FIRST_YEAR}-01") + np.timedelta64(round(12 * end), "M")
            columns = {"claim": np.flatnonzero(listed) + 1, "loss_date": loss_date[listed]}
            columns |= {
                "valued": month.astype("datetime64[D]") - np.timedelta64(1, "D"),
                "paid": self.paid(end)[listed].round(2),
            }
            runs.append(pd.DataFrame(columns | {"outstanding": self.case(end)[listed]}))
        return pd.concat(runs, ignore_index=True)

    def payments(self):
        """With a row at the report, and on each row the claim's case reserve after it."""
        events = [(self.reported, 0 * self.cost), (self.part_paid, self.part), (self.settled, self.cost - self.part)]
        events.append((np.where(self.recovery > 0, self.recovered, np.inf), -self.recovery))
        rows = []
        for time, amount in events:
            known = time < self.years
            columns = {"claim": np.flatnonzero(known) + 1, "loss_date": days(self.loss[known]), "time": time[known]}
            columns |= {"paid_date": days(time[known]), "paid": amount[known].round(2)}
            rows.append(pd.DataFrame(columns | {"outstanding": self.case(time + 1e-9)[known]}))
        return pd.concat(rows).sort_values(["claim", "time"], ignore_index=True).drop(columns="time")


def claims(
    rng,
    a_year=300,
    years=10,
    growth=0.0,
    spread=1.0,
    months_to_settle=15,
    months_to_report=3.6,
    inflation=0.03,
    premium_inflation=None,
    adequacy=(0.9, 0.9),
    speed=1.0,
    recoveries=0.0,
    written_for=None,
):
    """`speed` multiplies the pace of settlement after the change. Business stops after `written_for` years."""
    volume = a_year * (1 + growth) ** np.arange(years) * (np.arange(years) < (written_for or years))
    loss = np.sort(np.repeat(np.arange(years), rng.poisson(volume)) + 0.0)
    loss, count = np.sort(loss + rng.random(len(loss))), len(loss)
    reported = loss + rng.exponential(months_to_report / 12, count)
    size = rng.standard_normal(count)
    # Larger claims take longer.
    duration = rng.gamma(3, months_to_settle / 36, count) * np.exp(0.15 * size)

    def after(work):
        at_old_pace = np.minimum(work, np.maximum(years - CHANGED_FOR - reported, 0))
        return reported + at_old_pace + (work - at_old_pace) / speed

    cost = np.round(5000 * np.exp(spread * size - spread**2 / 2) * (1 + inflation) ** loss, 2) + 1
    settled = after(duration)
    rates = (1 + (inflation if premium_inflation is None else premium_inflation)) ** (np.arange(years) + 0.5)
    return Claims(
        years,
        loss,
        reported,
        after(duration / 2),
        settled,
        settled + rng.gamma(2, 0.4, count),
        cost,
        np.round(cost * rng.uniform(0.05, 0.5, count), 2),
        np.round(cost * 0.6 * (rng.random(count) < recoveries / 0.6), 2),
        cost * rng.lognormal(-0.06, 0.35, count),
        adequacy,
        np.round(5000 * volume * rates / 0.7),
    )


def large_losses(rng, a_year=15, years=12, tail=0.5, level=500_000, late=0.0, low=1.0, draw=None):
    """Each claim at each year-end from the first at which it stands above `level`, and beside it its final size.

    Claims are reported `late` years after the loss on average, and first reserved at `low` times their cost.
    """
    floor = level / 2
    count = rng.poisson(a_year * years * 2 ** (1 / tail))
    final = floor * rng.random(count) ** -tail if draw is None else draw(rng, years)
    loss = np.sort(rng.uniform(0, years, len(final)))
    reported, noise = loss + rng.exponential(late, len(final)), rng.normal(0, 0.15, len(final))
    runs, listed = [], np.zeros(len(final), dtype=bool)
    for end in range(1, years + 1):
        unsettled = np.clip(1 - (end - np.floor(loss) - 1) / 5, 0, 1)
        incurred = np.round(final * np.exp(unsettled * (np.log(low) + noise)))
        listed |= (reported < end) & (incurred > level)
        columns = {"claim": np.flatnonzero(listed) + 1, "loss_date": days(loss[listed])}
        columns |= {"valued": np.datetime64(f"{FIRST_YEAR + end - 1}-12-31"), "incurred": incurred[listed]}
        runs.append(pd.DataFrame(columns | {"final": np.round(final[listed])}))
    return pd.concat(runs, ignore_index=True)
