"""A file has no type for labels, so the job must say what a data frame's types said."""

import json
import re
from collections.abc import Mapping, Sequence

import pandas as pd

from ._errors import FedspcaError, warn
from ._options import as_list
from ._tables import is_reshaped


def with_labels(tables: Sequence["pd.DataFrame | str"], options: Mapping[str, object]) -> dict[str, object]:
    """The options, changed so that the command takes no column of labels for numbers."""
    if is_reshaped(options):
        return dict(options)
    levels: dict[str, set[str]] = {}
    for name, column in (item for table in tables if not isinstance(table, str) for item in table.items()):
        if isinstance(column.dtype, pd.CategoricalDtype) or pd.api.types.infer_dtype(column) == "string":
            levels.setdefault(str(name).strip(), set()).update(str(label).strip() for label in column.dropna().unique())
    has_paths = any(isinstance(table, str) for table in tables)
    covariates = [term for name in as_list(options.get("adjust_for")) for term in _terms(name, levels, has_paths)]
    excluded = [*as_list(options.get("exclude")), *_to_exclude(levels, options)]
    return {**options, "adjust_for": covariates or None, "exclude": excluded or None}


def _terms(covariate: object, levels: Mapping[str, set[str]], has_paths: bool) -> list[object]:
    """A column of labels stands for an indicator of each label but the first. The command reads "" and NA as gaps."""
    name = next((name for name in levels if _loosely(name) == _loosely(covariate)), None)
    if name is None:
        return [covariate]
    if has_paths:
        raise FedspcaError(f'adjust_for: "{name}" holds labels, and a file may have others. Name each: "{name}=LABEL".')
    terms: list[object] = [f"{name}={label}" for label in sorted(levels[name] - {"", "NA"})]
    return terms[1:] or terms or [covariate]


def _to_exclude(levels: Mapping[str, set[str]], options: Mapping[str, object]) -> list[str]:
    """The columns of labels with digits, unless `columns` names them."""

    def named_by(*keys: str) -> set[str]:
        return {_loosely(item) for key in keys for item in as_list(options.get(key))}

    def matches(name: str, patterns: set[str]) -> bool:
        return any(re.fullmatch(re.escape(pattern).replace(r"\*", ".*"), _loosely(name)) for pattern in patterns)

    asked = named_by("columns") or {"*"}
    if not any("*" in name for name in asked):
        return []
    settled = named_by("columns", "exclude", "site_column")
    found = (name for name, labels in levels.items() if any(re.search(r"\d", label) for label in labels))
    names = [name for name in found if _loosely(name) not in settled]
    expected = named_by("exclude") | {name.partition("=")[0] for name in named_by("source_column", "adjust_for")}
    unexpected = [name for name in names if matches(name, asked) and not matches(name, expected)]
    if unexpected:
        warn(f"Left out as labels: {', '.join(json.dumps(name, ensure_ascii=False) for name in unexpected)}.")
    return names


def _loosely(name: object) -> str:
    """As for the command, case, spaces and underscores do not count."""
    return re.sub(r"[\s_]", "", str(name).lower())
