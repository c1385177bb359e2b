"""The processor that kernels are compiled for."""

import os
import platform
from contextlib import suppress
from functools import cache
from typing import Any

_ADDITION = """
define void @add(<8 x i64>* %at) {
  %x = load <8 x i64>, <8 x i64>* %at
  %y = add <8 x i64> %x, %x
  store <8 x i64> %y, <8 x i64>* %at
  ret void
}
"""


@cache
def processor() -> tuple[str, str]:
    """The processor's name and features. Numba's variables override them, as they do in Numba."""
    import llvmlite.binding as llvm

    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None and name != "generic":
        with suppress(RuntimeError):  # LLVM cannot list the features of every processor
            features = llvm.get_host_cpu_features().flatten()
        if features and "+avx" in features and os.environ.get("NUMBA_ENABLE_AVX") == "0":
            features += ",-avx"  # which turns off all that builds on it
    return name or llvm.get_host_cpu_name(), features or ""


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


@cache
def instruction_set() -> str:
    """The widest vectors in use: "avx512", "avx2", or else the kind of processor.

    A name implies features, and features imply each other, so only LLVM's own output can tell.
    """
    import llvmlite.binding as llvm

    assembly = target_machine().emit_assembly(llvm.parse_assembly(_ADDITION))
    if "zmm" in assembly:
        return "avx512"
    return "avx2" if "vpaddq\t%ymm" in assembly else platform.machine()
