"""Return levels in a few sentences and one table."""

from credrun.errors import counted, listed
from credrun.interface.headline import Headline, tabulate
from credrun.store.run import Run
from credrun.text.rounding import rounded


def headline(run: Run, most: int) -> Headline:
    rows = run.tables["return_levels"].to_pylist()
    period = min((row["period"] for row in rows), key=lambda period: abs(period - 100))
    chosen = sorted((row for row in rows if row["period"] == period), key=lambda row: -(row["predictive"] or 0))
    levels = [
        rounded(row["predictive"]) + (f" for {row['group']}" if len(chosen) > 1 else "")
        for row in chosen
        if row["predictive"]
    ]
    sentences = []
    if len(run.manifest["fits"]) > 1:
        sentences.append(
            f"Return levels from {counted(len(run.manifest['fits']), 'fit')}, with the {period:g}-year ones first."
        )
    elif levels:
        sentences.append(f"Once in {period:g} years, the year's largest loss exceeds {listed(levels, 3)}.")
        sentences.append("These predictive levels allow for the uncertainty in the parameters.")
        if heavy := [row["group"] for row in run.tables["tails"].to_pylist() if row["p_infinite_mean"] > 0.05]:
            sentences.append(f"The mean loss may be infinite (a chance above 5%) for {listed(heavy, 4)}.")
    if len(rows) > most or len(run.manifest["fits"]) > 1:
        rows = chosen + [row for row in rows if row["period"] != period]
        most = min(most, len(chosen))
    columns = ["predictive", "median", "lower", "upper", "mle"]
    return tabulate(
        run, "return_levels", sentences, rows, ["group", "period"], columns, most, f"largest at {period:g} years"
    )
