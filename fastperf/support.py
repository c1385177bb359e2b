"""Small helpers that know nothing of funds."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from types import BuiltinFunctionType
from typing import Any, Generic, TypeVar

# `once`: a property that is worked out on first use.

Value = TypeVar("Value")


class once(Generic[Value]):
    """Python 3.11's `cached_property` takes a lock, which a forked child could inherit held."""

    def __init__(self, function: Callable[[Any], Value]) -> None:
        self.function, self.name, self.__doc__ = function, function.__name__, function.__doc__

    def __get__(self, instance: object, owner: type | None = None) -> Value:
        if instance is None:
            raise AttributeError(self.name)
        value = instance.__dict__[self.name] = self.function(instance)
        return value


# What one Python value is, whichever library it came from.


def is_number(value: object) -> bool:
    return isinstance(value, Real | Decimal) and not isinstance(value, bool)


def is_missing(value: object) -> bool:
    """None, NaN, pandas' NA and NaT or NumPy's `masked`, told without importing either."""
    if value is None or type(value).__name__ in ("NAType", "NaTType", "MaskedConstant"):
        return True
    if isinstance(value, Decimal):
        return value.is_nan()
    return isinstance(value, Real) and value != value


# What the process around us may have done: patched its threads, or set signal handlers.

Done = TypeVar("Done")


def has_green_threads() -> bool:
    """Under gevent's or eventlet's patch, a new thread is a coroutine of the caller's own."""
    return not isinstance(_thread.start_new_thread, BuiltinFunctionType)


def is_interruption(error: BaseException) -> bool:
    """Whether the host raised it, as from a signal handler, and so must get it back unchanged."""
    if isinstance(error, Exception):
        return isinstance(error, TimeoutError) and error.errno is None
    return type(error).__name__ != "PanicException"  # how a reader written in Rust fails


@contextmanager
def tidy_termination() -> Iterator[None]:
    """For a process of our own: SIGTERM or SIGHUP first unwinds, which removes part files."""
    received: list[int] = []

    def unwind(number: int, _: object) -> None:
        received.append(number)
        if len(received) == 1:  # they often come in pairs, and the second would cut it short
            raise SystemExit(128 + number)

    endings = [getattr(signal, name) for name in ("SIGTERM", "SIGHUP") if hasattr(signal, name)]
    endings = [x for x in endings if signal.getsignal(x) == signal.SIG_DFL]  # not under nohup
    try:
        for each in endings:
            signal.signal(each, unwind)
        yield
    finally:
        for each in endings:
            signal.signal(each, signal.SIG_DFL)
        if received:
            signal.raise_signal(received[0])  # so that the parent sees what ended it


def undisturbed(work: Callable[[], Done]) -> Done:
    """Run `work` where no signal handler can raise. An interruption takes effect after it."""
    if has_green_threads() or threading.current_thread() is not threading.main_thread():
        return work()
    outcome = Future[Done]()

    def run() -> None:
        try:
            if outcome.set_running_or_notify_cancel():
                outcome.set_result(work())
        except BaseException as error:
            outcome.set_exception(error)

    try:
        try:
            threading.Thread(target=run, name="fastperf compiler", daemon=True).start()
        except RuntimeError:  # the interpreter is exiting, or the system has no more threads
            run()
        return outcome.result()
    finally:
        if not outcome.cancel():
            outcome.exception()
