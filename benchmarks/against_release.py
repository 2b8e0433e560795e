"""Whole processes beside the last release's, in CPU time. The two take turns, so that they share the noise."""

from statistics import median

import datasets
import listings
import measure
from against_peers import student_ep_spec
from at_scale import shipped

SAMPLED = ["student-ep", "generalized-t", "point-process", "six-types-simulated", "dirichlet-mixture", "blend"]
UNSAMPLED = ["buhlmann-straub", "poisson-gamma", "chain-ladder", "consensus"]


def _in_turn(options, spec, repeats, *arguments, cold=False):
    """The median CPU seconds of this version and of the release.

    Each repeat has its own seed, since a seed decides whether sampling has to go on.
    """
    programs = measure.CREDRUN, options.release
    if not cold:
        for program in programs:
            measure.process([program, "compile", spec["model"]])
    runs = [
        [
            measure.command(spec | {"sampler": {"seed": seed}}, options.work / side, *arguments, cold=cold, program=one)
            for side, one in zip(("now", "then"), programs, strict=True)
        ]
        for seed in range(1, repeats + 1)
    ]
    return [median(run.cpu_seconds for run in side) for side in zip(*runs, strict=True)]


def _example(name):
    """Without `successive`, which is hundreds of fits."""
    return shipped(name) | ({"settings": {}} if name == "dirichlet-mixture" else {})


def first_fit(options):
    for name in SAMPLED:
        yield f"{name}, cold", *_in_turn(options, _example(name), 3, cold=True)


def small_fit(options):
    for name in UNSAMPLED + SAMPLED:
        yield f"{name}, warm", *_in_turn(options, _example(name), 5)
    path = datasets.saved(listings.payments(5000), options.work)
    data = {"path": path, "layout": "transactions", "columns": listings.COLUMNS, "as_of": str(listings.END)}
    yield "chain-ladder from 5,000 payments", *_in_turn(options, {"model": "chain-ladder", "data": data}, 5)


def many_triangles(options):
    """Clark's curve has no fit to two of the Schedule P triangles, so it gets simulated ones."""
    for model, cells in (
        ("odp-bootstrap", datasets.schedule_p(options.outside)),
        ("clark", datasets.triangles(10, 200)),
    ):
        spec = {"model": model, "data": {"path": datasets.saved(cells, options.work), "cumulative": True}}
        yield f"{model}, 200 triangles", *_in_turn(options, spec | {"by": ["segment"]}, 3)


def thick_types(options):
    data = {"path": datasets.saved(datasets.large_losses(30, 600), options.work), "columns": {"group": "type"}}
    spec = {"model": "point-process", "data": data, "settings": {"threshold": 2.5, "years": 20, "pooling": "severity"}}
    yield "point-process by severity, 30 types of 600 losses", *_in_turn(options, spec, 3)


def large_mixture(options):
    spec = {"model": "dirichlet-mixture", "data": {"path": datasets.saved(datasets.claims(10_000), options.work)}}
    yield "dirichlet-mixture, 10,000 claims", *_in_turn(options, spec, 1)


def reports(options):
    yield "consensus, with its report", *_in_turn(options, _example("consensus"), 3, "fit", "--report")
    data = student_ep_spec(datasets.saved(datasets.portfolio(100_000, 3), options.work))["data"]
    spec = {"model": "buhlmann-straub", "data": data}
    yield "buhlmann-straub, 100,000 groups, with a workbook", *_in_turn(options, spec, 1, "fit", "--report", "--xlsx")


BENCHMARKS = [first_fit, small_fit, many_triangles, thick_types, large_mixture, reports]
