import html
import os

import pandas as pd

from ._command import Json, call
from ._options import flags, model_file
from ._tables import Path, Table, frame_or_path, is_reshaped, table_file
from ._workspace import Workspace


class Model:
    """A fitted model. `fields` holds all of its model.json."""

    def __init__(self, fields: Json, summary: str) -> None:
        self.fields = fields
        self._summary = summary.rstrip()

    @property
    def _names(self) -> list[str]:
        return [f"PC{index + 1}" for index in range(len(self.fields["components"]))]

    @property
    def loadings(self) -> pd.DataFrame:
        """A row for each variable, and a column for each component. If multi-source, rows are (source, variable)."""
        if "sources" not in self.fields:
            return self._loadings_of(self.fields)
        parts = {source["name"]: self._loadings_of(source) for source in self.fields["sources"]}
        return pd.concat(parts, names=["source"])

    def _loadings_of(self, part: Json) -> pd.DataFrame:
        columns = {name: component["loadings"] for name, component in zip(self._names, part["components"])}
        return pd.DataFrame(columns, index=pd.Index(self.fields["variables"], name="variable"), dtype=float)

    @property
    def explained_share(self) -> pd.Series:
        """Each component's share of the total variance."""
        shares = [component["explainedShare"] for component in self.fields["components"]]
        return pd.Series(shares, index=self._names, name="explained_share", dtype=float)

    def transform(self, data: Table, **options: object) -> pd.DataFrame:
        """Each row's scores, distances and outlier flag, as `fedspca transform` gives them. Options are its flags.

        A data frame's rows keep their index. Those of a file are indexed by their row in it.
        """
        table = frame_or_path(data)
        with Workspace() as workspace:
            files = [model_file(workspace, self.fields), table_file(workspace, table, "data frame")]
            rows = call(workspace, "transform", [*flags({**options, "out": None}), "--", *files])["rows"]
        results = pd.DataFrame([row["scores"] for row in rows], columns=self._names, dtype=float)
        weighted = [name for name, part in zip(self._names, self.fields["components"]) if "scoreWeights" in part]
        for index, name in enumerate(weighted):
            results[f"weighted{name}"] = pd.Series([row["weightedScores"][index] for row in rows], dtype=float)
        for name, kind in (("scoreDistance", float), ("orthogonalDistance", float), ("outlier", bool)):
            results[name] = pd.Series([row[name] for row in rows], dtype=kind)
        numbers = pd.Index([row["rowNumber"] for row in rows], name="row")
        if isinstance(table, str) or is_reshaped(options):
            carried = pd.DataFrame([row["carried"] for row in rows], index=numbers)
        else:
            carried = table.iloc[numbers - 1, [str(name).strip() in rows[0]["carried"] for name in table.columns]]
        carried = carried.rename(columns={name: f"{name}.input" for name in results.columns})
        return pd.concat([carried, results.set_axis(carried.index)], axis="columns")

    def report(self, path: Path, data: "Table | None" = None, **options: object) -> None:
        """Writes the HTML report. With `data` it also plots those rows, and must then stay at their site."""
        with Workspace() as workspace:
            rows = None if data is None else table_file(workspace, frame_or_path(data), "data frame")
            words = flags({**options, "out": os.path.expanduser(path), "data": rows})
            call(workspace, "report", [*words, model_file(workspace, self.fields)])

    def __repr__(self) -> str:
        return self._summary

    def _repr_html_(self) -> str:
        loadings = self.loadings
        used = loadings[(loadings != 0).any(axis="columns")]
        table = used.to_html(max_rows=60, float_format=lambda value: f"{value:+.3f}" if value else "")
        return f"<pre>{html.escape(self._summary)}</pre>\n{table}"


def model_of(result: Json) -> Model:
    return Model(result["model"], result["text"])


def read_model(path: Path) -> Model:
    """Reads a model.json, which the command checks."""
    with Workspace() as workspace:
        return model_of(call(workspace, "report", ["--", os.path.expanduser(path)]))
