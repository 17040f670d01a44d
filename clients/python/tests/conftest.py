import json
import os
import subprocess
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from fedspca._command import find_command


@pytest.fixture(autouse=True)
def temporary(tmp_path, monkeypatch):
    """Every test works in a folder of its own, and must leave nothing in the temporary one."""
    folder = tmp_path / "tmp"
    folder.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("TMPDIR", str(folder))
    monkeypatch.setattr(tempfile, "tempdir", None)
    yield folder
    assert list(folder.iterdir()) == []


@pytest.fixture
def frame():
    """Two factors in six columns, whose numbers need all 17 digits."""
    random = np.random.default_rng(1)
    cells = np.repeat(random.normal(size=(150, 2)) * [3, 2], 3, axis=1) + random.normal(size=(150, 6))
    return pd.DataFrame(cells, columns=list("abcdef"))


@pytest.fixture
def command():
    """Runs the command without the client, and gives the model that it wrote."""

    def run(*words):
        subprocess.run([*find_command(), *words, "--out", "out"], check=True, capture_output=True)
        return json.loads(Path("out/model.json").read_text()) if Path("out").is_dir() else None

    return run


@pytest.fixture
def invite():
    return os.environ.get("FEDSPCA_TEST_INVITE") or pytest.skip("FEDSPCA_TEST_INVITE names no deployment")
