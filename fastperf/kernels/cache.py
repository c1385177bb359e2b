"""Machine code on disk, so that only a machine's first run needs Numba.

Numba's own cache cannot hold closures, misses changes in other files and fails on a read-only
disk. Here a kernel's file is named by a hash of everything that shaped it, and holds a checksum
and object code. Any file that is absent, damaged or unsafe simply means compiling again.
"""

import contextlib
import hashlib
import os
import stat
import tempfile
from pathlib import Path

from fastperf.kernels import snapshot
from fastperf.kernels.target import processor

_CHECKSUM_BYTES = 32


def entry_name(builder: str, arguments: tuple[object, ...]) -> str | None:
    """From all that shapes the code. None if its source cannot be read."""
    import llvmlite
    import llvmlite.binding as llvm

    if not (source := snapshot.fingerprint(builder)):
        return None
    identity = (source, llvmlite.__version__, llvm.get_process_triple())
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
    owned = status.st_uid in (0, os.geteuid())
    return owned and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def read(name: str) -> bytes | None:
    try:
        path = folder() / "kernels" / name
        if not (_trusted(path.parent) and _trusted(path)):
            return None
        content = path.read_bytes()
    except (OSError, RuntimeError):  # RuntimeError: the user has no home folder
        return None
    checksum, code = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
    return code if hashlib.sha256(name.encode() + code).digest() == checksum else None


def write(name: str, code: bytes) -> None:
    with contextlib.suppress(OSError, RuntimeError):
        parent = folder() / "kernels"
        parent.mkdir(mode=0o755, parents=True, exist_ok=True)
        if not _trusted(parent):
            return
        with tempfile.TemporaryDirectory(dir=parent) as staging:
            draft = Path(staging) / name
            draft.write_bytes(hashlib.sha256(name.encode() + code).digest() + code)
            draft.chmod(0o644)
            draft.replace(parent / name)
