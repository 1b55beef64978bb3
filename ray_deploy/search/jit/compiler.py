"""Compiling no more than kernels need, as an extension of Numba.

Numba optimises each function together with all that it calls, twice, and makes machine code of
that. A routine never runs on its own, so here it is only tidied, and linked into its kernels. Each
kernel is then optimised once. Most loops make one or two turns, so none is unrolled or vectorised;
`vectors.py` has the few that gain from that.
"""

from operator import attrgetter
from types import SimpleNamespace
from typing import Any
from unittest.mock import patch

from llvmlite import binding
from numba.core import config, typed_passes, untyped_passes
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.compiler_machinery import PassManager
from numba.core.registry import cpu_target
from numba.core.types import BaseFunction

_PASSES = (
    untyped_passes.TranslateByteCode,
    untyped_passes.FixupArgs,
    untyped_passes.IRProcessing,
    untyped_passes.DeadBranchPrune,
    untyped_passes.GenericRewrites,
    typed_passes.NopythonTypeInference,
    typed_passes.AnnotateTypes,
    typed_passes.NativeLowering,
    typed_passes.NoPythonBackend,
)
"""Numba's other passes serve closures, array expressions, reference counts and variables that
change their type. Kernels have none of those."""

_resolve = BaseFunction.get_call_type
_signatures: dict[Any, Any] = {}


def _resolve_once(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
    """Numba would try the dozens of overloads of an operator again at each use."""
    call = function, tuple(arguments), tuple(dict(keywords).items())
    if call not in _signatures:
        _signatures[call] = _resolve(function, context, arguments, keywords)
    return _signatures[call]


def require_hooks() -> None:
    """Raise an AttributeError if Numba or llvmlite lacks something that this module rests on."""
    optimising = "_optimize_functions", "_optimize_final_module", "_finalize_final_module"
    attrgetter(*optimising, "_ensure_finalized", "add_linking_library")(JITCodeLibrary)
    attrgetter("define_pipelines", "compile_extra")(Compiler)
    attrgetter("create_pipeline_tuning_options", "create_pass_builder")(binding)
    tidying = "add_sroa_pass", "add_simplify_cfg_pass", "add_instruction_combine_pass"
    attrgetter(*tidying)(binding.create_new_module_pass_manager())
    library = JITCodeLibrary(cpu_target.target_context.codegen(), "probe")
    attrgetter("_final_module", "_finalized", "_codegen._data_layout", "_codegen._tm")(library)


class _KernelLibrary(JITCodeLibrary):  # type: ignore[misc]
    def __init__(self, codegen: Any, name: str) -> None:
        super().__init__(codegen, name)
        self.routines: dict[_RoutineLibrary, None] = {}  # all that it calls, directly or not

    def add_linking_library(self, library: Any) -> None:
        if isinstance(library, _RoutineLibrary):
            library._ensure_finalized()
            self.routines |= {library: None} | library.routines
        else:
            super().add_linking_library(library)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout
        passes = binding.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self._pass_builder())

    def _optimize_final_module(self) -> None:
        exported = {function.name for function in self.get_defined_functions()}
        for routine in self.routines:
            self._final_module.link_in(routine._final_module, preserve=True)
        for function in self.get_defined_functions():
            if function.name not in exported:
                function.linkage = "linkonce_odr"  # "internal" inlines more, for twice the time
        builder = self._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)

    def _pass_builder(self) -> Any:
        level = 1 if config.BOUNDSCHECK else 3  # checks double the code, and it need not be fast
        options = binding.create_pipeline_tuning_options(speed_level=level)
        options.loop_vectorization = options.slp_vectorization = False
        options.loop_unrolling = options.loop_interleaving = False
        return binding.create_pass_builder(self._codegen._tm, options)


class _RoutineLibrary(_KernelLibrary):
    @property
    def codegen(self) -> Any:
        return SimpleNamespace(set_env=lambda name, environment: None)

    def get_pointer_to_function(self, name: str) -> int:
        return 0

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(Compiler):  # type: ignore[misc]
    _library: Any = _KernelLibrary

    def define_pipelines(self) -> list[Any]:
        pipeline = PassManager("nopython")
        for each in _PASSES:
            pipeline.add_pass(each)
        pipeline.finalize()
        return [pipeline]

    def compile_extra(self, function: Any) -> Any:
        self.state.library = self._library(self.state.targetctx.codegen(), function.__qualname__)
        self.state.library.enable_object_caching()
        with patch.object(BaseFunction, "get_call_type", _resolve_once):
            return super().compile_extra(function)


class RoutineCompiler(KernelCompiler):
    _library = _RoutineLibrary
