"""The processor that kernels are compiled for."""

import os
import platform
from functools import cache
from typing import Any


@cache
def processor() -> tuple[str, str]:
    """The processor's name and features. Numba's variables override them, as they do in Numba."""
    import llvmlite.binding as llvm

    name = os.environ.get("NUMBA_CPU_NAME")
    features = os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
    return name or llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    import llvmlite.binding as llvm

    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    name, features = processor()
    target = llvm.Target.from_triple(llvm.get_process_triple())
    relocation = "static" if target.name.startswith("x86") else "default"
    return target.create_target_machine(name, features, opt=3, reloc=relocation, jit=True)


def instruction_set() -> str:
    """The widest vectors in use: "avx512", "avx2", or else the kind of processor."""
    name, features = processor()
    if "+avx512f" in features.split(","):
        return "avx512"
    return "avx2" if "+avx2" in features.split(",") or name == "haswell" else platform.machine()
