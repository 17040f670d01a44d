import os
import shutil
import subprocess
import tempfile
from pathlib import Path

# The end of its input tells it that Python is gone, even by SIGKILL. The last line that it read is the child's id.
_JANITOR = 'while read -r line; do child=$line; done; [ -z "$child" ] || kill "$child"; rm -rf -- "$1"'


class Workspace:
    """A private folder for one call's files. Neither it nor the call's child outlives the call, or Python."""

    def __enter__(self) -> "Workspace":
        self._janitor: subprocess.Popen[bytes] | None = None
        self._root = tempfile.mkdtemp(prefix="fedspca-")
        try:
            if os.name == "posix":
                self._janitor = subprocess.Popen(
                    ["/bin/sh", "-c", _JANITOR, "sh", self._root],
                    stdin=subprocess.PIPE,
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                    bufsize=0,
                    start_new_session=True,
                )
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_: object) -> None:
        shutil.rmtree(self._root, ignore_errors=True)
        if self._janitor:
            self._janitor.kill()
            self._janitor.communicate()

    def file(self, name: str) -> Path:
        """A new path, in a folder of its own so that names may recur."""
        path = Path(tempfile.mkdtemp(dir=self._root), name)
        path.touch(mode=0o600)
        return path

    def watch(self, child: int) -> None:
        if self._janitor and self._janitor.stdin:
            self._janitor.stdin.write(b"%d\n" % child)
