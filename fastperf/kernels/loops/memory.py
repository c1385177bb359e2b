"""Reading and writing raw addresses from Numba. Nothing here needs aligned memory."""

from collections.abc import Callable, Sequence
from typing import Any

from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic

from fastperf.kernels.loops import simd
from fastperf.kernels.loops.simd import DOUBLES, INT32, INT64, vector
from fastperf.kernels.records import JOB, LANES, VECTOR, WORD, Job

word = types.int64


def instruction(returns: Any, *kinds: Any) -> Callable[[Callable[..., Any]], Any]:
    """Make a Numba function from one that emits LLVM instructions, which stays as its `emit`."""

    def decorate(emit: Callable[..., Any]) -> Any:
        def generate(context: Any, builder: Any, signature: Any, packed: Any) -> Any:
            result = emit(builder, *cgutils.unpack_tuple(builder, packed[0]))
            return context.get_dummy_value() if returns == types.void else result

        def typer(typing_context: Any, *given: Any) -> Any:
            return returns(types.StarArgTuple.from_types(kinds)), generate

        made = intrinsic(typer)
        made.emit = emit
        return made

    return decorate


def _read(builder: Any, address: Any, kind: Any, offset: int = 0) -> Any:
    pointer = builder.inttoptr(builder.add(address, INT64(offset)), kind.as_pointer())
    return builder.load(pointer, align=1)


def _write(builder: Any, address: Any, value: Any, offset: int = 0) -> None:
    pointer = builder.inttoptr(builder.add(address, INT64(offset)), value.type.as_pointer())
    builder.store(value, pointer, align=1)


def _stream(builder: Any, address: Any, value: Any) -> None:
    """Past the caches, which spares reading the line first. The address must start a line."""
    store = builder.store(value, builder.inttoptr(address, DOUBLES.as_pointer()), align=VECTOR)
    store.set_metadata("nontemporal", builder.module.add_metadata([INT32(1)]))


def _reader(kind: Any, llvm_kind: Any) -> Any:
    return instruction(kind, word)(lambda builder, address: _read(builder, address, llvm_kind))


read_word = _reader(word, INT64)
read_int = instruction(word, word)(lambda b, address: b.sext(_read(b, address, INT32), INT64))
read_byte = _reader(types.uint8, ir.IntType(8))
read_double = _reader(types.float64, ir.DoubleType())
read_float = _reader(types.float32, ir.FloatType())
read_vector = _reader(vector, DOUBLES)
write_word = instruction(types.void, word, word)(_write)
write_int = instruction(types.void, word, types.int32)(_write)
write_byte = instruction(types.void, word, types.uint8)(_write)
write_double = instruction(types.void, word, types.float64)(_write)
write_vector = instruction(types.void, word, vector)(_write)
stream_vector = instruction(types.void, word, vector)(_stream)
splat = instruction(vector, types.float64)(simd.splat)


def record_reader(record: Any, offset: int = 0) -> Any:
    """A function from an address to the named tuple of words that is there."""
    count = len(record._fields)

    @instruction(types.NamedUniTuple(word, count, record), word)
    def read(builder: Any, address: Any) -> Any:
        words = [_read(builder, address, INT64, offset + i * WORD) for i in range(count)]
        return cgutils.pack_array(builder, words)

    return read


def record_maker(record: Any) -> Any:
    """A function that makes a named tuple of words from integers of any size."""
    count = len(record._fields)
    make = instruction(types.NamedUniTuple(word, count, record), *[word] * count)
    return make(lambda builder, *words: cgutils.pack_array(builder, words))


read_job = record_reader(Job, JOB)


def vectors_reader(count: int, stride: int = VECTOR) -> Any:
    @instruction(types.UniTuple(vector, count), word)
    def read(builder: Any, address: Any) -> Any:
        values = [_read(builder, address, DOUBLES, i * stride) for i in range(count)]
        return cgutils.pack_array(builder, values)

    return read


def numbers_reader(count: int) -> Any:
    """Of so many doubles in a row, each as a vector."""

    @instruction(types.UniTuple(vector, count), word)
    def read(builder: Any, address: Any) -> Any:
        values = [_read(builder, address, simd.DOUBLE, i * WORD) for i in range(count)]
        return cgutils.pack_array(builder, [simd.splat(builder, each) for each in values])

    return read


def vectors_writer(count: int, stride: int = VECTOR) -> Any:
    @instruction(types.void, word, types.UniTuple(vector, count))
    def write(builder: Any, address: Any, values: Any) -> None:
        for i, value in enumerate(cgutils.unpack_tuple(builder, values)):
            _write(builder, address, value, i * stride)

    return write


def operand_readers(steps: Sequence[int]) -> tuple[Any, Any]:
    """Two functions: one finds a step's operands, and the other reads one row of them.

    An operand with no step is a parameter in the job; any other is a buffer in scratch.
    """
    addresses = types.UniTuple(word, len(steps))

    @instruction(addresses, word, word, word)
    def locate(builder: Any, arguments: Any, scratch: Any, job: Any) -> Any:
        found = [
            builder.add(scratch if step else job, _read(builder, arguments, INT64, i * WORD))
            for i, step in enumerate(steps)
        ]
        return cgutils.pack_array(builder, found)

    @instruction(types.UniTuple(vector, len(steps)), addresses, word)
    def read_row(builder: Any, located: Any, row: Any) -> Any:
        values = []
        for step, first in zip(steps, cgutils.unpack_tuple(builder, located), strict=True):
            address = builder.add(first, builder.mul(row, INT64(step)))
            value = _read(builder, address, DOUBLES if step == VECTOR else simd.DOUBLE)
            if not step:  # this lets LLVM lift arithmetic on parameters out of the loop
                value.set_metadata("invariant.load", builder.module.add_metadata([]))
            values.append(value if step == VECTOR else simd.splat(builder, value))
        return cgutils.pack_array(builder, values)

    return locate, read_row


def _transposer(write: Callable[[Any, Any, Any], None]) -> Any:
    @instruction(types.void, word, word, word, word, word, word)
    def transpose(
        builder: Any, source: Any, source_step: Any, target: Any, target_step: Any, *lasts: Any
    ) -> None:
        """Copy 8 × 8 doubles, rows to columns. On either side, rows past the last one repeat it."""

        def row(base: Any, step: Any, last: Any, index: int) -> Any:
            past = builder.icmp_signed("<", last, INT64(index))
            return builder.add(base, builder.mul(step, builder.select(past, last, INT64(index))))

        starts = (row(source, source_step, lasts[0], i) for i in range(LANES))
        rows = [_read(builder, start, DOUBLES) for start in starts]
        for span in (1, 2, 4):
            low = [lane + LANES - span if lane & span else lane for lane in range(LANES)]
            high = [lane + span for lane in low]
            for i in (i for i in range(LANES) if not i & span):
                pair = rows[i], rows[i + span]
                rows[i], rows[i + span] = (simd.shuffle(builder, *pair, x) for x in (low, high))
        for i, values in enumerate(rows):
            write(builder, row(target, target_step, lasts[1], i), values)

    return transpose


transpose, stream_transposed = _transposer(_write), _transposer(_stream)


@instruction(vector, vector, types.uint8)
def keep_lanes(builder: Any, values: Any, bits: Any) -> Any:
    """NaN in the lanes whose bit is 0."""
    return builder.select(builder.bitcast(bits, simd.MASK), values, DOUBLES([float("nan")] * LANES))


@instruction(types.uint8, vector)
def present_bits(builder: Any, values: Any) -> Any:
    """A bit for each lane that is not NaN."""
    return builder.bitcast(builder.fcmp_ordered("==", values, values), ir.IntType(LANES))


@instruction(types.void, word)
def prefetch(builder: Any, address: Any) -> None:
    """Start to fetch a cache line. Any address is safe."""
    pointer = builder.inttoptr(address, cgutils.voidptr_t)
    simd.call(builder, "llvm.prefetch.p0", ir.VoidType(), pointer, INT32(0), INT32(2), INT32(1))


@instruction(word, word, word)
def fetch_add(builder: Any, address: Any, amount: Any) -> Any:
    """Add to a word atomically, and return what it held."""
    pointer = builder.inttoptr(address, INT64.as_pointer())
    return builder.atomic_rmw("add", pointer, amount, "seq_cst")


@instruction(word, *[word] * 7)
def call_step(builder: Any, address: Any, *arguments: Any) -> Any:
    kind = ir.FunctionType(INT64, [INT64] * len(arguments))
    return builder.call(builder.inttoptr(address, kind.as_pointer()), arguments)


@instruction(types.void, word, word)
def call_release(builder: Any, address: Any, struct: Any) -> None:
    builder.call(
        builder.inttoptr(address, ir.FunctionType(ir.VoidType(), [INT64]).as_pointer()), [struct]
    )


def stack_words(count: int) -> Any:
    """A function that gives the address of so many words on the stack."""
    kind = ir.ArrayType(INT64, count)
    return instruction(word)(lambda b: b.ptrtoint(cgutils.alloca_once(b, kind), INT64))


def pointer_to(kind: Any) -> Any:
    """A function that makes an address into a pointer, which indexes like an array."""
    element = ir.DoubleType() if kind == types.float64 else ir.IntType(kind.bitwidth)

    def cast(builder: Any, address: Any) -> Any:
        return builder.inttoptr(address, element.as_pointer())

    return instruction(types.CPointer(kind), word)(cast)
