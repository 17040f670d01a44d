"""Sparse PCA across sites that cannot share their rows. The `fedspca` command does the work."""

from typing import TYPE_CHECKING

from ._errors import FedspcaError, FedspcaWarning
from ._model import Model, read_model
from ._session import Connection, connect, simulate

if TYPE_CHECKING:
    from ._estimator import FederatedSparsePCA as FederatedSparsePCA  # noqa: F401
else:

    def __getattr__(name: str) -> type:
        # Only this class needs scikit-learn.
        if name != "FederatedSparsePCA":
            raise AttributeError(f"module 'fedspca' has no attribute {name!r}")
        from . import _estimator

        return _estimator.FederatedSparsePCA


__all__ = ["Connection", "FedspcaError", "FedspcaWarning", "Model", "connect", "read_model", "simulate"]
