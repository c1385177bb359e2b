"""What is passed on to other people names files without their folders."""

import os
import re
from collections.abc import Callable, Iterable
from pathlib import Path


def without_folders(paths: Iterable[Path]) -> Callable[[str], str]:
    folders = {f"{path.parent}{os.sep}" for path in paths if path.parent.name}
    longest_first = "|".join(map(re.escape, sorted(folders, key=len, reverse=True)))
    pattern = re.compile(rf"(?<![\w./\\-])(?:\.[/\\])?(?:{longest_first})" if folders else r"(?!)")
    return lambda text: pattern.sub("", text)
