"""xarray's arrays and datasets. Time may be either dimension."""

from collections.abc import Hashable

import numpy as np
import pandas as pd
import xarray as xr

from fastperf.calendar.axis import TimeAxis
from fastperf.calendar.parsing import names_dates
from fastperf.containers.adapters import pandas as indexes
from fastperf.containers.adapters.numpy import numbers
from fastperf.containers.protocol import Container, distinct
from fastperf.data.table import SeriesTable
from fastperf.messages.errors import InputError


def _labels(data: xr.DataArray, dimension: Hashable) -> pd.Index:
    """Its own coordinate, or else dates that lie along it."""
    along = (each for each in data.coords.values() if each.dims == (dimension,))
    dated = [each for each in along if each.dtype.kind == "M" and each.name != dimension]
    if dated and dimension not in data.indexes:
        return dated[0].to_index()
    return data.get_index(dimension)


def _time(data: xr.DataArray, argument: str) -> Hashable:
    def merit(dimension: Hashable) -> tuple[bool, bool, bool]:
        labels = _labels(data, dimension)
        typed = isinstance(labels, pd.DatetimeIndex | pd.PeriodIndex | xr.CFTimeIndex)
        return typed, names_dates(dimension), indexes.holds_dates(labels)

    if data.ndim not in (1, 2):
        raise InputError(
            f"{argument} has the dimensions {data.dims}: keep time and at most one more, with "
            "sel() or stack()"
        )
    return max(data.dims, key=merit)


class _Array:
    def __init__(self, data: xr.DataArray, argument: str) -> None:
        self.dimensions, time = data.dims, _time(data, argument)
        data = data.transpose(time, ...)
        self.coordinates, self.order, self.name = data.coords.copy(), data.dims, data.name
        names = [] if data.name is None or data.ndim == 2 else [str(data.name)]
        if data.ndim == 2 and data.dims[1] in data.indexes:
            names = distinct(list(map(str, data.indexes[data.dims[1]])), argument)
        axis = indexes.axis_of(_labels(data, time), argument)
        self.opened = SeriesTable.of(numbers(data.values, argument), axis, names)

    def rolling(self, values: np.ndarray, measure: str = "") -> xr.DataArray:
        shaped = values[:, 0] if self.opened.single else values
        result = xr.DataArray(shaped, self.coordinates, self.order, self.name)
        return result.transpose(*self.dimensions)

    def whole(self, values: np.ndarray, measure: str) -> xr.DataArray:
        kept = {name: x for name, x in self.coordinates.items() if self.order[0] not in x.dims}
        return xr.DataArray(values, kept, self.order[1:], measure)


class _Dataset:
    """Each variable is a series."""

    def __init__(self, data: xr.Dataset, argument: str) -> None:
        if len({each.dims for each in data.values()}) != 1 or len(data.dims) != 1:
            raise InputError(
                f"{argument} is a Dataset whose variables are not all along time alone: pass one "
                "of them, like data['returns']"
            )
        self.array = _Array(data.to_dataarray("series").transpose(..., "series"), argument)
        self.opened = self.array.opened

    def rolling(self, values: np.ndarray, measure: str = "") -> xr.Dataset:
        return self.array.rolling(values).to_dataset("series")

    def whole(self, values: np.ndarray, measure: str) -> xr.Dataset:
        return self.array.whole(values, measure).to_dataset("series")


def open(data: object, argument: str) -> Container:
    if isinstance(data, xr.Dataset):
        return _Dataset(data, argument)
    return _Array(data if isinstance(data, xr.DataArray) else xr.DataArray(data), argument)


def dates(labels: xr.DataArray, argument: str) -> TimeAxis:
    return indexes.dates(labels.to_index() if labels.ndim == 1 else labels, argument)
