from typing import Any

import numpy as np
import numpy.typing as npt
import pandas as pd
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from ._errors import FedspcaError
from ._session import simulate
from ._tables import Table, frame_or_path

_SITE_COLUMN = "(site)"
_FITTED = ("model_", "n_features_in_", "feature_names_in_")


class FederatedSparsePCA(TransformerMixin, BaseEstimator):
    """Sparse PCA on simulated sites, as a scikit-learn transformer. Its parameters are those of `simulate`.

    `sites` is a label for each row, or the name of the column that holds them. After `fit`, `model_` is the model.
    """

    def __init__(self, **job: object) -> None:
        self.set_params(**job)

    # scikit-learn would look for the parameters in the signature, but only the command knows them.
    def get_params(self, deep: bool = True) -> dict[str, object]:
        return {name: value for name, value in vars(self).items() if not name.startswith("_") and name not in _FITTED}

    def set_params(self, **job: object) -> "FederatedSparsePCA":
        self.__dict__.update(job)
        return self

    # By its underscore, `lambda_` would pass for the result of a fit.
    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "model_")

    def fit(self, X: Table, y: object = None, sites: "npt.ArrayLike | None" = None) -> "FederatedSparsePCA":
        frame = _frame(X)
        job: dict[str, Any] = {"in_process": True, "progress": False, **self.get_params()}
        if sites is None or isinstance(sites, str):
            job["site_column"] = sites or job.get("site_column")
            self.model_ = simulate(frame, **job)
        else:
            labels = _labels(sites, frame)
            self.model_ = simulate({name: frame[labels == name] for name in pd.unique(labels)}, **job)
        self.n_features_in_ = frame.shape[1]
        self.__dict__.pop("feature_names_in_", None)
        if isinstance(X, pd.DataFrame) and all(isinstance(name, str) for name in X.columns):
            self.feature_names_in_ = np.asarray(X.columns, dtype=object)
        self._columns = frame.columns
        return self

    def transform(self, X: Table, sites: "npt.ArrayLike | None" = None) -> npt.NDArray[np.float64]:
        """The scores. A row that the model's rule for gaps leaves out is NaN."""
        return np.asarray(self._scored(X, sites)[self.get_feature_names_out()], dtype=np.float64)

    def fit_transform(
        self, X: Table, y: object = None, sites: "npt.ArrayLike | None" = None
    ) -> npt.NDArray[np.float64]:
        return self.fit(X, y, sites).transform(X, sites)

    def score(self, X: Table, y: object = None, sites: "npt.ArrayLike | None" = None) -> float:
        """Minus the mean squared orthogonal distance, so that more is better."""
        return -float((self._scored(X, sites)["orthogonalDistance"] ** 2).mean())

    @property
    def components_(self) -> npt.NDArray[np.float64]:
        """A row for each component, and a column for each row of `model_.loadings`."""
        return np.asarray(self.model_.loadings, dtype=np.float64).T

    def get_feature_names_out(self, input_features: object = None) -> npt.NDArray[np.object_]:
        check_is_fitted(self, "model_")
        return np.asarray(self.model_.explained_share.index, dtype=object)

    def _scored(self, X: Table, sites: "npt.ArrayLike | None") -> pd.DataFrame:
        check_is_fitted(self, "model_")
        frame = _frame(X).reset_index(drop=True)
        if not (isinstance(X, pd.DataFrame) and hasattr(self, "feature_names_in_")):
            if frame.shape[1] != self.n_features_in_:
                raise ValueError(f"X has {frame.shape[1]} features, but the fit had {self.n_features_in_}.")
            frame.columns = self._columns
        if sites is not None and not isinstance(sites, str):
            frame[_SITE_COLUMN], sites = _labels(sites, frame), _SITE_COLUMN
        return self.model_.transform(frame, site_column=sites).reindex(frame.index)


def _frame(X: Table) -> pd.DataFrame:
    frame = frame_or_path(X)
    if isinstance(frame, str):
        raise FedspcaError("X must be a data frame or an array. For files, use fedspca.simulate.")
    return frame


def _labels(sites: npt.ArrayLike, frame: pd.DataFrame) -> npt.NDArray[np.str_]:
    labels = np.asarray(sites, dtype=object)
    if labels.shape != (len(frame),) or pd.isna(labels).any():
        raise FedspcaError(f"sites must name a site for each of the {len(frame)} rows, with none missing.")
    return labels.astype(str)
