"""Compiling through Numba's private parts, which any release may change. `compiler` tries this before it trusts it.

They buy three things:

- Speed. Without reference counts (`_nrt`), passing tuples of arrays between functions is free.
- A shorter compilation. Numba makes machine code for every helper, and again for each of its callers in turn. Here only
  a kernel gets any. `references` shortens it further.
- A sound cache. Numba's own fails on a torn file, and numbers its files in an index that processes update without a
  lock, so that one CPU may load another's code.
"""

import hashlib
import pickle
from collections.abc import Callable
from typing import Any, ClassVar

import numba
import numpy as np
from numba.core import caching, codegen, compiler, serialize
from numba.core.registry import CPUDispatcher
from numba.extending import register_jitable

from chanceline.compiled.toolchain import cache
from chanceline.compiled.toolchain.references import with_references

_FLAGS = {"_nrt": False, "error_model": "numpy", "no_cfunc_wrapper": True}


class _Cache(caching.NullCache, caching.CompileResultCacheImpl):
    def __init__(self, function: Callable[..., Any]) -> None:
        self.function = function

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        content = cache.load(self._file_name(signature, context.codegen()))
        return content and self.rebuild(context, pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        cache.save(self._file_name(signature, compiled.codegen), serialize.dumps(self.reduce(compiled)))

    def _file_name(self, signature: Any, generator: Any) -> str:
        key = np.__version__, numba.config.BOUNDSCHECK, generator.magic_tuple(), cache.source_digest(__name__)
        return f"{cache.stem(self.function)}-{hashlib.sha256(repr((key, str(signature))).encode()).hexdigest()[:16]}"


class _Dispatcher(CPUDispatcher):
    def enable_caching(self) -> None:
        self._cache = _Cache(self.py_func)


class _Unfinished(codegen.JITCodeLibrary):
    """A helper's code, to be optimised and made into machine code as part of each kernel that calls it."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class _HelperCompiler(compiler.Compiler):
    done: ClassVar[dict[object, Any]] = {}  # Numba would compile a helper again for each kind of caller

    def compile_extra(self, function: Callable[..., Any]) -> Any:
        state = self.state
        if (key := (function, tuple(state.args))) not in self.done:
            state.library = _Unfinished(state.targetctx.codegen(), function.__name__)
            state.flags.no_compile = True
            # Numba files a function under its entry point. Any built-in that stands for nothing else will do.
            self.done[key] = result = super().compile_extra(function)._replace(entry_point=[key].copy)
            state.targetctx.insert_user_function(result.entry_point, result.fndesc, [result.library])
        return self.done[key]._replace(metadata={})


HELPER_OPTIONS = {**_FLAGS, "pipeline_class": _HelperCompiler}


def dispatcher(function: Callable[..., Any]) -> Any:
    register_jitable(forceinline=True, **HELPER_OPTIONS)(function)
    made = _Dispatcher(with_references(function), targetoptions={"nopython": True, "nogil": True, **_FLAGS})
    made.enable_caching()
    return made
