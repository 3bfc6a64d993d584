import tracemalloc

import numpy as np
import pytest
from helpers import REFERENCE, a_flow, a_map, model, real
from scipy import stats

import hpgen


def standard_error(values, axis=0):
    return values.std(axis=axis, ddof=1) / np.sqrt(values.shape[axis])


@pytest.mark.filterwarnings("ignore::hpgen.StepWarning")
@pytest.mark.parametrize("paths", [3, 37, 2500])
def test_the_same_as_numpy_on_the_stored_paths(paths):
    noisy, options = (
        model("hyperparasitism_delay"),
        {"paths": paths, "seed": 3, "params": {"tau": [0.5, 2], "sigma": 0.1}},
    )
    found = noisy.ensemble(30, transient=12.34, every=70, threshold={"y": 0.95}, **options)
    run = noisy.simulate(30, **options)
    states = np.stack([run[name][1] for name in "xyz"], axis=-1)
    assert (found.t == run.t[::70]).all()
    close = lambda ours, theirs: np.testing.assert_allclose(ours, theirs, rtol=1e-8, atol=1e-9)  # noqa: E731

    d = states[:, ::70] - states[:, ::70].mean(axis=0)
    products = d[..., :, None] * d[..., None, :]
    close(found.mean["y"][1], run["y"][1, :, ::70].mean(axis=0))
    close(found.mean_error["y"][1], standard_error(run["y"][1, :, ::70]))
    close(found.covariance[1], products.sum(axis=0) / (paths - 1))
    close(found.covariance_error[1], standard_error(products))

    late = states[:, 1234:]
    d = late - late.mean(axis=(0, 1))
    products, means = (d[..., :, None] * d[..., None, :]).mean(axis=1), late.mean(axis=1)
    close(found.stationary.mean["z"][1], means[:, 2].mean())
    close(found.stationary.mean_error["z"][1], standard_error(means[:, 2]))
    close(found.stationary.covariance[1], products.mean(axis=0) + np.cov(means.T) / paths)
    close(found.stationary.covariance_error[1], standard_error(products))

    below = run["y"] <= 0.95
    np.testing.assert_array_equal(
        found.passage["y"].times, np.where(below.any(axis=-1), run.t[below.argmax(axis=-1)], np.nan)
    )


@pytest.mark.slow
def test_variance_against_the_lag_in_one_call():
    expected = REFERENCE["hyperparasitism_delay"]["variances_by_tau"]
    params = {"tau": list(map(float, expected)), "sigma": 0.002}
    found = (
        model("hyperparasitism_delay")
        .ensemble(800, transient=300, dt=0.001, paths=128, params=params, seed=1)
        .stationary
    )
    for name in "xyz":
        gaps = 100 * found.variance[name] - [entry[name] for entry in expected.values()]
        assert (abs(gaps) < 4 * 100 * found.variance_error[name]).all()


@pytest.mark.slow
def test_the_errors_are_honest():
    """An AR(1) process has the variance 1/(1 - a^2)."""
    process = a_map({"x": real(0)}, {"x": "0.9*x + xi"}, noise=["xi"])
    runs = [process.ensemble(400, paths=100, seed=seed).stationary for seed in range(300)]
    scores = np.array([(run.variance["x"] - 1 / 0.19) / run.variance_error["x"] for run in runs])
    assert abs(scores.mean()) < 0.3
    assert scores.std() == pytest.approx(1, abs=0.15)


def test_tiny_fluctuations_about_a_large_mean():
    found = a_map({"x": 1e9}, {"x": "1e9 + xi/100"}, noise=["xi"]).ensemble(1000, paths=20_000, seed=1)
    assert found.stationary.variance["x"] == pytest.approx(1e-4, rel=2e-3)
    np.testing.assert_allclose(found.variance["x"][1:], 1e-4, rtol=0.05)


def test_first_passage_of_brownian_motion():
    """By reflection, with Broadie, Glasserman and Kou's shift for a level that is watched at steps."""
    fall = (
        a_flow({"x": real(1)}, {"x": "xi"}, noise=["xi"])
        .ensemble(2, dt=0.001, paths=40_000, threshold={"x": 0}, seed=1)
        .passage["x"]
    )
    exact = 2 * stats.norm.sf((1 + 0.5826 * 0.001**0.5) / np.sqrt([0.5, 2]))
    assert abs(fall.probability - exact[1]) < 4 * fall.probability_error
    np.testing.assert_allclose(fall.probability_by([0.5, 2]), exact, atol=0.01)
    assert fall.mean_time == pytest.approx(np.nanmean(fall.times))


def test_an_absorbed_path_has_fallen_to_0():
    walk = a_flow({"x": 1}, {"x": "xi"}, noise=["xi"])
    found = walk.ensemble(2, dt=0.001, paths=10_000, threshold={"x": 0}, boundary="absorb", seed=1)
    exact = 2 * stats.norm.sf((1 + 0.5826 * 0.001**0.5) / 2**0.5)
    assert abs(found.passage["x"].probability - exact) < 4 * found.passage["x"].probability_error


def test_the_same_bits_on_any_number_of_threads():
    first, second = (
        model("noisy_map").ensemble(3000, paths=5000, seed=1, threads=threads) for threads in (1, 3)
    )
    assert (first.covariance_error == second.covariance_error).all()
    assert (first.stationary.covariance == second.stationary.covariance).all()


@pytest.mark.slow
def test_memory_grows_with_neither_paths_nor_steps():
    def peak(until, paths):
        tracemalloc.start()
        model("noisy_map").ensemble(until, paths=paths, seed=1, threads=1)
        try:
            return tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    peak(10, 1)
    usual = peak(2000, 20_000)
    assert max(peak(20_000, 20_000), peak(2000, 200_000)) < 1.5 * usual


def test_troubled_paths_are_counted():
    with pytest.warns(hpgen.StatusWarning, match="of 500 paths"):
        found = a_map({"x": 1}, {"x": "1 + xi"}, noise=["xi"]).ensemble(2, paths=500, seed=1)
    assert (found.status.kind, found.status.time) == ("negative", 1)
    assert found.troubled == pytest.approx(500 * (1 - stats.norm.cdf(1) ** 2), abs=40)
