"""Whole runs with no peer: the larger specs, and how cost grows. Each gives a label and a process for each size."""

import tempfile

import numpy as np
import pandas as pd
import yaml

import datasets
import measure
import rating_books
from against_peers import student_ep_spec, triangle_spec

SPECS = datasets.SAMPLES.with_name("specs")


def shipped(name):
    spec = yaml.safe_load((SPECS / f"{name}.yaml").read_text().replace("1e6", "1000000"))
    spec["data"]["path"] = str(SPECS / spec["data"]["path"])
    return spec


def _after_compile(spec, example, options):
    measure.compile_for(shipped(example))
    return measure.command(spec, options.work)


def start_up(options):
    with tempfile.TemporaryDirectory() as cache:
        yield "`credrun compile`, every model", measure.process([measure.CREDRUN, "compile"], CREDRUN_CACHE=cache)
    yield (
        "`credrun --help`",
        sorted((measure.process([measure.CREDRUN, "--help"]) for _ in range(5)), key=lambda run: run.seconds)[2],
    )


def many_groups(options):
    for groups in (1000, 10_000):
        spec = student_ep_spec(datasets.saved(datasets.portfolio(groups), options.work))
        yield f"student-ep, {groups:,} groups by 7 periods", _after_compile(spec, "student-ep", options)


def many_rows(options):
    for groups in (10_000, 100_000):
        data = student_ep_spec(datasets.saved(datasets.portfolio(groups, 10), options.work))["data"]
        yield (
            f"buhlmann-straub, {10 * groups:,} rows",
            measure.command({"model": "buhlmann-straub", "data": data}, options.work),
        )


def real_books(options):
    for model, column in (("tweedie", "loss"), ("poisson-gamma", "claims")):
        for groups in (10_000, 100_000):
            frame, _ = rating_books.book(np.random.default_rng(1), groups)
            path = datasets.saved(frame[["group", "period", "exposure"]].assign(loss=frame[column]), options.work)
            spec = {"model": model, "data": {"path": path}}
            yield f"{model}, {groups:,} groups by 5 periods", measure.command(spec, options.work)


def robust_gamma(options):
    spec = shipped("robust-gamma") | {"settings": {"within_variance": 10_000}}
    yield "robust-gamma, Swiss data at the paper's prior", _after_compile(spec, "robust-gamma", options)
    for groups in (100, 1000):
        spec = {
            "model": "robust-gamma",
            "data": {"path": datasets.saved(datasets.positive_portfolio(groups), options.work)},
        }
        yield f"robust-gamma, {groups:,} groups", measure.command(spec, options.work)


def many_claims(options):
    yield (
        "dirichlet-mixture, 663 Danish claims",
        _after_compile(shipped("dirichlet-mixture") | {"settings": {}}, "dirichlet-mixture", options),
    )
    for count in (10_000, 100_000):
        spec = {"model": "dirichlet-mixture", "data": {"path": datasets.saved(datasets.claims(count), options.work)}}
        yield f"dirichlet-mixture, {count:,} claims", measure.command(spec, options.work)


def large_triangles(options):
    yield (
        "generalized-t, the 33 fits of table 3",
        _after_compile(shipped("generalized-t-table-3"), "generalized-t", options),
    )
    spec = triangle_spec(datasets.saved(datasets.triangles(60), options.work), mean="anova")
    yield "generalized-t, anova on 60 by 60", measure.command(spec, options.work)


def many_types(options):
    data = {"path": datasets.saved(datasets.large_losses(50, 2000), options.work), "columns": {"group": "type"}}
    spec = {"model": "point-process", "data": data, "settings": {"threshold": 2.5, "years": 20}}
    yield "point-process, 50 types and 100,000 exceedances", _after_compile(spec, "point-process", options)


def pooled_severity(options):
    for each in (100, 1000):
        data = {"path": datasets.saved(datasets.large_losses(6, each), options.work), "columns": {"group": "type"}}
        spec = {
            "model": "point-process",
            "data": data,
            "settings": {"threshold": 2.5, "years": 20, "pooling": "severity"},
        }
        yield f"point-process by severity, 6 types of {each:,} losses", _after_compile(spec, "point-process", options)


def maxima(options):
    for years in (50, 500):
        frame = pd.DataFrame(
            {"date": 2024 - np.arange(years), "amount": np.random.default_rng(1).gumbel(100, 25, years)}
        )
        spec = {"model": "block-maxima", "data": {"path": datasets.saved(frame, options.work)}}
        yield f"block-maxima, {years} years", _after_compile(spec, "block-maxima", options)


def portfolios(options):
    for model, copies in (
        ("blend", 1),
        ("odp-bootstrap", 1),
        ("odp-bootstrap", 10),
        ("consensus", 1),
        ("consensus", 10),
    ):
        path = datasets.saved(datasets.schedule_p(options.outside, copies), options.work)
        spec = {"model": model, "data": {"path": path, "cumulative": True}, "by": ["segment"]}
        yield f"{model}, {200 * copies:,} triangles", _after_compile(spec, model, options)


BENCHMARKS = [
    start_up,
    many_groups,
    many_rows,
    real_books,
    robust_gamma,
    many_claims,
    large_triangles,
    many_types,
    pooled_severity,
    maxima,
    portfolios,
]
