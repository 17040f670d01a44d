"""Runs the command, and turns its JSON lines into progress, warnings, errors and a result."""

import json
import os
import shutil
import subprocess
from collections.abc import Sequence
from typing import Any

from ._errors import FedspcaError, warn
from ._progress import ProgressLine
from ._workspace import Workspace

Json = dict[str, Any]

_FORMAT = 1
_STOP_SECONDS = 5
_INSTALL = (
    "Install Node 20.19 or later, and run `npm ci && npm install -g .` in a checkout of fedspca. "
    "Or set the environment variable FEDSPCA to the command's path."
)


def find_command() -> tuple[str, ...]:
    named = os.path.expanduser(os.environ.get("FEDSPCA", ""))
    node = shutil.which("node")
    if node and named.endswith(".js") and os.path.isfile(named):
        return (node, named)
    found = shutil.which(named or "fedspca")
    if found:
        return (found,)
    cause = f"FEDSPCA is {named!r}, which cannot be run" if named else "The fedspca command is not on the PATH"
    raise FedspcaError(f"{cause}. {_INSTALL}", "failed")


def call(workspace: Workspace, name: str, words: Sequence[str] = (), progress: bool = False) -> Json:
    """The result of `fedspca NAME --json WORDS`."""
    line, last = ProgressLine(progress), None
    complaints = workspace.file("stderr")
    command = [*find_command(), name, "--json", *words]
    with complaints.open("wb") as stderr:
        child = subprocess.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=stderr)
    try:
        workspace.watch(child.pid)
        for text in child.stdout or ():
            event = _parse(text)
            if event.get("event") == "progress":
                line.show(event)
            elif event.get("event") == "warning":
                line.clear()
                warn(event["message"])
            elif event.get("event") in ("result", "error"):
                last = event
        child.wait()
    finally:
        _stop(child)
        line.clear()
    if last is None:
        said = complaints.read_text("utf-8", "replace").strip()[-2000:]
        ending = f"The fedspca command ended with status {child.returncode} and no result"
        raise FedspcaError(f"{ending}. This package needs its release 0.2.0 or later.\n{said}".strip(), "failed")
    if last["event"] == "error":
        raise FedspcaError(last["message"], last["fault"])
    return last


def _parse(text: bytes) -> Json:
    """Empty for a line that is no event, such as a wrapper's greeting or one that a crash cut short."""
    try:
        event = json.loads(text)
    except ValueError:
        return {}
    if not isinstance(event, dict):
        return {}
    if event.get("format", _FORMAT) != _FORMAT:
        raise FedspcaError("The fedspca command is too new for this Python package. Upgrade the package.", "failed")
    return event


def _stop(child: "subprocess.Popen[bytes]") -> None:
    """SIGTERM first, so that the command ends its workers and removes its own files."""
    child.terminate()
    try:
        child.communicate(timeout=_STOP_SECONDS)
    except subprocess.TimeoutExpired:
        pass
    finally:
        child.kill()
        child.wait()
