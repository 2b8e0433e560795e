"""`credrun compile`."""

from credrun.errors import CredrunError
from credrun.runs.assemble import assemble
from credrun.runs.local import LocalRunner
from credrun.spec.catalogue import COMPILED
from credrun_cli.request import Request
from credrun_cli.starting import check_model, example_spec
from credrun_cli.streams import emit_lines

_BRIEFLY = ["sampler.warmup=0", "sampler.draws=8", "sampler.max_draws=8"]


def run_compile(models: list[str], quiet: bool) -> None:
    """A kernel's code does not depend on the data, so a few draws from each model's examples fill the cache."""
    from credrun.mcmc import kernel_cache

    for model in models:
        check_model(model)
    root = kernel_cache.cache_root()
    if root is None:
        raise CredrunError("no folder for the cache can be written. Set CREDRUN_CACHE to a private one.")
    for model in dict.fromkeys(models or COMPILED):
        for example in COMPILED.get(model, ()):
            request = Request(example_spec(example), sets=_BRIEFLY)
            plan = request.plan(request.spec())
            if errors := assemble(plan, LocalRunner(1)(plan.tasks(), len(plan))).errors():
                raise CredrunError(f"{model} could not be compiled: {errors[0]}")
            if kernel_cache.unsaved:
                raise CredrunError(f"{model} could not be saved in {root}. Set CREDRUN_CACHE to a folder with room.")
        if not quiet:
            emit_lines([f"{model:<22}{'ready' if model in COMPILED else 'needs no compiling'}"])
    if not quiet:
        emit_lines([f"The cache is in {root}"])
