"""`MeltedTable`: a table with its dates across, as a long one with a row for each of its cells."""

from collections.abc import Sequence

import numpy as np

from fastperf.io.cells.labels import Labels
from fastperf.io.finding.table import Body, Table
from fastperf.messages.errors import InputError


class MeltedTable(Table):
    """Its columns are some `labels` of the source's, then the date, and then the value."""

    def __init__(self, source: Table, body: Body, labels: list[int], dates: dict[int, str]) -> None:
        self.name, self.options, self.title = source.name, source.options, source.title
        self.header = [*(source.header[index] for index in labels), "date", "value"]
        self.date_column = len(labels)
        self.unusual = list(range(len(self.header)))
        self.texts = {at for at, index in enumerate(labels) if index in source.texts}
        values = body.matrix(list(dates))
        count, periods = values.shape
        columns = [
            *(
                Labels(np.repeat(x.codes, periods), x.texts)
                for x in map(body.labels.__getitem__, labels)
            ),
            Labels.of(np.tile(np.arange(periods, dtype=np.int32), count), list(dates.values())),
        ]
        self._columns, self._values, self._body = columns, values.ravel(), body
        self._periods, rows = periods, range(0, min(count, 60) * periods, periods)
        self.sample = [[*(x.texts[x.codes[row]] for x in columns), "0.5"] for row in rows]
        self._is_percent = body.are_percents(list(dates))

    def load(self, labels: Sequence[int], numbers: Sequence[int]) -> Body:
        if set(numbers) - {value := len(self._columns)}:
            raise InputError(f"{self.name} has its values under its dates: name no other column")
        return Body(
            {index: self._columns[index] for index in labels},
            dict.fromkeys(numbers, self._values),
            lambda row: self._body.place(row // self._periods),
            percent={value} if self._is_percent else set(),
            notes=list(self._body.notes),
        )
