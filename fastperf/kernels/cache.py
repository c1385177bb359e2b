"""Machine code on disk, so that only a machine's first run needs Numba.

Numba's own cache cannot hold closures, misses changes in other files and fails on a read-only
disk. Here a kernel's file is named by a hash of everything that shaped it, and holds a checksum
and object code. Any file that is absent, damaged or unsafe simply means compiling again.
"""

import hashlib
import logging
import os
import stat
import tempfile
from functools import cache
from pathlib import Path

from fastperf.kernels import host, snapshot
from fastperf.kernels.target import processor

log = logging.getLogger("fastperf.cache")

_CHECKSUM_BYTES = 32
_ELSEWHERE = "set FASTPERF_CACHE_DIR to a folder of your own"
_explained: set[str] = set()


def _explain(reason: str, *details: object) -> None:
    """Once for each reason, however many entries it touches."""
    if reason not in _explained:
        _explained.add(reason)
        log.warning(reason, *details)


@cache
def _toolchain() -> tuple[str, str]:
    """Kept, because any call into LLVM waits for the step that a compile is at."""
    import llvmlite
    import llvmlite.binding as llvm

    return llvmlite.__version__, llvm.get_process_triple()


def entry_name(builder: str, arguments: tuple[object, ...], *, unusual: bool) -> str | None:
    """From all that shapes the code. None if its source cannot be read.

    What is compiled here is named by any `unusual` settings of Numba too, to keep it from others.
    """
    if not (source := snapshot.fingerprint()):
        _explain("fastperf keeps no cache of kernels, because its .py files are not installed")
        return None
    identity = source, _toolchain(), sorted(host.unusual) if unusual else []
    digest = hashlib.sha256(repr((identity, processor(), builder, arguments)).encode())
    return f"{'_'.join(builder.split('.')[-2:])}_{digest.hexdigest()[:32]}"


def folder() -> Path:
    if chosen := os.environ.get("FASTPERF_CACHE_DIR"):
        return Path(chosen)
    if numba_folder := os.environ.get("NUMBA_CACHE_DIR"):
        return Path(numba_folder) / "fastperf"
    from platformdirs import user_cache_path

    return user_cache_path("fastperf", appauthor=False)


def _trusted(path: Path) -> bool:
    """We run what we read, so no other user may be able to write it."""
    if not hasattr(os, "geteuid"):
        return True
    status = path.stat()
    if status.st_uid not in (0, os.geteuid()):
        _explain(f"fastperf ignores the cache at %s, which another user owns: {_ELSEWHERE}", path)
    elif status.st_mode & (stat.S_IWGRP | stat.S_IWOTH):
        _explain("fastperf ignores the cache at %s, which others can write: chmod go-w it", path)
    else:
        return True
    return False


def read(name: str) -> bytes | None:
    try:
        path = folder() / "kernels" / name
        if not (_trusted(path.parent) and _trusted(path)):
            return None
        content = path.read_bytes()
    except (FileNotFoundError, NotADirectoryError, RuntimeError):  # `write` explains the last two
        return None
    except OSError as error:
        _explain(f"fastperf cannot read its cache of kernels (%s): {_ELSEWHERE}", error)
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    if hashlib.sha256(name.encode() + code).digest() != checksum:
        _explain("fastperf compiles a kernel again, because %s in its cache is damaged", path)
        return None
    return code


def write(name: str, code: bytes) -> None:
    try:
        parent = folder() / "kernels"
        parent.mkdir(mode=0o755, parents=True, exist_ok=True)
        if not _trusted(parent):
            return
        with tempfile.TemporaryDirectory(dir=parent) as staging:
            draft = Path(staging) / name
            draft.write_bytes(hashlib.sha256(name.encode() + code).digest() + code)
            draft.chmod(0o644)
            draft.replace(parent / name)
    except (OSError, RuntimeError) as error:  # RuntimeError: the user has no home folder
        _explain(f"fastperf cannot write its cache of kernels (%s): {_ELSEWHERE}", error)
