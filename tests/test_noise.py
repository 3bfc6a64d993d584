"""The normal draws, seen through a map whose state is its noise."""

import numpy as np
import pytest
from helpers import a_map, model, real
from scipy import stats

from hpgen.native.cpu import available_sets


@pytest.fixture(scope="module")
def source():
    return a_map({"x": real(0), "y": real(0)}, {"x": "u", "y": "v"}, {"idle": 1}, noise=["u", "v"])


@pytest.fixture(scope="module")
def draws(source):
    """Shaped (sources, paths, steps)."""
    run = source.simulate(20_000, paths=500, seed=11)
    return np.stack([run["x"][:, 1:], run["y"][:, 1:]])


def test_moments(draws):
    for power, mean, variance in ((1, 0, 1), (2, 1, 2), (3, 0, 15), (4, 3, 96), (6, 15, 10170)):
        assert abs(np.mean(draws**power) - mean) < 4.5 * np.sqrt(variance / draws.size)


def test_distribution(draws):
    counts = np.histogram(stats.norm.cdf(draws), bins=1000, range=(0, 1))[0]
    assert 1e-4 < stats.chisquare(counts).pvalue < 1 - 1e-4


@pytest.mark.parametrize("edge", [3, 4, 4.5, 5])
def test_tails(draws, edge):
    low, high = stats.poisson(draws.size * stats.norm.sf(edge)).interval(1 - 1e-4)
    assert low <= (draws > edge).sum() <= high
    assert low <= (draws < -edge).sum() <= high


@pytest.mark.parametrize("feature", [np.positive, lambda x: stats.norm.cdf(abs(x))], ids=["value", "size"])
def test_paths_are_independent(draws, feature):
    """Sizes are made uniform, since correlations of skewed values are not normal in the tails."""
    correlations = np.corrcoef(feature(draws[0]))[np.triu_indices(500, 1)] * np.sqrt(20_000)
    assert abs(correlations).max() < 5.7
    assert abs(correlations.std() - 1) < 0.01


@pytest.mark.parametrize("power", [1, 2])
def test_sources_and_steps_are_independent(draws, power):
    x, y = draws**power
    for first, second in ((x, y), (x[:, 1:], x[:, :-1]), (x[:, 1:], y[:, :-1]), (x[:, 32:], x[:, :-32])):
        assert abs(np.corrcoef(first.ravel(), second.ravel())[0, 1]) < 4.5 / np.sqrt(first.size)


def test_neighbouring_seeds_share_no_path(source):
    first, second = (source.simulate(4, paths=2000, seed=seed)["x"][:, 1:] for seed in (1, 2))
    assert not set(map(bytes, first)) & set(map(bytes, second))


def test_a_path_depends_only_on_the_seed_and_its_number(source, draws):
    assert (source.simulate(100, seed=11)["x"][1:] == draws[0, 0, :100]).all()
    few = source.simulate(100, params={"idle": [1, 2, 3]}, paths=37, seed=11, threads=1)
    assert (few["y"][..., 1:] == draws[1, :37, :100]).all()


def test_a_seed_is_drawn_and_reported():
    noisy = model("hyperparasitism_noise")
    first, second = noisy.simulate(1), noisy.simulate(1)
    assert first.seed != second.seed
    assert (noisy.simulate(1, seed=first.seed)["x"] == first["x"]).all()
    assert str(first.seed) in repr(first)


def test_one_source_in_two_equations_correlates_them():
    run = a_map({"x": real(0), "y": real(0)}, {"x": "u", "y": "u + v"}, noise=["u", "v"]).simulate(
        200_000, seed=3
    )
    assert np.corrcoef(run["x"], run["y"])[0, 1] == pytest.approx(0.5**0.5, abs=0.006)


def xoshiro_words(seed, path, count):
    """xoshiro256++ from SplitMix64's mixer, in plain integers."""
    mask, golden = 2**64 - 1, 0x9E3779B97F4A7C15

    def mix(x):
        x = ((x & mask) ^ (x & mask) >> 30) * 0xBF58476D1CE4E5B9 & mask
        x = (x ^ x >> 27) * 0x94D049BB133111EB & mask
        return x ^ x >> 31

    s = [mix(mix(seed + k * golden) + (path + 1) * golden) for k in (1, 2, 3, 4)]
    for _ in range(count):
        total, shifted = s[0] + s[3] & mask, s[1] << 17 & mask
        yield ((total << 23 | total >> 41) + s[0]) & mask
        s[2] ^= s[0]
        s[3] ^= s[1]
        s = [s[0] ^ s[3], s[1] ^ s[2], s[2] ^ shifted, (s[3] << 45 | s[3] >> 19) & mask]


@pytest.mark.parametrize("instructions", available_sets())
def test_each_pair_is_box_and_mullers_of_its_word(instructions, monkeypatch):
    monkeypatch.setenv("HPGEN_SIMD", instructions)
    run = a_map({"x": real(0), "y": real(0)}, {"x": "u", "y": "v"}, noise=["u", "v"]).simulate(
        20_000, paths=3, seed=5
    )
    words, found = np.array(list(xoshiro_words(5, 2, 20_000)), np.uint64), (run["x"] + 1j * run["y"])[2, 1:]
    uniform = (((words >> 33 << 8) + (words >> 24 & 255)) + 0.5) / 2**39
    angle = (((words & 2**23 - 1) + 0.5) / 2**23 - 0.5) * np.pi / 2
    angle = np.where(words >> 23 & 1, np.pi / 2 - angle, angle) + np.pi * (words >> 32 & 1)
    np.testing.assert_allclose(abs(found) ** 2, -2 * np.log(uniform), rtol=6e-7, atol=3e-7)
    np.testing.assert_allclose(found / abs(found), np.exp(1j * angle), atol=2e-7)
