"""`credrun validate`."""

from credrun.errors import counted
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
    errors = run.errors()
    if not request.quiet:
        facts = {"model": spec.model, **plan.reading.facts, "fits": f"{len(plan):,}"}
        shapes = {fit_name(fit | {"grid": {}}): fit["data"] for fit in run.manifest["fits"] if fit["data"]}
        lines = [f"{name:<14}{value}" for name, value in facts.items()]
        lines += [f"{'data':<14}{f'[{name}] ' if name else ''}{text}" for name, text in shapes.items()][
            :_SEGMENTS_SHOWN
        ]
        if len(shapes) > _SEGMENTS_SHOWN:
            lines.append(f"{'':<14}and {counted(len(shapes) - _SEGMENTS_SHOWN, 'more segment')}")
        emit_lines(lines if errors else [*lines, "The spec and the data are valid."])
    say_some("warning", run.warnings(), "")
    say_some("error", errors, "")
    return exits.BAD_INPUT if errors else exits.DONE
