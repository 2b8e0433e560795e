"""Run the benchmarks and print them as Markdown tables. docs/performance.md says what is counted."""

import argparse
import tempfile
from pathlib import Path

import against_peers
import against_release
import at_scale
from credrun.text.rounding import rounded


def samplers(benchmark, options):
    for size in options.sizes:
        row = benchmark(options, size)
        ours, theirs = row.ours, row.theirs
        ratios = ours.bulk / theirs.bulk, ours.tail / theirs.tail
        whole = row.cold.cpu_seconds, row.warm.cpu_seconds, row.warm.megabytes
        yield benchmark.__name__, size, ours.bulk, ours.tail, row.peer_name, *ratios, f"{theirs.rhat:.2f}", *whole


def whole_runs(benchmark, options):
    for size in options.sizes:
        row = benchmark(options, size)
        ours, theirs = row.warm, row.peer
        ratio = theirs.cpu_seconds / ours.cpu_seconds
        yield benchmark.__name__, size, ours.cpu_seconds, ours.megabytes, theirs.cpu_seconds, theirs.megabytes, ratio


def releases(benchmark, options):
    for label, now, then in benchmark(options):
        yield label, now, then, f"{then / now:.2f}"


def scales(benchmark, options):
    for label, run in benchmark(options):
        yield label, run.cpu_seconds, run.megabytes


# Each table's benchmarks, its rows, the option that it needs, and its headers.
TABLES = [
    (
        against_peers.SAMPLERS,
        samplers,
        "peers",
        "benchmark, size, bulk ESS/s, tail ESS/s, peer, bulk ratio, tail ratio, peer's R-hat, cold s, warm s, MB",
    ),
    (against_peers.WHOLE_RUNS, whole_runs, "peers", "benchmark, size, s, MB, chainladder s, chainladder MB, ratio"),
    (against_release.BENCHMARKS, releases, "release", "run, s, release s, ratio"),
    (at_scale.BENCHMARKS, scales, None, "run, s, MB"),
]


def main():
    names = [one.__name__ for benchmarks, *_ in TABLES for one in benchmarks]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all of: {', '.join(names)}")
    for name, about in {
        "peers": "a Python that has peers/requirements.txt",
        "release": "the credrun command of the last release",
        "outside": "a folder with workers_comp.csv and schedule_p_1988.csv; without it they are simulated",
    }.items():
        parser.add_argument(f"--{name}", type=lambda path: Path(path).absolute(), help=about)
    parser.add_argument("--sizes", type=int, nargs="+", choices=[1, 10], default=[1, 10])
    options = parser.parse_args()
    if unknown := set(options.names) - set(names):
        parser.error(f"no benchmark {', '.join(unknown)}")
    for benchmarks, rows, needed, headers in TABLES:
        chosen = [one for one in benchmarks if one.__name__ in (options.names or names)]
        if chosen and needed and getattr(options, needed) is None:
            parser.error(f"{chosen[0].__name__} needs --{needed}; `make benchmark` sets that up")
        if chosen:
            _print_table(chosen, rows, headers.split(", "), options)


def _print_table(benchmarks, rows, headers, options):
    _line(*headers)
    _line(*["---"] * len(headers))
    for benchmark in benchmarks:
        with tempfile.TemporaryDirectory() as work:
            options.work = Path(work)
            for row in rows(benchmark, options):
                _line(*row)
    print()


def _line(*cells):
    print("|", " | ".join(cell if isinstance(cell, str) else rounded(cell, 2) for cell in cells), "|", flush=True)


if __name__ == "__main__":
    main()
