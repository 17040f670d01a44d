"""Keyword arguments as a job file and flags. Which of them are job keys, the command says."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._command import Json, call, find_command
from ._errors import FedspcaError
from ._workspace import Workspace

_job_keys: dict[tuple[str, ...], Json] = {}


def plain(value: object) -> Any:
    """A value in the types that JSON has."""
    if isinstance(value, (np.ndarray, np.generic)):
        return value.tolist()
    if isinstance(value, pd.DataFrame):
        return value.to_numpy().tolist()
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, Iterable) and not isinstance(value, str):
        return [plain(item) for item in value]
    return value


def as_list(value: object) -> list[Any]:
    given = plain(value)
    return given if isinstance(given, list) else [] if given is None else [given]


def flags(options: Mapping[str, object]) -> list[str]:
    words = []
    for name, given in options.items():
        flag, value = name.rstrip("_").replace("_", "-"), plain(given)
        if value is True:
            words.append(f"--{flag}")
        elif value is False and not flag.startswith("no-"):
            words.append(f"--no-{flag}")
        elif value is not None and value is not False:
            words.append(f"--{flag}={json.dumps(value) if isinstance(value, (list, dict)) else value}")
    return words


def job_words(workspace: Workspace, options: Mapping[str, object]) -> list[str]:
    """The job's keys go into a file, where a name needs no quoting and a list has no limit. The rest are flags."""
    command = find_command()
    if command not in _job_keys:
        _job_keys[command] = call(workspace, "methods")["keys"]
    job, others = {}, {}
    for name, value in options.items():
        key = re.sub(r"_(.?)", lambda match: match[1].upper(), name)
        if key not in _job_keys[command]:
            others[name] = value
        elif value is not None:
            job[key] = _job_value(workspace, value, _job_keys[command][key])
    if others.get("job") is not None or others.get("detach") or others.get("dry_run"):
        raise FedspcaError("job, detach and dry_run are for the command alone. Give the job's keys as arguments.")
    path = workspace.file("job.json")
    path.write_text(json.dumps(job), "utf-8")
    return [f"--job={path}", *flags(others)]


def _job_value(workspace: Workspace, value: object, schema: Json) -> object:
    if schema.get("format") != "path":
        return as_list(value) if schema.get("type") == "array" else plain(value)
    if isinstance(value, (str, os.PathLike)):
        return os.path.abspath(os.path.expanduser(value))
    return model_file(workspace, getattr(value, "fields", value))


def model_file(workspace: Workspace, fields: object) -> str:
    path = workspace.file("model.json")
    path.write_text(json.dumps(fields), "utf-8")
    return str(path)
