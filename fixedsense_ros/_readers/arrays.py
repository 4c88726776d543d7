"""The columns of a range log, held in memory."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from .._model.arrays import Array
from .._model.errors import InputError
from .._settings import FleetSettings
from .inputs import Inputs, inputs_from
from .recording import Recording, by_stream
from .tables import units
from .tables.cells import number
from .tables.columns import Labels
from .tables.formats.range_log import stream_names


@np.errstate(all="ignore")
def read_arrays(
    vehicle: ArrayLike, sensor: ArrayLike, numbers: Mapping[str, ArrayLike], settings: FleetSettings
) -> Inputs:
    """Check each column against ``time``, and sort the rows into streams."""
    time = _array("time", numbers["time"], float, None)
    if time.ndim != 1 or not len(time):
        raise InputError(f"time has the shape {time.shape}; give one entry for each reading")
    if not (finite := np.isfinite(time)).all():
        raise InputError(f"time[{finite.argmin()}] is not finite; give a time or drop the reading")
    columns = {name: _array(name, values, float, len(time)) for name, values in numbers.items()}
    if not np.ndim(numbers["range"]):
        raise InputError("range is a single number; give one entry for each reading")
    labels = []
    for name, values in (("vehicle", vehicle), ("sensor", sensor)):
        names, codes = np.unique(_array(name, values, str, len(time)), return_inverse=True)
        labels.append(Labels(names.tolist(), np.broadcast_to(codes, len(time))))
    columns = {name: np.broadcast_to(column, len(time)) for name, column in columns.items()}
    recording = Recording(list(by_stream(*stream_names(*labels), columns)))
    return inputs_from([recording], settings, "the arrays")


def _as_seconds(time: ArrayLike) -> ArrayLike:
    """Dates and durations would otherwise turn into counts of their own unit.

    Text is read as a log's cells are, since pandas leaves a log's dates as text.
    """
    kind = getattr(getattr(time, "dtype", None), "kind", "")
    if kind not in ("M", "m"):
        cells = np.asarray(time)
        if cells.ndim == 1 and cells.dtype.kind in "OU":
            return [number(str(cell), known=units.TIME) for cell in cells]
        return cells
    ticks = np.asarray(time, f"{kind}8[ns]")
    return (ticks - np.zeros((), ticks.dtype)) / np.timedelta64(1, "s")


def _array(name: str, values: ArrayLike, kind: type, rows: int | None) -> Array:
    try:
        if name == "time":
            values = _as_seconds(values)
        array: Array = np.array(values, dtype=kind)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"{name} is not a column of plain values: {error}") from None
    if rows is not None and array.shape not in ((), (rows,)):
        raise InputError(f"{name} has the shape {array.shape}, but time has {rows} entries")
    return array
