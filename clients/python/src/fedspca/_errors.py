import inspect
import warnings


class FedspcaError(Exception):
    """The command's error. `fault` is "input", "refused", "failed" or "interrupted"."""

    def __init__(self, message: str, fault: str = "input") -> None:
        super().__init__(message)
        self.fault = fault


class FedspcaWarning(UserWarning):
    """The command's warning."""


def warn(message: str) -> None:
    """Warns at the first line outside this package, which is the user's own."""
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__package__") == __package__:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, FedspcaWarning, stacklevel=level)
