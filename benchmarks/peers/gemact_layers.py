"""Prices layers with gemact's FFT. Reads runs as JSON, and ends by printing each price and its CPU seconds."""

import json
import sys
import time

from gemact import Frequency, Layer, LossModel, PolicyStructure, Severity


def premium(law, terms, points):
    layer = Layer(
        cover=terms["limit"],
        deductible=terms["attachment"],
        aggr_deductible=terms["aggregate_deductible"],
        n_reinst=terms["reinstatements"],
        reinst_percentage=terms["reinstatement_rate"],
    )
    # The lattice is `padding` times the yearly cover, so that larger totals do not wrap round.
    limits = terms["reinstatements"] + 1 + terms["aggregate_deductible"] / terms["limit"]
    steps = int(points / limits / law["padding"])
    model = LossModel(
        Severity("genpareto", {"c": law["xi"], "loc": law["threshold"], "scale": law["scale"]}),
        Frequency("poisson", {"mu": law["rate"]}),
        PolicyStructure(layer),
        aggr_loss_dist_method="fft",
        n_aggr_dist_nodes=points,
        n_sev_discr_nodes=steps + 1,
        sev_discr_step=terms["limit"] / steps,
    )
    return float(model.pure_premium_dist[0])


def timed(law, terms, points, repeats):
    began = time.process_time()
    for _ in range(repeats):
        found = premium(law, terms, points)
    return found, (time.process_time() - began) / repeats


if __name__ == "__main__":
    print(json.dumps([timed(*run) for run in json.load(sys.stdin)]))
