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
    def _variables(self) -> pd.Index:
        return pd.Index(self.fields["variables"], name="variable")

    @property
    def loadings(self) -> pd.DataFrame:
        """A row for each variable, and a column for each component. If multi-source, rows are (source, variable)."""
        if "sources" not in self.fields:
            return self._loadings_of(self.fields)
        parts = {source["name"]: self._loadings_of(source) for source in self.fields["sources"]}
        return pd.concat(parts, names=["source"])

    def _loadings_of(self, part: Json) -> pd.DataFrame:
        columns = {name: component["loadings"] for name, component in zip(self._names, part["components"])}
        return pd.DataFrame(columns, index=self._variables, dtype=float)

    @property
    def explained_share(self) -> pd.Series:
        """Each component's share of the total variance."""
        shares = [component["explainedShare"] for component in self.fields["components"]]
        return pd.Series(shares, index=self._names, name="explained_share", dtype=float)

    @property
    def ranking(self) -> "pd.Series | None":
        """Each variable's score, the best first. None unless the method ranks the variables."""
        if "ranking" not in self.fields:
            return None
        return pd.DataFrame(self.fields["ranking"]).set_index("variable")["score"].astype(float)

    @property
    def p_value(self) -> "float | None":
        """The chance that independent columns would show so much structure. None unless the method tests that."""
        return float(self.fields["pValue"]) if "pValue" in self.fields else None

    @property
    def noise_variances(self) -> "pd.Series | None":
        """The variance that each scaled variable shares with no other. None unless this is a factor model."""
        if "noiseVariances" not in self.fields:
            return None
        return pd.Series(self.fields["noiseVariances"], index=self._variables, name="noise_variance", dtype=float)

    @property
    def factor_correlations(self) -> "pd.DataFrame | None":
        """The correlations between the factors. None unless the method lets its factors correlate."""
        if "factorCorrelations" not in self.fields:
            return None
        return pd.DataFrame(self.fields["factorCorrelations"], index=self._names, columns=self._names, dtype=float)

    @property
    def merges(self) -> "list[list[str]] | None":
        """The group that each merge made, in order. None unless the method clusters the variables."""
        return [list(group) for group in self.fields["merges"]] if "merges" in self.fields else None

    @property
    def axis_factors(self) -> "list[pd.DataFrame] | None":
        """For each axis of the grid, a row for each position and a column for each component. None without a grid."""
        factors = [component.get("axisFactors") for component in self.fields["components"]]
        if None in factors:
            return None
        return [pd.DataFrame(dict(zip(self._names, axis)), dtype=float) for axis in zip(*factors)]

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
