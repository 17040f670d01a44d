import os
from collections.abc import Iterable, Iterator, Mapping, ValuesView

import numpy as np
import pandas as pd

from ._command import Json, call
from ._labels import with_labels
from ._model import Model, model_of
from ._options import flags, job_words
from ._tables import Path, Table, frame_or_path, table_file
from ._workspace import Workspace


def simulate(
    data: "Table | Iterable[Table] | Mapping[str, Table]" = (), *, progress: bool = True, **job: object
) -> Model:
    """Runs a job on simulated sites: a list of tables, a dict of them by name, or one with `split` or `site_column`.

    A table is a data frame, an array or a path. The other arguments are job keys and flags of `fedspca simulate`, in
    snake case; `lambda` is `lambda_`.
    """
    if isinstance(data, (Iterator, ValuesView)):
        data = list(data)
    if isinstance(data, Mapping):
        tables, job = [frame_or_path(table) for table in data.values()], {**job, "sites": [str(name) for name in data]}
    elif isinstance(data, (list, tuple)) and not (data and _is_row(data[0])):
        tables = [frame_or_path(table) for table in data]
    else:
        tables = [frame_or_path(data)]
    with Workspace() as workspace:
        words = job_words(workspace, with_labels(tables, job))
        names = ["data frame" if "sites" in job else f"site{index + 1}" for index in range(len(tables))]
        files = [table_file(workspace, table, name) for table, name in zip(tables, names)]
        return model_of(call(workspace, "simulate", [*words, "--", *files], progress))


def _is_row(item: object) -> bool:
    return isinstance(item, (list, tuple, np.ndarray)) and len(item) > 0 and np.ndim(item[0]) == 0


class Connection:
    """An analyst's way to a deployment. Each call connects anew, so there is nothing to close."""

    def __init__(self, invite: Path) -> None:
        self._invite = flags({"invite": os.path.abspath(os.path.expanduser(invite))})

    def run(self, *, progress: bool = True, **job: object) -> Model:
        """Runs a job on `sites`, or else on those that are online. An interrupt leaves the job running there."""
        with Workspace() as workspace:
            return model_of(call(workspace, "run", [*self._invite, *job_words(workspace, job)], progress))

    def result(self, job: str, *, progress: bool = True) -> Model:
        """Waits for a job, or fetches an earlier one's model."""
        with Workspace() as workspace:
            return model_of(call(workspace, "result", [*self._invite, "--", job], progress))

    def sites(self) -> pd.DataFrame:
        """The invited sites, and which are online."""
        return pd.DataFrame(self._list("sites"), columns=["name", "online", "since", "release", "awaited"])

    def jobs(self) -> pd.DataFrame:
        """This analyst's jobs, newest first."""
        columns = ["id", "method", "state", "submitted", "sites", "round", "waiting", "error"]
        return pd.DataFrame(self._list("jobs"), columns=columns)

    def _list(self, name: str) -> list[Json]:
        with Workspace() as workspace:
            return list(call(workspace, name, self._invite)[name])


def connect(invite: Path) -> Connection:
    """Checks that the coordinator lets the holder of this invite in."""
    connection = Connection(invite)
    connection.sites()
    return connection
