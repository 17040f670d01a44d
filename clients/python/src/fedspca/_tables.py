"""Data frames and arrays as files for the command. JSON keeps every bit of a number, and needs no guess at a layout."""

import json
import math
import numbers
import os
from collections.abc import Mapping
from decimal import Decimal
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
import pandas as pd

from ._errors import FedspcaError
from ._workspace import Workspace

Path: TypeAlias = "str | os.PathLike[str]"
Table: TypeAlias = "pd.DataFrame | npt.ArrayLike | Path"

_CELLS_AT_ONCE = 1_000_000


def frame_or_path(table: Table) -> "pd.DataFrame | str":
    if isinstance(table, (str, os.PathLike)):
        return os.path.expanduser(table)
    if isinstance(table, pd.DataFrame):
        return table
    shape = np.shape(table)
    if len(shape) != 2:
        raise FedspcaError(f"A table is a data frame, a 2-D array or a path, and this {type(table).__name__} is none.")
    return pd.DataFrame(table).set_axis([f"x{index + 1}" for index in range(shape[1])], axis="columns")


def table_file(workspace: Workspace, table: "pd.DataFrame | str", name: str) -> str:
    if isinstance(table, str):
        return table
    path = workspace.file(f"{name}.json")
    step = max(1, _CELLS_AT_ONCE // max(1, table.shape[1]))
    with path.open("w", encoding="utf-8") as file:
        file.write(f'{{"columns":{json.dumps([str(column) for column in table.columns])},"rows":[')
        for start in range(0, len(table), step):
            rows = zip(*(_cells(column) for _, column in table.iloc[start:start + step].items()))
            file.write(("," if start else "") + ",".join(f"[{','.join(row)}]" for row in rows))
        file.write("]}")
    return str(path)


def _cells(column: pd.Series) -> list[str]:
    write = _label if isinstance(column.dtype, pd.CategoricalDtype) else _cell
    return ["null" if is_gap else write(cell) for cell, is_gap in zip(column.tolist(), column.isna().tolist())]


def _label(cell: object) -> str:
    return json.dumps(str(cell))


def _cell(cell: Any) -> str:
    if isinstance(cell, bool) or not isinstance(cell, (float, int, Decimal, numbers.Real)):
        return _label(cell)
    number = float(cell)
    # JSON has no infinity, but reads 1e999 as one. The command then names the cell.
    return repr(number) if math.isfinite(number) else "1e999" if number > 0 else "-1e999"


def is_reshaped(options: Mapping[str, object]) -> bool:
    """Whether the command sees other rows and columns than the data frame has."""
    return options.get("long") is not None or bool(options.get("transpose"))
