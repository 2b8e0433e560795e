"""Writes the simulated exports in sample-data again."""

from pathlib import Path

import numpy as np
import pandas as pd

import simulated_claims
from simulated_policies import terms_and_claims

SAMPLES = Path(__file__).parents[1] / "sample-data"


def main():
    book = simulated_claims.claims(np.random.default_rng(1), a_year=120, spread=0.8, months_to_settle=20)
    book.loss_runs(keeps_closed=False).to_csv(SAMPLES / "simulated_loss_runs.csv", index=False)
    quarters = pd.period_range("2015Q1", "2024Q4", freq="Q").astype(str)
    premiums = pd.DataFrame({"quarter": quarters, "earned_premium": np.repeat(book.premium / 4, 4)})
    premiums.to_csv(SAMPLES / "simulated_premiums.csv", index=False)

    terms, claims = terms_and_claims(np.random.default_rng(1), 300, frequency=0.8, spread=0.8, cv=0.6)
    terms.to_csv(SAMPLES / "simulated_policies.csv", index=False)
    claims.to_csv(SAMPLES / "simulated_claims.csv", index=False)

    runs = simulated_claims.large_losses(np.random.default_rng(1), a_year=20, years=10, late=0.6, low=0.75)
    wide = runs.pivot(index=["claim", "loss_date"], columns="valued", values="incurred")
    wide = wide.rename(columns=lambda day: f"Incurred {day:%Y-%m-%d}").reset_index()
    wide["loss_date"] = wide["loss_date"].dt.date
    years = np.arange(2015, 2026)
    with pd.ExcelWriter(SAMPLES / "simulated_submission.xlsx") as sheets:
        wide.to_excel(sheets, sheet_name="Losses", index=False)
        pd.DataFrame({"Year": years, "GNPI": 80e6 + 4e5 * (years - 2015)}).to_excel(
            sheets, sheet_name="Premium", index=False
        )
        pd.DataFrame({"Year": years, "Index": 100 + 0.5 * (years - 2015)}).to_excel(
            sheets, sheet_name="Index", index=False
        )


if __name__ == "__main__":
    main()
