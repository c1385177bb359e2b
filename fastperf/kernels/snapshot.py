"""The kernels' source, as it was when fastperf was imported.

The loops are imported only at the first compile, perhaps days after an upgrade changed their
files. They load from here, so the code that is compiled is the code that names its cache entry.
"""

import hashlib
import sys
from importlib.machinery import FileFinder, SourceFileLoader
from pathlib import Path
from types import CodeType

from fastperf.version import __version__

_sources: dict[Path, bytes] = {}
_finders: dict[str, FileFinder] = {}
_fingerprints: dict[str, str] = {}


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compile(_sources[Path(self.path)], self.path, "exec", dont_inherit=True)


def take(package: str) -> None:
    """Called by a package of kernels while it is being imported."""
    files = sorted(Path(sys.modules[package].__path__[0]).rglob("[a-z_]*.py"))
    digest = hashlib.sha256(__version__.encode())
    for file in files:
        _sources[file] = file.read_bytes()
        digest.update(_sources[file])
    for folder in {str(file.parent) for file in files}:
        _finders[folder] = FileFinder(folder, (_Loader, [".py"]))
    if files:
        _fingerprints[package] = digest.hexdigest()
    serve()


def serve() -> None:
    """Make imports from those folders use the snapshot. Some tools empty Python's list."""
    sys.path_importer_cache.update(_finders)


def fingerprint(module: str) -> tuple[str, ...]:
    """Of the source that a kernel in `module` is made from. Empty if there is none to read."""
    packages = tuple(name for name in _fingerprints if module.startswith(f"{name}."))
    return tuple(_fingerprints[name] for name in (__package__, *packages)) if packages else ()
