import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import fedspca

NAMES = ["blood sugar", "Größe µ 😀", 'say "a", or \'b\'', "-delta", "=snake_case", "1.10"]


def loadings_in(part):
    return [component["loadings"] for component in part["components"]]


def test_a_simulation_gives_the_commands_model_bit_for_bit(frame, command, capsys):
    frame[:70].to_csv("graz.csv", index=False)
    frame[70:].to_csv("linz.csv", index=False)
    expected = command("simulate", "graz.csv", "linz.csv", "--lambda", "20.1", "--max-rounds", "300", "--in-process")
    model = fedspca.simulate({"graz": frame[:70], "linz": Path("linz.csv")}, lambda_=20.1, max_rounds=np.int64(300))
    assert model.loadings.T.to_numpy().tolist() == loadings_in(expected)
    assert {**model.fields, "run": None} == {**expected, "run": None}
    assert list(model.loadings.index) == list("abcdef")
    assert model.explained_share["PC2"] == expected["components"][1]["explainedShare"]
    assert model.fields["run"]["bytes"] > 0
    assert "round 1" in capsys.readouterr().err
    assert fedspca.read_model("out/model.json").loadings.equals(model.loadings)


def test_a_deployment_gives_the_commands_loadings(invite, command):
    expected = command("run", "--invite", invite, "--nonzeros", "6")
    connection = fedspca.connect(invite)
    assert connection.sites().set_index("name").online.to_dict() == {"graz": True, "linz": True}
    model = connection.run(sites=["graz", "linz"], nonzeros=6)
    assert model.loadings.T.to_numpy().tolist() == loadings_in(expected)
    done = connection.jobs().query("state == 'done'")
    assert connection.result(done.id.iloc[0]).loadings.equals(model.loadings)


def test_a_method_finds_its_own_number_of_components_on_a_deployment(invite):
    assert len(fedspca.connect(invite).run(method="variable-clusters").explained_share) > 2


def test_results_that_only_some_methods_give_are_labelled(frame):
    def fit(method, **job):
        return fedspca.simulate(frame, split=2, method=method, in_process=True, **job)

    tested, oblique, clusters = fit("regression", nonzeros=3), fit("oblique-factor"), fit("variable-clusters")
    assert tested.ranking.to_dict() == {entry["variable"]: entry["score"] for entry in tested.fields["ranking"]}
    assert tested.ranking.is_monotonic_decreasing and tested.p_value < 0.05
    # The noise has variance 1, beside factors of variance 9 and 4.
    assert oblique.noise_variances[["a", "f"]].tolist() == pytest.approx([1 / 10, 1 / 5], abs=0.08)
    assert oblique.factor_correlations.loc["PC2", "PC1"] == oblique.fields["factorCorrelations"][1][0]
    assert ["a", "b", "c"] in [sorted(group) for group in clusters.merges]
    assert [clusters.ranking, clusters.p_value, clusters.noise_variances, clusters.axis_factors] == [None] * 4


def test_axis_factors_come_as_a_table_for_each_axis(frame):
    model = fedspca.simulate(frame, method="tensor", shape=(2, 3), in_process=True)
    blocks, within = model.axis_factors
    for name in ["PC1", "PC2"]:
        np.testing.assert_allclose(np.kron(blocks[name], within[name]), model.loadings[name], atol=1e-12)


def test_arrays_agree_with_numpy_and_a_model_can_be_extended(frame, capsys):
    cells = frame.to_numpy()
    sites = [cells[:70], cells[70:].tolist()]
    first = fedspca.simulate(sites, method="pca", components=1, in_process=True, progress=False)
    leading = np.linalg.eigh(np.corrcoef(cells.T))[1][:, -1]
    assert abs(first.loadings.PC1 @ leading) == pytest.approx(1)
    assert first.fields["run"]["sites"] == ["site1", "site2"]
    assert capsys.readouterr().err == ""
    both = fedspca.simulate(sites, extend=first, nonzeros=6, in_process=False)
    assert both.loadings.PC1.to_numpy() == pytest.approx(first.loadings.PC1.to_numpy())


def test_odd_names_gaps_and_factors_arrive_unharmed(frame):
    frame.columns = NAMES
    frame.index = [f"p{row}" for row in range(150)]
    frame.iloc[3, 0] = np.nan
    frame["1.10"] = frame["1.10"].astype("Float64").mask(frame.index == "p5")
    frame["grade"] = pd.Categorical([1, 2, 3] * 50)
    frame["dose"] = pd.Categorical(["5 mg", "10 mg"] * 75)
    frame["code"] = [f"{row:03}" for row in range(150)]
    frame["PC1"] = "=text"
    sites = {"-St. Pölten/Ost, 1": frame[:70], "007": frame[70:]}
    with pytest.warns(fedspca.FedspcaWarning) as caught:
        model = fedspca.simulate(sites, missing="drop", exclude="-delta", adjust_for="dose=5 mg", in_process=True)
        scores = model.transform(frame)
    kept = [name for name in NAMES if name != "-delta"]
    assert list(model.loadings.index) == kept
    assert sorted(model.fields["run"]["sites"]) == sorted(sites)
    assert model.fields["run"]["rows"] == 148
    assert 'Left out as labels: "grade", "code".' in [str(warning.message) for warning in caught]
    assert {warning.filename for warning in caught} == {__file__}
    complete = frame.drop(["p3", "p5"])
    assert scores[["grade", "code"]].equals(complete[["grade", "code"]])
    assert list(scores["PC1.input"].unique()) == ["=text"]


def test_names_inside_a_value_stay_as_they_are(frame):
    frame = frame[["a", "b"]].set_axis(["body_mass", "-Größe, \"😀\""], axis="columns")
    scaling = {name: {"center": 0.1 + 0.2, "scale": 3} for name in frame}
    job = {"components": 1, "columns": frame.columns, "epsilon": 1000, "public_scaling": scaling}
    model = fedspca.simulate(frame.assign(code="007"), split=3, in_process=True, **job)
    assert model.fields["job"]["publicScaling"] == scaling


def test_scores_are_the_commands_and_a_report_is_written(frame, command):
    frame = frame.rename(columns={"a": "<b>a</b>"})
    frame.to_csv("all.csv", index=False)
    model = pickle.loads(pickle.dumps(fedspca.simulate(frame, split=2, nonzeros=3, in_process=True, out="fit")))
    command("transform", "fit/model.json", "all.csv")
    expected = pd.read_csv("out", float_precision="round_trip")
    assert model.transform(frame).equals(expected)
    assert model.transform("all.csv").reset_index(drop=True).equals(expected)
    model.report("-report.html", frame)
    assert "<svg" in Path("-report.html").read_text()
    assert "Component 1" in repr(model)
    assert "&lt;b&gt;a" in model._repr_html_() and "<b>" not in model._repr_html_()


def test_a_multi_source_model_gives_each_sources_loadings(frame, command):
    frame["ward"] = pd.Categorical(["01", "2", "None"] * 50)
    frame.to_csv("all.csv", index=False)
    flags = ["--method", "multisource", "--site-column", "ward", "--eta", "0.5", "--gamma", "0.5", "--smoothing", "0.5"]
    expected = command("simulate", "all.csv", *flags, "--in-process")
    model = fedspca.simulate(
        frame, method="multisource", site_column="ward", eta=0.5, gamma=0.5, smoothing=0.5, in_process=True
    )
    assert set(model.loadings.index.unique("source")) == {"01", "2", "None"}
    for source in expected["sources"]:
        assert model.loadings.loc[source["name"]].T.to_numpy().tolist() == loadings_in(source)
    assert len(model.transform(frame)) == 150


def test_a_category_as_a_covariate_is_not_taken_for_a_number(frame):
    grade = np.array([1, 2, 3] * 50)
    frame[grade == 2] += 9
    within = frame - frame.groupby(grade).transform("mean")
    leading = np.linalg.eigh(np.corrcoef(within.T))[1][:, -1]
    frame["grade"] = pd.Categorical(grade)
    model = fedspca.simulate(frame, split=2, method="pca", adjust_for="grade", in_process=True)
    assert model.fields["job"]["adjustFor"] == ["grade=2", "grade=3"]
    np.testing.assert_allclose(abs(model.loadings.PC1), abs(leading), atol=1e-6)
    with pytest.raises(fedspca.FedspcaError, match="grade=LABEL"):
        fedspca.simulate([frame, "linz.csv"], adjust_for="grade")


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("job", [{"exclude": "id*"}, {"columns": "x*"}])
def test_labels_that_a_pattern_leaves_out_draw_no_warning(frame, job):
    frame = frame.add_prefix("x").assign(id1="007")
    assert len(fedspca.simulate(frame, split=2, in_process=True, **job).loadings) == 6


def test_the_tables_may_come_from_a_generator(frame):
    model = fedspca.simulate((frame[start::2] for start in (0, 1)), in_process=True)
    assert model.fields["run"]["sites"] == ["site1", "site2"]
