# Source this to make Numba and NumPy treat an AVX-512 processor as one with AVX2 alone.
export NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=
export NPY_DISABLE_CPU_FEATURES="X86_V4 AVX512_ICL AVX512_SPR"
