"""The Numba loops. Each public function here makes one kernel, for `linker.address`.

Most kernels are steps, which the driver calls for a tile of series and a chunk of periods:
`step(arguments, scratch, job, series, start, rows)`. `arguments` points at the step's record in
the program, which `kernels.records` declares.
"""
