"""What the process around us may have done: patched its threads, or set signal handlers."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from types import BuiltinFunctionType
from typing import TypeVar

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
