"""The decorators of compiled code: `compiled` for what Python calls, `inlined` and `called` for its parts.

Numba's own cache watches only the file in which a kernel stands, and refuses to run where it can write
nowhere. This one also watches every file of the package that the kernel's file imports, directly or
not, and does without a cache where it must.
"""

import ast
import logging
import pickle
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from hashlib import sha256
from pathlib import Path
from typing import Any

from llvmlite.binding import parse_assembly
from numba import njit
from numba.core.caching import FunctionCache, IndexDataCacheFile, NullCache
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler

log = logging.getLogger("recon_core.kernels")
"""Says, at level INFO, when a kernel has to be compiled."""


class _PartLibrary(JITCodeLibrary):  # type: ignore[misc]
    """A part is only ever linked into kernels, which optimise it. Numba would also do that, and make machine
    code, for the part alone and again at each level above it: a quarter of the time of a first start."""

    def _optimize_functions(self, module: Any) -> None:
        pass

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        whole = self._final_module  # type: ignore[has-type]
        needed = (str(variable) for variable in whole.global_variables if "NumbaEnv" in variable.name)
        self._final_module = parse_assembly("\n".join(needed))
        super()._finalize_final_module()
        self._final_module = whole


class _PartCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Callable[..., Any]) -> Any:
        self.state.library = _PartLibrary(self.state.targetctx.codegen(), function.__qualname__)
        return super().compile_extra(function)


_part = partial(
    njit,
    pipeline_class=_PartCompiler,
    _nrt=False,
    no_cpython_wrapper=True,
    no_cfunc_wrapper=True,
    error_model="numpy",
)

inlined = _part(forceinline=True)
"""For parts of a kernel, which allocate nothing and which Python never calls."""

called = _part()
"""Like `inlined`, for parts that are too large to be worth a copy at each call."""


def compiled(function: Callable[..., Any] | None = None, *, signature: str = "", **options: Any) -> Any:
    """Compile a kernel on first use, or at once if it has a `signature`, and keep the code on disk.

    Kernels release the GIL and divide as NumPy does. `options` go to `numba.njit`; a kernel that
    allocates nothing is faster with `_nrt=False`.
    """
    if function is None:
        return partial(compiled, signature=signature, **options)
    kernel = njit(nogil=True, no_cfunc_wrapper=True, error_model="numpy", **options)(function)
    try:
        kernel._cache = _DiskCache(function)
    except (RuntimeError, OSError):
        kernel._cache = _NoCache()
    if signature:
        kernel.compile(signature)
        kernel.disable_compile()
    return kernel


class _DiskCache(FunctionCache):  # type: ignore[misc]
    """A damaged or full cache costs a compilation, never a job."""

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._kernel = f"{function.__module__}.{function.__name__}"
        stamp = _fingerprint(function.__module__)
        self._cache_file = IndexDataCacheFile(self._cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            code = super().load_overload(signature, context)
        except (OSError, EOFError, pickle.UnpicklingError):
            code = None
            with suppress(OSError):
                self.flush()
        if code is None:
            log.info("Compiling %s for this processor. Later runs reuse it.", self._kernel)
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        try:
            super().save_overload(signature, code)
        except (OSError, EOFError, pickle.UnpicklingError):
            _warn_of_no_cache()


class _NoCache(NullCache):  # type: ignore[misc]
    def save_overload(self, signature: Any, code: Any) -> None:
        _warn_of_no_cache()


@cache
def _warn_of_no_cache() -> None:
    log.warning(
        "Compiled code cannot be stored, so every start compiles it again. Set NUMBA_CACHE_DIR to a "
        "writable folder."
    )


@cache
def _fingerprint(module: str) -> bytes:
    """Of a module's source, and of all that it imports from its own top-level package."""
    path = Path(sys.modules[module].__file__ or "")
    root = path.parents[module.count(".") + (path.stem == "__init__")]
    sources, waiting = {path}, [path]
    while waiting:
        found = set(_imported_files(waiting.pop(), root, module.partition(".")[0])) - sources
        sources |= found
        waiting += found
    return sha256(b"".join(source.read_bytes() for source in sorted(sources))).digest()


@cache
def _imported_files(path: Path, root: Path, package: str) -> tuple[Path, ...]:
    files = []
    for candidates in _imports(path):
        if candidates[0].partition(".")[0] == package:
            places = (root.joinpath(*name.split(".")) for name in candidates)
            choices = (file for place in places for file in (place.with_suffix(".py"), place / "__init__.py"))
            files += [file for file in choices if file.is_file()][:1]
    return tuple(files)


def _imports(path: Path) -> Iterator[tuple[str, ...]]:
    """For each imported name, the modules that it may stand for or come from."""
    for statement in ast.parse(path.read_bytes()).body:
        if isinstance(statement, ast.Import):
            yield from ((alias.name,) for alias in statement.names)
        elif isinstance(statement, ast.ImportFrom) and statement.module:
            yield from ((f"{statement.module}.{alias.name}", statement.module) for alias in statement.names)
