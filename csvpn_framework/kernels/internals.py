"""Every use of Numba's private parts.

Each only saves time. If Numba has changed, it is left out, and kernels give the same results.
"""

import importlib
import logging
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache, reduce
from types import CodeType
from typing import Any

import numba
from llvmlite import binding as llvm  # type: ignore[import-untyped]
from llvmlite import ir

from csvpn_framework.collector import without_collection

_READ_UP_TO = (0, 68)
"""The last Numba whose source was read. A missing symbol or wrong machine code is a crash and no
exception, so later versions load their whole compiler first, and compile in their own way."""


@contextmanager
def _optional(what: str, but: tuple[type[Exception], ...] = ()) -> Iterator[None]:
    try:
        yield
    except but:
        raise
    except Exception as error:
        logging.getLogger("csvpn").debug(f"with this Numba, csvpn cannot {what}: {error!r}")


def known_options(**wanted: bool) -> dict[str, bool]:
    """Those of some undocumented compiler options that this Numba has."""
    with _optional("set its private compiler options"):
        known = numba.core.registry.CPUDispatcher.targetdescr.options
        return {name: value for name, value in wanted.items() if hasattr(known, name)}
    return {}


def before_compiling(compiled: Any, prepare: Callable[[], None]) -> None:
    """Call `prepare` whenever a function is about to be compiled, or loaded from the cache."""
    with _optional("cache kernels"):
        compile_, lock = compiled.compile, numba.core.compiler_lock.global_compiler_lock

        def prepared(*arguments: Any, **keywords: Any) -> Any:
            with lock:
                with _optional("cache kernels"):
                    prepare()
                with without_collection():
                    return compile_(*arguments, **keywords)

        compiled.compile = prepared


def ignore_literals(compiled: Any) -> None:
    """Compile a callee once for integers, rather than again for every constant passed to it."""
    with _optional("compile a helper only once"):
        template, plain = compiled.get_call_template, numba.types.unliteral
        compiled.get_call_template = lambda arguments, *rest, **keywords: template(
            tuple(map(plain, arguments)), *rest, **keywords
        )


def load_without_compiler(compiled: Any) -> None:
    """Load cached code without Numba's typing tables and SciPy, which only compiling needs."""
    with _optional("load kernels quickly"):
        if numba.version_info.short > _READ_UP_TO:
            return
        load = compiled._cache.load_overload

        def load_quickly(*arguments: Any) -> Any:
            with _optional("load kernels quickly"):
                signature, context = arguments
                # These two define the symbols that importing Numba has not defined yet.
                importlib.import_module("numba.core.runtime").rtsys.initialize(context)
                importlib.import_module("numba.cpython.hashing")
                return compiled._cache._load_overload(signature, context)
            return load(*arguments)

        compiled._cache.load_overload = load_quickly


def listen(event: str, start: Callable[[Any], None], end: Callable[[], None]) -> None:
    """Call `start` with the data of each of Numba's events of one kind, and `end` after it."""
    with _optional(f"follow {event}"):
        events = numba.core.event

        class Listener(events.Listener):  # type: ignore[misc, name-defined]
            def on_start(self, started: Any) -> None:
                with _optional(f"follow {event}"):
                    start(getattr(started, "data", None))

            def on_end(self, _: object) -> None:
                end()

        events.register(event, Listener())


@cache
def quick_pipeline(*, is_helper: bool) -> dict[str, Any]:
    """The option for `njit` that halves the time to compile, if this Numba allows it."""
    with _optional("compile quickly"):
        if numba.version_info.short <= _READ_UP_TO:
            _pass_tuples_whole()
            return {"pipeline_class": _compiler(_library(is_helper), _lowering_pass())}
    return {}


def _compiler(library: type, lowering: type) -> type:
    """Numba's compiler with another code library and fewer passes, and as it is if those fail."""
    usual, usual_lowering = numba.core.compiler.Compiler, numba.core.typed_passes.NativeLowering
    for_array_expressions = numba.core.typed_passes.NopythonRewrites  # They would allocate.
    for_closures = numba.core.untyped_passes.InlineClosureLikes
    faults_of_the_kernel = numba.core.errors.TypingError, numba.core.errors.ForceLiteralArg

    class Compiler(usual):  # type: ignore[misc, valid-type]
        def __init__(self, *arguments: Any) -> None:
            super().__init__(*arguments)
            self._arguments = arguments

        def define_pipelines(self) -> list[Any]:
            (manager,) = super().define_pipelines()
            constants = self.state.func_id.code.co_consts
            has_closures = any(isinstance(constant, CodeType) for constant in constants)
            needless = {for_array_expressions, None if has_closures else for_closures}
            manager.passes = [
                (lowering if step is usual_lowering else step, name)
                for step, name in manager.passes
                if step not in needless
            ]
            manager.finalize()
            return [manager]

        def compile_extra(self, function: Any) -> Any:
            with _optional("compile quickly", but=faults_of_the_kernel):
                self.state.library = library(self.state.targetctx.codegen(), function.__qualname__)
                self.state.library.enable_object_caching()
                return super().compile_extra(function)
            return usual(*self._arguments).compile_extra(function)

    return Compiler


def _library(is_helper: bool) -> type:
    """A code library in which LLVM optimises a kernel once, with all its helpers.

    Numba's own runs three pipelines on each helper, makes machine code that nothing calls, and
    does it all again in every caller.
    """
    config, unresolved = numba.core.config, numba.core.codegen.RuntimeLinker.PREFIX

    class Library(numba.core.codegen.JITCodeLibrary):  # type: ignore[misc]
        _final_module: Any

        def _optimize_functions(self, module: Any) -> None:
            """Only shrink the code that callers will copy. Before Numba 0.62, its own passes do."""
            if not hasattr(llvm.newpassmanagers.FunctionPassManager, "add_sroa_pass"):
                super()._optimize_functions(module)
                return
            module.data_layout = self._codegen._data_layout
            for function in (x for x in module.functions if not x.is_declaration):
                passes = llvm.create_new_function_pass_manager()
                passes.add_sroa_pass()
                passes.add_simplify_cfg_pass()
                passes.run(function, self._codegen._pass_builder())

        def _optimize_final_module(self) -> None:
            module = self._final_module
            if any(x.name.startswith(unresolved) for x in module.global_variables):
                super()._optimize_final_module()  # Mutual recursion finds machine code by name.
            elif is_helper:
                _relink(module, llvm.Linkage.external, llvm.Linkage.linkonce_odr)
                self._shared_module, self._final_module = module, self._environments_of(module)
            else:
                _relink(module, llvm.Linkage.linkonce_odr, llvm.Linkage.internal)
                tuning = llvm.create_pipeline_tuning_options(speed_level=int(config.OPT))
                tuning.loop_vectorization = bool(config.LOOP_VECTORIZE)
                tuning.slp_vectorization = bool(config.SLP_VECTORIZE)
                passes = llvm.create_pass_builder(self._codegen._tm, tuning)
                passes.getModulePassManager().run(module, passes)

        def _environments_of(self, module: Any) -> Any:
            """A module with only the variables that Numba writes to after compiling."""
            stub = self._codegen._create_empty_module(self.name)
            for variable in module.global_variables:
                if "NumbaEnv" in variable.name:
                    kind = numba.core.cgutils.voidptr_t
                    own = ir.GlobalVariable(stub, kind, variable.name)
                    own.linkage, own.initializer = "common", kind(None)
            return llvm.parse_assembly(str(stub))

    return Library


def _relink(module: Any, old: Any, new: Any) -> None:
    for function in module.functions:
        if not function.is_declaration and function.linkage == old:
            function.linkage = new


@cache
def _lowering_pass() -> type:
    """A pass that gives no stack slot to a variable with one assignment before all its uses.

    LLVM takes a tuple of arrays apart at every load from a slot, which makes most of the code.
    """
    core = numba.core

    class Lower(core.lowering.Lower):  # type: ignore[misc, name-defined]
        def _find_singly_assigned_variable(self) -> None:
            if self.context.enable_nrt or self.generator_info:
                raise NotImplementedError("references are counted, or the state is kept, in slots")
            self._singly_assigned_vars = _assigned_once(self.func_ir.blocks)
            self._blk_local_varmap: dict[str, Any] = {}

        def delvar(self, name: str) -> None:
            """There is no reference to release."""

    class Lowering(core.typed_passes.NativeLowering):  # type: ignore[misc, name-defined]
        _name, lowering_class = "csvpn_lowering", Lower

    return core.compiler_machinery.register_pass(mutates_CFG=True, analysis_only=False)(Lowering)


def _assigned_once(blocks: dict[int, Any]) -> set[str]:
    """The variables whose only assignment dominates their uses, and is lowered before them."""
    analysis, assigned = numba.core.analysis, defaultdict(list)
    for label, block in blocks.items():
        for assignment in block.find_insts(numba.core.ir.Assign):
            assigned[assignment.target.name].append(label)
    home = {name: labels[0] for name, labels in assigned.items() if len(labels) == 1}
    dominators = analysis.compute_cfg_from_blocks(blocks).dominators()
    for label, names in analysis.compute_use_defs(blocks).usemap.items():
        for name in names & home.keys():
            if home[name] >= label or home[name] not in dominators[label]:
                del home[name]
    return set(home)


def _is_own_tuple(kind: Any) -> bool:
    is_named = isinstance(kind, numba.types.NamedTuple)
    return is_named and kind.instance_class.__module__.startswith("csvpn_")


@cache
def _pass_tuples_whole() -> None:
    """Pass each of csvpn's named tuples as one value, and not as seven for each of its arrays.

    That goes by the type, so all callers agree on it, and no other package's code changes.
    """
    models, unboxers = numba.core.datamodel.models, numba.core.pythonapi._unboxers
    usual_model, unboxer_of = models.TupleModel, unboxers.lookup
    register = numba.core.datamodel.default_manager.register

    class Whole(usual_model):  # type: ignore[misc, valid-type]
        def get_argument_type(self) -> Any:
            return self.get_value_type()

        def as_argument(self, _: Any, value: Any) -> Any:
            return value

        from_argument = as_argument

    def unbox(kind: Any, source: Any, unboxing: Any) -> Any:
        if _is_own_tuple(kind) and not unboxing.context.enable_nrt:
            with _optional("unbox tuples quickly"):
                return _unbox_in_place(kind, source, unboxing)
        return unboxer_of(numba.types.BaseTuple)(kind, source, unboxing)

    unboxers.functions[numba.types.NamedTuple] = unbox
    register(
        numba.types.NamedTuple, lambda x, y: (Whole if _is_own_tuple(y) else usual_model)(x, y)
    )


def _unbox_in_place(kind: Any, source: Any, unboxing: Any) -> Any:
    """Code that fills one struct from a Python tuple, whose types the dispatcher has checked."""
    builder, python, tools = unboxing.builder, unboxing.pyapi, numba.core.cgutils
    errors: list[Any] = []
    cleanups: list[Callable[[], None]] = []

    def fill(kind: Any, source: Any, target: Any) -> None:
        if _is_own_tuple(kind):
            for place, field in enumerate(kind):
                item = python.tuple_getitem(source, place)
                fill(field, item, tools.gep_inbounds(builder, target, 0, place))
        elif type(kind) is numba.types.Array:
            code = python.numba_array_adaptor(source, builder.bitcast(target, python.voidptr))
            errors.append(tools.is_not_null(builder, code))
        else:
            native = unboxing.unbox(kind, source)
            builder.store(native.value, target)
            errors.append(native.is_error)
            cleanups.extend(filter(None, [native.cleanup]))

    def clean_up() -> None:
        for cleanup in reversed(cleanups):
            cleanup()

    with builder.goto_entry_block():
        whole = builder.alloca(unboxing.context.get_value_type(kind))
    fill(kind, source, whole)
    failed = reduce(builder.or_, errors, tools.false_bit)
    return numba.extending.NativeValue(builder.load(whole), failed, clean_up)
