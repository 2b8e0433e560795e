"""Ways round work that numba does and a sampler does not need. None changes a draw.

They reach into numba, so they are taken only on the versions that the tests have run on.
"""

import re
from collections import Counter
from functools import cache
from typing import Any

import numba
from numba.core import codegen, compiler
from numba.core.runtime import rtsys
from numba.core.types.misc import unliteral

KNOWN_NUMBA = (0, 60) <= numba.version_info.short <= (0, 68)
_CALL = re.compile(r'call i32 @"?(_ZN7credrun[^"(]*)')


class _NoEngine:
    def set_env(self, *_: object) -> None:
        pass


class _Part(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A helper's code, kept as it was written. numba would optimise and assemble it again in each of its callers."""

    codegen = _NoEngine()

    def _optimize_functions(self, module: object) -> None:
        pass

    def finalize(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self.finalize()
        return 0


class _Whole(codegen.JITCodeLibrary):  # type: ignore[misc]
    """A kernel's code, with every helper that it reaches."""

    def _optimize_functions(self, module: object) -> None:
        pass

    def finalize(self) -> None:
        # The list grows as it is read.
        reached = self._linking_libraries
        for library in reached:
            if isinstance(library, _Part):
                reached.extend(callee for callee in library._linking_libraries if callee not in reached)
        super().finalize()

    def _optimize_final_module(self) -> None:
        # LLVM drops the many unread fields of an internal function's arguments. It would also merge one that has a
        # single caller into it, which slows the compile, so those stay as they are.
        calls = Counter(_CALL.findall(str(self._final_module)))
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr" and calls[function.name] > 1:
                function.linkage = "internal"
        # numba's first, lighter pass only serves to prune reference counts, which helpers do not have.
        passes = self._codegen._module_pass_manager()
        manager, *builder = passes if isinstance(passes, tuple) else [passes]
        manager.run(self._final_module, *builder)


@cache
def _pipeline(kind: Any) -> Any:
    class Pipeline(compiler.Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = kind(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return Pipeline


def compile_options(is_kernel: bool) -> dict[str, Any]:
    return {"pipeline_class": _pipeline(_Whole if is_kernel else _Part)} if KNOWN_NUMBA else {}


def ignore_constants(helper: Any) -> None:
    """numba gives each constant argument a type of its own, and would compile the helper again for each."""
    if KNOWN_NUMBA and (typed := getattr(helper, "get_call_template", None)):
        helper.get_call_template = lambda arguments, named: typed(tuple(map(unliteral, arguments)), named)


def load(stored: Any, signature: Any, context: Any) -> Any:
    """A cached kernel, or None. numba would first import all that it can compile, and scipy.linalg with it."""
    if not KNOWN_NUMBA:
        return stored.load_overload(signature, context)
    rtsys.initialize(context)
    return stored._load_overload(signature, context)


def ignore_file_dates(stored: Any) -> None:
    """The cache's folder is named by the source. Older numbas also want its date, which each install changes."""
    if KNOWN_NUMBA:
        stored._cache_file._source_stamp = None
