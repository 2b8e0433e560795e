"""The tables of the large-loss models."""

from credrun.interface.tables import INTERVAL, NOTE, Columns, TableInfo, chance, text

_GROUP: Columns = {"group": text("The group's label.")}
_ESTIMATES: Columns = {f"mle_{name}": f"Maximum likelihood estimate of {name}." for name in ("mu", "psi", "xi")}
_ESTIMATES |= {f"se_{name}": f"Standard error of `mle_{name}`." for name in ("mu", "psi", "xi")}

TABLES = {
    "return_levels": TableInfo(
        "The size that a year's largest loss exceeds once in `period` years.",
        _GROUP
        | {
            "period": "The return period, in years.",
            "predictive": "The level with parameter uncertainty included.",
            "median": "Posterior median of the level at fixed parameters.",
        }
        | INTERVAL
        | {"mle": "The level at the maximum likelihood estimate."}
        | NOTE,
        keys=2,
    ),
    "tails": TableInfo(
        "Each group's tail, with its maximum likelihood estimates.",
        {
            **_GROUP,
            "threshold": "The threshold.",
            "years": "The length of the record.",
            "exceedances": "Losses above the threshold.",
            "p_infinite_mean": chance("Posterior probability that xi is above 1."),
            **_ESTIMATES,
            **NOTE,
        },
        keys=1,
    ),
    "partitions": TableInfo(
        "The most probable groupings of the types.",
        {
            "parameter": text("`mu`, `log_psi` or `xi`."),
            "partition": text("Each group's block, with groups in sorted order, as in `1-2-2-3`."),
            "probability": chance("Its posterior probability."),
        },
        keys=2,
        compare="sparse",
    ),
    "components": TableInfo(
        "The number of mixture components, empty ones included.",
        {
            "parameter": text("`mu`, `log_psi` or `xi`."),
            "k": "The number.",
            "probability": chance("Its posterior probability."),
        },
        keys=2,
        compare="sparse",
    ),
    "pairs": TableInfo(
        "How often two types share a component.",
        {
            "parameter": text("`mu`, `log_psi` or `xi`."),
            **_GROUP,
            "other": "A later group.",
            "probability": chance("The chance."),
        },
        keys=3,
        compare="sparse",
    ),
    "layers": TableInfo(
        "The yearly cost of reinsurance layers.",
        _GROUP
        | {
            "attachment": "Where the layer starts.",
            "limit": "The most that it pays on one loss; `inf` if unlimited.",
            "expected_loss": "Posterior mean of the expected yearly loss.",
            "median": "Its posterior median.",
        }
        | INTERVAL
        | {"p_hit": chance("The chance that a loss reaches the layer in a year.")}
        | NOTE,
        keys=3,
    ),
    "thresholds": TableInfo(
        "For choosing a threshold: above a good one, mean excess is linear and xi is steady.",
        _GROUP
        | {
            "threshold": "A candidate.",
            "exceedances": "Losses above it.",
            "mean_excess": "Their mean excess.",
            "mean_excess_lower": "Lower end of its normal interval.",
            "mean_excess_upper": "Upper end.",
            "xi": "Maximum likelihood estimate of xi.",
            "xi_lower": "Lower end of its normal interval.",
            "xi_upper": "Upper end.",
        },
        keys=2,
    ),
    "return_curve": TableInfo(
        "Return levels at many periods, for plots.",
        _GROUP
        | {"period": "The return period.", "predictive": "As in `return_levels`.", "median": "Likewise."}
        | INTERVAL
        | {"mle": "As in `return_levels`."},
        keys=2,
        compare="never",
    ),
    "largest_losses": TableInfo(
        "Each group's largest losses, for plots.",
        _GROUP | {"period": "The return period that the record itself gives it.", "amount": "The loss."},
        keys=2,
    ),
}
