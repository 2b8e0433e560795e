"""Run the benchmarks and print them as Markdown tables. docs/performance.md says what is counted."""

import argparse
import tempfile
from pathlib import Path

import against_peers
import at_scale
from credrun.text.rounding import rounded


def main():
    benchmarks = {one.__name__: one for one in against_peers.BENCHMARKS + at_scale.BENCHMARKS}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"by default all of: {', '.join(benchmarks)}")
    parser.add_argument(
        "--peers", type=lambda path: Path(path).absolute(), help="a Python that has peers/requirements.txt"
    )
    parser.add_argument(
        "--outside",
        type=lambda path: Path(path).resolve(),
        help="a folder with workers_comp.csv and schedule_p_1988.csv; without it they are simulated",
    )
    parser.add_argument("--sizes", type=int, nargs="+", choices=[1, 10], default=[1, 10])
    options = parser.parse_args()
    if unknown := set(options.names) - benchmarks.keys():
        parser.error(f"no benchmark {', '.join(unknown)}")
    chosen = [benchmarks[name] for name in options.names or benchmarks]
    if options.peers is None and any(one in against_peers.BENCHMARKS for one in chosen):
        parser.error("these benchmarks need --peers; `make benchmark` sets that up")
    with tempfile.TemporaryDirectory() as work:
        options.work = Path(work)
        _print_against_peers([one for one in chosen if one in against_peers.BENCHMARKS], options)
        _print_at_scale([one for one in chosen if one in at_scale.BENCHMARKS], options)


def _line(*cells):
    print("|", " | ".join(cell if isinstance(cell, str) else rounded(cell, 2) for cell in cells), "|", flush=True)


def _print_against_peers(benchmarks, options):
    headers = [
        "benchmark",
        "size",
        "ESS/s",
        "peer",
        "peer ESS/s",
        "ratio",
        "cold s",
        "warm s",
        "MB",
        "peer s",
        "peer MB",
    ]
    _line(*headers)
    _line(*["---"] * len(headers))
    for benchmark in benchmarks:
        for size in options.sizes:
            row = benchmark(options, size)
            warm, peer = row["warm"], row["peer process"]
            ours = row["cold"].seconds, warm.seconds, warm.megabytes
            theirs = (peer.seconds, peer.megabytes) if peer else ("", "")
            _line(benchmark.__name__, size, *(row[name] for name in headers[2:6]), *ours, *theirs)


def _print_at_scale(benchmarks, options):
    print()
    _line("run", "warm s", "MB")
    _line(*["---"] * 3)
    for benchmark in benchmarks:
        for label, run in benchmark(options):
            _line(label, run.seconds, run.megabytes)


if __name__ == "__main__":
    main()
