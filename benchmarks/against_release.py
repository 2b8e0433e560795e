"""Whole processes beside the first release's, in CPU time. The two take turns, so that they share the noise."""

from statistics import median

import datasets
import measure
from against_peers import student_ep_spec
from at_scale import shipped

SAMPLED = ["student-ep", "generalized-t", "point-process", "dirichlet-mixture", "robust-gamma", "blend"]


def _in_turn(options, specs, cold=False):
    """The median CPU seconds of this version and of the release. Each spec is run once by each."""
    programs = measure.CREDRUN, options.release
    specs = [{key: value for key, value in spec.items() if key not in ("title", "unit")} for spec in specs]
    for program in programs * (not cold):
        measure.command(specs[0], options.work, program=program)
    runs = [[measure.command(spec, options.work, cold=cold, program=one) for one in programs] for spec in specs]
    return [median(run.cpu_seconds for run in side) for side in zip(*runs, strict=True)]


def _seeds(spec, count):
    """A seed decides whether sampling has to go on, so no ratio rests on one."""
    return [spec | {"sampler": {"seed": seed}} for seed in range(1, count + 1)]


def _example(model):
    """Without `successive`, which is hundreds of fits."""
    return shipped(model) | ({"settings": {}} if model == "dirichlet-mixture" else {})


def first_fit(options):
    for model in SAMPLED:
        yield f"{model}, cold", *_in_turn(options, _seeds(_example(model), 3), cold=True)


def small_fit(options):
    for model in SAMPLED:
        yield f"{model}, warm", *_in_turn(options, _seeds(_example(model), 5))


def large_book(options):
    spec = student_ep_spec(datasets.saved(datasets.portfolio(3000), options.work)) | {"priors": {}}
    yield "student-ep, 3,000 groups by 7 periods", *_in_turn(options, _seeds(spec, 3))


def chosen_model(options):
    yield "generalized-t, threshold state-space", *_in_turn(options, _seeds(shipped("generalized-t-chosen"), 7))


BENCHMARKS = [first_fit, small_fit, large_book, chosen_model]
