"""The commands and their flags. Each imports its work when it runs, which keeps --help quick."""

from pathlib import Path
from typing import Annotated

from typer import Argument, BadParameter, Exit, Option, Typer

from credrun.version import __version__
from credrun_cli import options
from credrun_cli.streams import emit

app = Typer(
    help="Premiums, claims reserves and reinsurance prices from your files and a YAML spec. Start with `credrun init`.",
    epilog="Exit codes: 0 done, 1 could not run or some fit failed, 2 bad input, 3 not converged, 4 check differs, "
    "5 a warning under --strict.",
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)


def with_default_figure_format(arguments: list[str]) -> list[str]:
    """typer has no flag with an optional value, so a bare --figures is given one."""
    following = [*arguments[1:], ""]
    bare = [
        argument == "--figures" and after not in list(options.FigureFormat)
        for argument, after in zip(arguments, following, strict=False)
    ]
    return [f"{argument}=svg" if is_bare else argument for argument, is_bare in zip(arguments, bare, strict=True)]


def _show_version(asked: bool) -> None:
    if asked:
        emit(f"credrun {__version__}\n")
        raise Exit


@app.callback()
def _root(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    pass


@app.command()
def fit(
    spec: options.SpecPath,
    data: options.Data = None,
    out: options.Out = None,
    format: options.Format = None,
    sets: options.Set = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    table: options.Print = None,
    quiet: options.Quiet = False,
    strict: options.Strict = False,
    report: options.Report = False,
    xlsx: options.Xlsx = False,
    previous: Annotated[
        Path | None,
        Option(metavar="DIR", help="An earlier result to show the change from. It may be the --out folder."),
    ] = None,
) -> None:
    """Fit a spec, store the result and show a summary."""
    from credrun_cli.fitting import run_fit
    from credrun_cli.request import Request

    request = Request(spec, data, sets, seed, format, jobs, scheduler, quiet, previous=previous, strict=strict)
    raise Exit(run_fit(request, out, table, report, xlsx))


@app.command()
def backtest(
    spec: options.SpecPath,
    valuation: Annotated[
        str | None,
        Option(
            metavar="PERIOD",
            help="The last period that the fit may see. Without it, credibility-glm is scored on held-out folds.",
        ),
    ] = None,
    data: options.Data = None,
    out: options.Out = None,
    format: options.Format = None,
    sets: options.Set = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    table: options.Print = None,
    quiet: options.Quiet = False,
    strict: options.Strict = False,
    report: options.Report = False,
    xlsx: options.Xlsx = False,
    versus: Annotated[
        list[str] | None, Option(metavar="MODEL|SPEC", help="Also score this model, and rank them all. Repeatable.")
    ] = None,
) -> None:
    """Fit on what was known at a valuation, and score against what came later."""
    from credrun.interface.model import FOLDS
    from credrun_cli.fitting import run_fit
    from credrun_cli.request import Request

    request = Request(spec, data, sets, seed, format, jobs, scheduler, quiet, versus, strict=strict)
    raise Exit(run_fit(request, out, table, report, xlsx, FOLDS if valuation is None else valuation))


@app.command()
def validate(
    spec: options.SpecPath,
    data: options.Data = None,
    sets: options.Set = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    quiet: options.Quiet = False,
    strict: options.Strict = False,
) -> None:
    """Check a spec and its data without fitting, and say how the data were read."""
    from credrun_cli.request import Request
    from credrun_cli.validating import run_validate

    raise Exit(run_validate(Request(spec, data, sets, seed, jobs=jobs, quiet=quiet, strict=strict)))


@app.command()
def check(
    spec: options.SpecPath,
    against: Annotated[Path, Option(metavar="DIR", help="The stored result.")],
    exact: Annotated[
        bool, Option("--exact", help="Require equal bytes, not only agreement within Monte Carlo error.")
    ] = False,
    data: options.Data = None,
    sets: options.Set = None,
    seed: options.Seed = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    quiet: options.Quiet = False,
    strict: options.Strict = False,
) -> None:
    """Refit a spec and compare it with a stored result."""
    from credrun_cli.checking import run_check
    from credrun_cli.request import Request

    raise Exit(run_check(Request(spec, data, sets, seed, None, jobs, scheduler, quiet, strict=strict), against, exact))


@app.command()
def report(
    folder: Annotated[Path, Argument(metavar="DIR", help="A stored result.")],
    figures: Annotated[
        options.FigureFormat | None,
        Option(metavar="[svg|png]", help="Also save each plot in DIR/figures; svg if no format follows."),
    ] = None,
    xlsx: options.Xlsx = False,
    quiet: options.Quiet = False,
) -> None:
    """Write a self-contained report.html into a result folder."""
    from credrun_cli.reporting import run_report

    run_report(folder, figures, xlsx, quiet)


@app.command()
def init(
    model: Annotated[str | None, Argument(metavar="[MODEL]", help="The model. Leave it out to list them all.")] = None,
    folder: Annotated[Path, Argument(metavar="[DIR]", help="The folder to write the spec in.")] = Path(),
    data: Annotated[
        list[str] | None,
        Option("--data", metavar="FILE", help="Propose a spec for this file, in place of the sample. Repeatable."),
    ] = None,
    sets: Annotated[
        list[str] | None,
        Option("--set", metavar="KEY=VALUE", help="With --data: write this key, as in data.sheet=Paid. Repeatable."),
    ] = None,
) -> None:
    """Write a spec with comments: an example with sample data, or a proposal for your own file."""
    if data:
        from credrun_cli.proposing import write_proposal

        write_proposal(model, folder, data, sets or [])
        return
    if sets:
        raise BadParameter("it goes with --data. For a sample, give it to `credrun fit`.", param_hint="--set")
    from credrun_cli.starting import list_models, write_example

    list_models() if model is None else write_example(model, folder)


@app.command("compile")
def compile_samplers(
    models: Annotated[
        list[str] | None, Argument(metavar="[MODEL...]", help="The models to compile; by default all that need it.")
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Compile samplers into the cache now, so that no first fit waits: for container images and CI."""
    from credrun_cli.compiling import run_compile

    run_compile(models or [], quiet)


@app.command()
def schema() -> None:
    """Print the JSON Schema of a spec."""
    import json

    from credrun.spec.schema import json_schema

    emit(json.dumps(json_schema(), indent=2) + "\n")
