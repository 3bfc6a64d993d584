import csv
import pickle

import numpy as np
import pytest
from helpers import model

import hpgen


@pytest.fixture(scope="module")
def run():
    return model("hyperparasitism_noise").simulate(
        1, params={"c": [0.5, 0.6, 0.7]}, paths=2, every=25, seed=9
    )


def test_npz_and_pickle_keep_everything(run, tmp_path):
    run.save(tmp_path / "run.npz")
    for back in (hpgen.load_result(tmp_path / "run.npz"), pickle.loads(pickle.dumps(run))):
        assert (repr(back), back.model, back.seed) == (repr(run), run.model, 9)
        assert (back["z"] == run["z"]).all()
        assert (back.params["c"] == [0.5, 0.6, 0.7]).all()
        assert back.status.ok.all()
    with np.load(tmp_path / "run.npz") as plain:
        assert (plain["x"] == run["x"]).all()


def test_csv_has_every_digit(run, tmp_path):
    run.save(tmp_path / "run.csv")
    with (tmp_path / "run.csv").open() as stream:
        rows = list(csv.DictReader(stream))
    assert list(rows[0]) == ["c", "path", "t", "x", "y", "z"]
    assert [float(row["y"]) for row in rows] == run["y"].ravel().tolist()
    assert (rows[-1]["c"], rows[-1]["path"], rows[-1]["t"]) == ("0.7", "1", "1.0")


def test_pandas_and_xarray(run):
    assert run.to_pandas().query("c == 0.6 and path == 1")["x"].tolist() == run["x"][1, 1].tolist()
    assert (run.to_xarray()["x"].sel(c=0.7, path=0) == run["x"][2, 0]).all()


def test_the_plot_shows_the_orbits(run, tmp_path):
    figure = run.plot(tmp_path / "run.png")
    assert (tmp_path / "run.png").read_bytes().startswith(b"\x89PNG")
    assert (figure.axes[1].lines[3].get_ydata() == run["y"][1, 1]).all()
    assert "$y$" in figure.axes[1].get_ylabel()


def test_a_long_orbit_keeps_its_extremes_in_the_plot():
    run = model("lorenz").simulate(500)
    drawn = run.plot().axes[0].lines[0].get_ydata()
    assert len(drawn) < len(run.t) / 5
    assert (drawn.min(), drawn.max()) == (run["x"].min(), run["x"].max())


def test_bad_names_and_files(run, tmp_path):
    with pytest.raises(KeyError, match="did you mean x"):
        run["X"]
    with pytest.raises(hpgen.InputError, match=r"\.csv or \.npz"):
        run.save(tmp_path / "run.xls")
    (tmp_path / "cut.npz").write_bytes(b"PK")
    with pytest.raises(hpgen.InputError, match="not a whole"):
        hpgen.load_result(tmp_path / "cut.npz")
