"""`Result`: several measures of the same returns."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from fastperf.containers.protocol import Chunked, Container
from fastperf.engine.threads import map_in_parallel

if TYPE_CHECKING:
    import pyarrow as pa

_WORTH_THREADS = 200_000
Item = TypeVar("Item", covariant=True)


class Result(Generic[Item]):
    """What `compute` returns. Each item is what that measure's own function would return."""

    def __init__(self, returns: Container | Chunked, values: dict[str, Any]) -> None:
        self._returns, self._values = returns, values
        self._ahead: dict[str, Item] | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_ahead": None}

    def _made(self, name: str) -> Item:
        return in_kind(self._returns, self._values[name], name)

    def __getitem__(self, name: str) -> Item:
        values, costly = self._values[name], getattr(self._returns, "is_costly", False)
        if self._ahead is None and costly and len(self) > 1 and values.size >= _WORTH_THREADS:
            self._ahead = dict(zip(self, map_in_parallel(self._made, self), strict=True))
        # Each is handed out once, so that no two callers share an object that can change.
        made = self._ahead.pop(name, None) if self._ahead else None
        return self._made(name) if made is None else made

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def keys(self) -> list[str]:
        return list(self)

    def items(self) -> list[tuple[str, Item]]:
        return [(name, self[name]) for name in self]

    def __repr__(self) -> str:
        return f"<Result: {', '.join(self)}>"

    def to_arrow(self) -> "pa.Table":
        """One tidy pyarrow table: `series`, `date` if rolling, and a column for each measure."""
        from fastperf.tables import tidy

        returns, values = self._returns, self._values
        values = returns.realised(values) if isinstance(returns, Chunked) else values
        if next(iter(values.values())).ndim == 1:
            return tidy.by_series(returns.opened.labels(), values)
        return tidy.by_series_and_date(returns.opened.labels(), returns.opened.axis, values)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)


def in_kind(returns: Container | Chunked, values: Any, name: str) -> Any:
    single = returns.opened.single
    if isinstance(returns, Chunked):
        return values[..., 0] if single else values
    if values.ndim == 2:
        return returns.rolling(values, name)
    return values.item() if single else returns.whole(values, name)
