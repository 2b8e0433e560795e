"""`credrun check`."""

from pathlib import Path

from credrun.runs.check import check, status_warnings
from credrun_cli import exits
from credrun_cli.request import Request
from credrun_cli.streams import emit_lines, say, say_some

_SHOWN = 10


def run_check(request: Request, against: Path, exact: bool) -> int:
    spec = request.spec()
    of_status = status_warnings(against, spec)
    plan = request.plan(spec)
    with request.runner(f"Refitting {spec.model}") as runner:
        verdict = check(plan, against, runner, exact)
    warnings = [*map(str, of_status), *(verdict.warnings if request.strict else [])]
    say_some("warning", warnings, "")
    if verdict.matches:
        changes = [f"  {part} changed: {change}" for part, change in verdict.causes.items() if change]
        if verdict.skipped:
            changes.append(f"  not refitted, since they were made with --previous: {', '.join(verdict.skipped)}")
        if not request.quiet:
            emit_lines([f"The refit matches {against} {verdict.agreement}.", *changes])
        return exits.UNACKNOWLEDGED if request.strict and warnings else exits.DONE
    say(f"The refit differs from {against}.")
    for part, change in verdict.causes.items():
        say(f"  {part} changed: {change}" if change else f"  {part} unchanged")
    say("What moved (stored -> refit):")
    for text in verdict.moved[:_SHOWN]:
        say(f"  {text}")
    if len(verdict.moved) > _SHOWN:
        say(f"  and {len(verdict.moved) - _SHOWN:,} more")
    return exits.DIFFERENT
