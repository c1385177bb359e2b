"""The Numba loops. Each public function here makes one kernel, for `linker.address`.

Most kernels are steps, which the driver calls for a tile of series and a chunk of periods:
`step(arguments, scratch, job, series, start, rows)`. `arguments` points at the step's words in
the program; most are offsets into the thread's `scratch` or into the `job`.
"""
