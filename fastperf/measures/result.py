"""`Result`: several measures of the same returns."""

from collections.abc import Iterator
from typing import Any

from fastperf.containers.opening import Container


class Result:
    """What `compute` returns. Each item is what that measure's own function would return."""

    def __init__(self, returns: Container, values: dict[str, Any]) -> None:
        self._returns, self._values = returns, values

    def __getitem__(self, name: str) -> Any:
        return wrapped(self._returns, self._values[name], name)

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def keys(self) -> list[str]:
        return list(self)

    def items(self) -> list[tuple[str, Any]]:
        return [(name, self[name]) for name in self]

    def __repr__(self) -> str:
        return f"<Result: {', '.join(self)}>"

    def to_arrow(self) -> Any:
        """One tidy pyarrow table: `series`, `date` if rolling, and a column for each measure."""
        from fastperf.tables import arrow

        names, values = self._returns.labels(), self._returns.realised(self._values)
        if next(iter(values.values())).ndim == 1:
            return arrow.by_series(names, values)
        return arrow.by_series_and_date(names, self._returns.dates, values)

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self.to_arrow().__arrow_c_stream__(requested_schema)


def wrapped(returns: Container, values: Any, name: str) -> Any:
    if values.ndim == 2:
        return returns.rolling(values)
    return returns.one(values) if returns.single else returns.whole(values, name)
