import os
import pickle
import signal
import subprocess
import sys
import time
import warnings
from pathlib import Path

import numpy as np
import pytest

import fedspca
from fedspca._command import find_command


@pytest.mark.parametrize(
    "job, message",
    [({"nonzero": 3}, "mean --nonzeros"), ({"components": -1}, "components"), ({}, 'row 2, column "b".*infinite')],
)
def test_an_error_has_the_commands_message(frame, job, message):
    frame.loc[1, "b"] = -np.inf
    with pytest.raises(fedspca.FedspcaError, match=message) as caught:
        fedspca.simulate([frame], in_process=True, **job)
    assert caught.value.fault == "input"


def test_a_refusal_keeps_its_fault_through_pickling(frame):
    Path("policy.yaml").write_text("minRows: 1000")
    with pytest.raises(fedspca.FedspcaError) as caught:
        fedspca.simulate(frame, split=3, policy="policy.yaml", in_process=True)
    assert pickle.loads(pickle.dumps(caught.value)).fault == "refused"


def test_a_file_that_is_no_model_is_refused():
    Path("model.json").write_text("{}")
    with pytest.raises(fedspca.FedspcaError, match="not a fedspca model"):
        fedspca.read_model("model.json")


def test_clean_data_draws_no_warning_and_a_warning_can_be_an_error(frame):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fedspca.simulate(frame, split=3, in_process=True)
        with pytest.raises(fedspca.FedspcaWarning, match="text column"):
            fedspca.simulate(frame.assign(note="x"), split=2)


def test_the_command_is_found_by_the_variable_and_then_on_the_path(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("FEDSPCA", raising=False)
    with pytest.raises(fedspca.FedspcaError, match="not on the PATH.*npm install"):
        fedspca.read_model("model.json")
    Path("fedspca").write_text("#!/bin/sh\necho unknown option >&2; exit 2")
    Path("fedspca").chmod(0o700)
    with pytest.raises(fedspca.FedspcaError, match="0.2.0 or later.\nunknown option"):
        fedspca.read_model("model.json")
    monkeypatch.setenv("FEDSPCA", "nowhere")
    with pytest.raises(fedspca.FedspcaError, match="FEDSPCA is 'nowhere'"):
        find_command()


def descendants(parent):
    children = subprocess.run(["ps", "-o", "pid=", "--ppid", parent], capture_output=True, text=True).stdout.split()
    return children + [further for child in children for further in descendants(child)]


def running(ids):
    states = subprocess.run(["ps", "-o", "stat=", "-p", ",".join(ids)], capture_output=True, text=True).stdout.split()
    return [state for state in states if not state.startswith("Z")]


@pytest.mark.parametrize("sent", [signal.SIGINT, signal.SIGKILL])
def test_a_signal_ends_the_child_and_removes_the_private_rows(temporary, sent):
    script = """
import fedspca, numpy, signal
signal.signal(signal.SIGINT, signal.default_int_handler)
fedspca.simulate([numpy.random.default_rng(1).normal(size=(400, 300))], split=2, method="multisource")
"""
    with subprocess.Popen([sys.executable, "-c", script], stderr=subprocess.PIPE, text=True) as python:
        try:
            assert any(line.startswith("round") for line in python.stderr)
            (rows,) = temporary.glob("*/*/site1.json")
            assert [os.stat(path).st_mode & 0o077 for path in (rows, rows.parent.parent)] == [0, 0]
            started = descendants(str(python.pid))
            assert len(running(started)) >= 4
        finally:
            python.send_signal(sent)
        assert ("KeyboardInterrupt" in python.stderr.read()) == (sent == signal.SIGINT)
    deadline = time.monotonic() + 20
    while (running(started) or any(temporary.iterdir())) and time.monotonic() < deadline:
        time.sleep(0.1)
    assert running(started) == []
