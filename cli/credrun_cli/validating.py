"""`credrun validate`."""

from credrun.errors import counted
from credrun.report.messages import sorted_warnings
from credrun.report.reconciliation import reconciliation_lines
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.store.run import fit_name
from credrun_cli import exits
from credrun_cli.request import Request
from credrun_cli.streams import emit_lines, say_some

_SEGMENTS_SHOWN = 5


def run_validate(request: Request) -> int:
    spec = request.spec()
    plan = request.plan(spec)
    run = assemble(plan, LocalRunner(request.jobs)(plan.tasks(dry_run=True), len(plan)))
    errors, warnings = run.errors(), sorted_warnings(run)
    say_some("warning", warnings.grave, "")
    if not request.quiet:
        facts = {"model": spec.model, **plan.facts, "fits": f"{len(plan):,}"}
        shapes = {fit_name(fit | {"grid": {}}): fit["data"] for fit in run.manifest["fits"] if fit["data"]}
        lines = [f"{name:<14}{value}" for name, value in facts.items()]
        lines += [f"{'data':<14}{f'[{name}] ' if name else ''}{text}" for name, text in shapes.items()][
            :_SEGMENTS_SHOWN
        ]
        if len(shapes) > _SEGMENTS_SHOWN:
            lines.append(f"{'':<14}and {counted(len(shapes) - _SEGMENTS_SHOWN, 'more segment')}")
        lines += ["", *reconciliation_lines(run), ""]
        verdict = (
            "The spec runs, but read the warnings first." if warnings.grave else "The spec and the data are valid."
        )
        emit_lines(lines if errors else [*lines, verdict])
        say_some("note", run.notes(), "")
    say_some("warning", warnings.others, "")
    say_some("error", errors, "")
    if errors:
        return exits.BAD_INPUT
    return exits.UNACKNOWLEDGED if request.strict and run.warnings() else exits.DONE
