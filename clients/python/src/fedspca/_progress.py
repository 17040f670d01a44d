import math
import shutil
import sys
import time
from collections.abc import Mapping


class ProgressLine:
    """Progress on standard error: one changing line on a terminal or in a notebook, and a line each second in a log."""

    def __init__(self, enabled: bool) -> None:
        self._enabled = enabled and sys.stderr is not None
        self._in_place = self._enabled and (sys.stderr.isatty() or "ipykernel" in sys.modules)
        self._shown_at = -math.inf
        self._waiting: object = None
        self._width = 0

    def show(self, event: Mapping[str, object]) -> None:
        if not self._enabled:
            return
        message, waiting = str(event["message"]), event.get("waiting")
        if "job" in event:
            return self._write(message, lasting=True)
        is_due = not waiting and time.monotonic() - self._shown_at > (0.1 if self._in_place else 1)
        if is_due or waiting != self._waiting:
            self._shown_at, self._waiting = time.monotonic(), waiting
            self._write(message, lasting=not self._in_place)

    def clear(self) -> None:
        if self._width:
            print("\r" + " " * self._width, end="\r", file=sys.stderr, flush=True)
        self._width = 0

    def _write(self, message: str, lasting: bool) -> None:
        self.clear()
        if not lasting:
            message = message[:shutil.get_terminal_size().columns - 1]
            self._width = len(message)
        print(message, end="\n" if lasting else "", file=sys.stderr, flush=True)
