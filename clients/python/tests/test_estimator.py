import pickle

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV
from sklearn.pipeline import Pipeline
from sklearn.utils.validation import check_is_fitted

from fedspca import FederatedSparsePCA, FedspcaError

SITES = np.array(["graz", "linz", "wels"] * 50)


def test_a_grid_search_over_a_pipeline_finds_the_component_that_matters(frame):
    frame["g"] = frame.a + frame.b
    steps = Pipeline([("pca", FederatedSparsePCA(nonzeros=3)), ("fit", LogisticRegression())])
    search = GridSearchCV(steps, {"pca__components": [1, 2]}, cv=2, error_score="raise")
    search.fit(frame, frame.d + frame.e + frame.f > 0, pca__sites=SITES)
    assert search.best_params_ == {"pca__components": 2}
    assert search.best_score_ > 0.9
    assert search.best_estimator_["pca"].model_.fields["run"]["sites"] == ["graz", "linz", "wels"]


def test_it_survives_clone_and_pickling(frame):
    fitted = FederatedSparsePCA(lambda_=[20, 10], missing="drop").fit(frame, sites=SITES)
    fresh = clone(fitted)
    assert fresh.get_params() == {"lambda_": [20, 10], "missing": "drop"}
    assert "lambda_=[20, 10]" in repr(fresh)
    assert fresh.missing == "drop"
    with pytest.raises(NotFittedError):
        check_is_fitted(fresh)
    with pytest.raises(NotFittedError):
        fresh.transform(frame)
    cells = frame.to_numpy().copy()
    cells[4, 0] = np.nan
    scores = pickle.loads(pickle.dumps(fitted)).transform(cells)
    scaled = (cells - frame.mean().to_numpy()) / frame.std().to_numpy()
    np.testing.assert_allclose(scores, scaled @ np.linalg.pinv(fitted.components_), atol=1e-9)
    assert fitted.score(frame) == pytest.approx(-6 * (1 - fitted.model_.explained_share.sum()) * 149 / 150)


def test_the_sites_reach_the_scores_and_the_output_can_be_a_data_frame(frame):
    frame.index += 1000
    frame[SITES == "wels"] += 50
    transformer = FederatedSparsePCA(site_effects="center").set_output(transform="pandas")
    scores = transformer.fit_transform(frame, sites=SITES)
    assert list(scores.columns) == ["PC1", "PC2"] and scores.index.equals(frame.index)
    np.testing.assert_allclose(scores.groupby(SITES).mean(), 0, atol=1e-9)
    by_column = clone(transformer).fit_transform(frame.assign(clinic=SITES), sites="clinic")
    np.testing.assert_array_equal(by_column, scores)


def test_the_number_of_components_is_the_methods_own_unless_it_is_given(frame):
    noise = np.random.default_rng(2).normal(size=(150, 4))
    frame[["g", "h", "i"]] = 3 * noise[:, :1] + noise[:, 1:]
    assert FederatedSparsePCA(method="variable-clusters").fit_transform(frame).shape == (150, 3)
    assert FederatedSparsePCA(method="variable-clusters", components=2).fit_transform(frame).shape == (150, 2)


def test_sites_of_another_length_are_refused(frame):
    with pytest.raises(FedspcaError, match="each of the 150 rows"):
        FederatedSparsePCA().fit(frame, sites=["graz"])
