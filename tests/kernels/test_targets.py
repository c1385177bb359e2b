"""Other processors and systems. What cannot run here is compiled, and its symbols are checked."""

import ast
import json
import platform
from pathlib import Path

import llvmlite.binding as llvm
import numpy as np
import pytest

import fastperf as fp
from fastperf.kernels import linker, target
from tests.support import assert_accurate, python

x86 = pytest.mark.skipif(platform.machine() not in ("x86_64", "AMD64"), reason="needs x86-64")
NAMES = ["sharpe", "annual_return", "probabilistic_sharpe"]  # inverse root, floor and erfc
RETURNS = np.random.default_rng(0).normal(0.005, 0.04, 30).tolist()
HOW = {"window": 12, "periods_per_year": 12}


@pytest.mark.full
@pytest.mark.parametrize(
    ("setting", "vectors"),
    [
        ({"NUMBA_CPU_NAME": "generic"}, platform.machine()),
        ({"NUMBA_OPT": "0", "NUMBA_DEBUGINFO": "1"}, None),
        pytest.param({"NUMBA_ENABLE_AVX": "0"}, platform.machine(), marks=x86),
        pytest.param({"NUMBA_CPU_FEATURES": "+avx512f,-avx"}, platform.machine(), marks=x86),
        pytest.param({"CONFIGURED": "numba.config.ENABLE_AVX = 0"}, None, marks=x86),
    ],
    ids=str,
)
def test_numbas_settings_change_no_result(tmp_path, setting, vectors):
    code = f"""
        import json, os, numba, fastperf as fp
        from fastperf.kernels.target import instruction_set
        exec(os.environ.get("CONFIGURED", ""))
        result = fp.compute({RETURNS}, {NAMES}, **{HOW})
        print(json.dumps([instruction_set(), *(x.tolist() for _, x in result.items())]))
    """
    used, *results = json.loads(python(code, FASTPERF_CACHE_DIR=str(tmp_path), **setting))
    assert used == (vectors or target.instruction_set())
    for name, found in zip(NAMES, results, strict=True):
        assert_accurate(found, getattr(fp.reference, name)(RETURNS, **HOW))


def test_a_symbol_that_is_absent_raises_and_does_not_abort():
    code = """
        import llvmlite.binding as llvm
        from fastperf.kernels import linker, target
        module = llvm.parse_assembly(
            "declare void @absent()  define void @caller() { call void @absent() ret void }"
        )
        try:
            linker._link(target.target_machine().emit_object(module), "caller")
        except RuntimeError as error:
            print(error)
    """
    assert "needs absent, which this process lacks" in python(code)


def test_an_object_of_another_format_is_refused():
    with pytest.raises(RuntimeError, match="64-bit"):
        linker.undefined(b"\x7fELF\x01\x01" + bytes(60))


EVERY_KIND = """
    import json, re, numpy as np, llvmlite.binding as llvm, fastperf as fp
    from fastperf.kernels import linker
    from fastperf.kernels.loops import build, simd
    from fastperf.measures import execution

    llvm.initialize_all_targets()
    llvm.initialize_all_asmprinters()
    kinds, real = {}, linker.address
    def recording(builder, *arguments):
        kinds[builder, arguments] = None
        return real(builder, *arguments)
    linker.address = recording
    fp.warm_up(["probabilistic_sharpe", "annual_return"], window=36, min_periods=12)
    fp.warm_up("sharpe", window=None)
    fp.compute(np.zeros((40, 3)), ["max_drawdown", "value_at_risk"], periods_per_year=12)
    roomy = ["rap", "sortino", "kurtosis", "calmar", "alpha", "up_capture", "certainty_equivalent"]
    how = {"window": 36, "min_periods": 12, "benchmark": "peers", "periods_per_year": 12}
    execution.plans_for = lambda x, values: (execution.plan_of(x, True),)
    fp.compute(np.zeros((40, 9000)), roomy, **how)  # a stack frame of more than a page
    fp.sharpe(np.zeros((40, 9000)), rf=np.zeros(40), periods_per_year=12)
    noise = np.random.default_rng(0).normal(0, 0.01, (40, 12))
    fp.regress(noise, noise[:, :1], errors="newey-west", window=36, periods_per_year=12)
    fp.luck_test(noise[:, 1:], noise[:, :1], draws=1)
    from fastperf.analysis.ratings.stars import _walk_each
    kinds["plain.kernel", (_walk_each,)] = None

    simd.instruction_set = lambda: "other"
    needs = {name: set() for name in TARGETS}
    for builder, arguments in kinds:
        module, _, name = linker._full_name(builder).rpartition(".")
        kernel = getattr(__import__(module, fromlist=[name]), name)(*arguments)
        text = str(build.standalone_module(kernel, "kernel", linker.target_machine()))
        text = re.sub(r"(tail )?call void @llvm.x86.sse2.mfence.*", "fence seq_cst", text)
        for name, (triple, processor) in TARGETS.items():
            target = llvm.Target.from_triple(triple)
            relocation = "static" if triple.startswith("x86") else "default"
            machine = target.create_target_machine(processor, reloc=relocation, opt=1, jit=True)
            module = llvm.parse_assembly(text)
            module.triple, module.data_layout = triple, str(machine.target_data)
            needs[name] |= linker.undefined(machine.emit_object(module))
    builders = sorted({builder for builder, _ in kinds})
    print(json.dumps([builders, {name: sorted(found) for name, found in needs.items()}]))
"""
TARGETS = {
    "Linux, generic x86": ("x86_64-unknown-linux-gnu", "generic"),
    "Linux, ARM": ("aarch64-unknown-linux-gnu", "generic"),
    "macOS, Intel": ("x86_64-apple-darwin20", "haswell"),
    "macOS, Apple silicon": ("arm64-apple-darwin20", "apple-m1"),
    "Windows": ("x86_64-pc-windows-msvc-elf", "haswell"),
}
C_LIBRARY = {"erfc", "floor", "memcpy", "memmove", "memset", "bzero"}


@pytest.mark.full
def test_every_kind_of_kernel_needs_only_what_each_system_has():
    llvm.initialize_all_targets()
    try:
        for triple, _ in TARGETS.values():
            llvm.Target.from_triple(triple)
    except RuntimeError:
        pytest.skip("this build of LLVM lacks a target")
    builders, needs = json.loads(python(f"\n    TARGETS = {TARGETS}{EVERY_KIND}", timeout=600))
    assert {linker._full_name(each) for each in builders} >= set(every_builder())
    for name, found in needs.items():
        assert "erfc" in found and set(found) <= C_LIBRARY | {"__chkstk"}, name
        assert ("__chkstk" in found) == (name == "Windows"), name
        assert ("floor" in found) == ("generic x86" in name), name


def every_builder():
    for path in Path(fp.__path__[0], "kernels", "loops").glob("*.py"):
        for node in ast.parse(path.read_text("utf-8")).body:
            returns = ast.unparse(node.returns) if getattr(node, "returns", None) else ""
            is_linked = getattr(node, "name", "") not in ("_on_words", "checking_bounds")
            if is_linked and returns in ("Callable[..., int]", "Filled"):
                yield f"fastperf.kernels.loops.{path.stem}.{node.name}"


@x86
def test_a_scan_keeps_its_stack_on_a_cache_line():
    code = """
        import numpy as np, fastperf as fp
        from fastperf.kernels import linker
        from fastperf.kernels.loops import build, scans
        stages, real = [], linker.address
        linker.address = lambda name, *given: stages.extend(given) or real(name, *given)
        fp.kurtosis(np.zeros((40, 9)), window=12)
        kernel = scans.scan(next(x for x in stages if hasattr(x, "summaries")))
        machine = linker.target_machine()
        print(machine.emit_assembly(build.standalone_module(kernel, "kernel", machine)))
    """
    assert "andq\t$-64, %rsp" in python(code)
