"""`credrun fit` and `credrun backtest`."""

import sys
from pathlib import Path

from credrun.errors import InputError, quoted, suggestion
from credrun.report.messages import sorted_warnings
from credrun.runs.assemble import assemble
from credrun.spec import catalogue
from credrun.store.formats import encode
from credrun.store.report_files import WORKBOOK
from credrun.store.write import check_destination, store
from credrun_cli import exits
from credrun_cli.request import Request
from credrun_cli.streams import emit, emit_lines, is_terminal, say_some


def run_fit(
    request: Request, out: Path | None, table: str | None, report: bool, xlsx: bool, valuation: str | None = None
) -> int:
    spec = request.spec()
    tables = catalogue.family_of(spec.model).all_tables
    if table is not None and table not in tables:
        raise InputError(f"--print: there is no table {quoted(table)}. {suggestion(table, tables)}")
    # A backtest gets its own folder, so that it never replaces the fit of the same spec.
    folder = out or spec.result_folder.with_name(spec.result_folder.name + ("" if valuation is None else "-backtest"))
    check_destination(folder)
    if xlsx:
        from credrun.report.write import check_workbook

        check_workbook(folder / WORKBOOK)
    plan = request.plan(spec, valuation)
    with request.runner(f"Fitting {spec.model}") as runner:
        run = assemble(plan, runner(plan.tasks(), len(plan)))
    if table is not None and table not in run.tables:
        raise InputError(f"--print: this run has no table {quoted(table)}. It has {', '.join(run.tables)}.")
    run = store(run, folder, spec.output.format)

    warnings = sorted_warnings(run)
    say_some("warning", warnings.grave, ", in manifest.json")
    if table is not None:
        content = encode(run.tables[table], "csv")
        emit_lines(content.decode().splitlines()) if is_terminal(sys.stdout) else emit(content)
    elif not request.quiet:
        from credrun_cli.summary import show_summary

        show_summary(run, folder)
    if not request.quiet:
        say_some("note", run.notes(), ", in manifest.json")
    say_some("warning", warnings.others, ", in manifest.json")
    say_some("error", run.errors(), ", in the `fits` table")
    if report or xlsx:
        from credrun_cli.reporting import run_report

        run_report(folder, None, xlsx, quiet=request.quiet or table is not None)
    if request.strict and run.manifest["status"] == "ok" and run.warnings():
        return exits.UNACKNOWLEDGED
    return exits.BY_STATUS[run.manifest["status"]]
