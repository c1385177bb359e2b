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
_digest = hashlib.sha256(__version__.encode())


class _Loader(SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        return compile(_sources[Path(self.path)], self.path, "exec", dont_inherit=True)


def take() -> None:
    """Called while the kernels' package is being imported."""
    files = sorted(Path(__file__).parent.rglob("[a-z_]*.py"))
    for file in files:
        _sources[file] = file.read_bytes()
        _digest.update(_sources[file])
    for folder in {str(file.parent) for file in files}:
        _finders[folder] = FileFinder(folder, (_Loader, [".py"]))
    serve()


def serve() -> None:
    """Make imports from those folders use the snapshot. Some tools empty Python's list."""
    sys.path_importer_cache.update(_finders)


def fingerprint() -> str:
    """Empty if there is no source to read."""
    return _digest.hexdigest() if _sources else ""
