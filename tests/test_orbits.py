"""Orbits of maps, and what holds for every kernel: batches, threads and the same bits."""

import multiprocessing
import os
import pickle
import signal
import threading
import tracemalloc
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pytest
from helpers import REFERENCE, SHIPPED, a_map, model, real, spec_path

import hpgen
from hpgen.native.cpu import available_sets

ORBITS = [name for name, entry in REFERENCE.items() if "orbit" in entry]


@pytest.mark.parametrize("name", ORBITS)
def test_reference_orbit(name):
    entry = REFERENCE[name]
    assert (model(name).parameters, model(name).initial) == (entry["parameters"], entry["initial"])
    run = model(name).simulate(entry["orbit"]["t"])
    for variable, value in entry["orbit"]["state"].items():
        assert run[variable][-1] == pytest.approx(value, rel=1e-10, abs=0)


@pytest.mark.parametrize("name", SHIPPED)
def test_every_shipped_spec_runs(name):
    run = model(name).simulate(20, seed=1)
    assert run.status.ok
    assert all((run[variable] >= 0).all() for variable in model(name).variables)


@pytest.mark.parametrize("instructions", available_sets())
@pytest.mark.parametrize("name", ["allee", "hyperparasitism_delay"])
def test_a_point_has_the_same_bits_alone_and_in_any_batch(name, instructions, monkeypatch):
    monkeypatch.setenv("HPGEN_SIMD", instructions)
    loaded = hpgen.load(spec_path(name))
    swept, until = (
        ({"r": np.linspace(0.5, 3.5, 101)}, 1000)
        if name == "allee"
        else ({"tau": np.linspace(0, 3, 101)}, 10)
    )
    ((key, values),), first = swept.items(), loaded.variables[0]
    batches = [loaded.simulate(until, params=swept, seed=5, threads=threads)[first] for threads in (1, 2, 5)]
    assert (batches[0] == batches[1]).all()
    assert (batches[0] == batches[2]).all()
    for k in (0, 1, 7, 32, 97, 100):
        assert (loaded.simulate(until, params={key: values[k]}, seed=5)[first] == batches[0][k]).all()
    assert batches[0][50, 20] == pytest.approx(
        model(name).simulate(until, params=swept, seed=5)[first][50, 20], 1e-9
    )


def test_arrays_broadcast_into_the_leading_axes():
    allee = model("allee")
    rates, hosts = np.array([1, 2, 3])[:, None], np.arange(2.0, 10.0)[::2]
    run = allee.simulate(70, params={"r": rates}, initial={"H": hosts}, every=7)
    assert run["H"].shape == (3, 4, 11)
    assert run.status.shape == (3, 4)
    assert run.t.tolist() == list(range(0, 71, 7))
    assert (run["P"][2, 1] == allee.simulate(70, params={"r": 3}, initial={"H": 4})["P"][::7]).all()


def test_empty_batches_and_runs_of_no_steps():
    assert model("allee").simulate(5, params={"r": []})["H"].shape == (0, 6)
    assert model("allee").simulate(0)["H"].tolist() == [5]


def test_lags_of_whole_generations_with_a_history():
    lagged = a_map(
        {"x": {"history": "1 + t/10"}}, {"x": "x*exp(r*(1 - x(t - n))) + x(t - 1)/10"}, {"r": 0.3, "n": 2}
    )
    run = lagged.simulate(80, params={"n": [0, 1, 2, 5]})
    for orbit, lag in zip(run["x"], (0, 1, 2, 5), strict=True):
        x = [1 + t / 10 for t in range(-5, 1)]
        for _ in range(80):
            x.append(x[-1] * np.exp(0.3 * (1 - x[-1 - lag])) + x[-2] / 10)
        np.testing.assert_allclose(orbit, x[5:], rtol=1e-10)
    with pytest.raises(hpgen.InputError, match="whole generations"):
        lagged.simulate(5, params={"n": 1.5})


def test_time_counts_generations():
    assert a_map({"x": 0}, {"x": "x + t"}).simulate(4)["x"].tolist() == [0, 0, 1, 3, 6]


def test_kernels_are_right_outside_the_domains():
    power = a_map({"x": real(1)}, {"x": "sqrt(r^2)*x + abs(r)*(r^2)^(1/2)"}, {"r": 2})
    assert power.simulate(1, params={"r": [-3, 0]})["x"][:, 1].tolist() == [12, 0]
    without = model("beddington").simulate(20, params={"b": 0}, initial={"P": 5})
    assert without["H"][-1] == pytest.approx(REFERENCE["tang_chen"]["orbit"]["state"]["H"], rel=1e-11)


def test_names_of_c_python_and_sympy_are_free():
    names = ["lambda", "gamma", "E", "I", "N", "S", "dt", "double", "y0", "λ", "exp", "pi", "no", "file"]
    total = a_map({"int": 0}, {"int": " + ".join(names)}, {name: 2**k for k, name in enumerate(names)})
    assert total.simulate(1)["int"][1] == 2 ** len(names) - 1


def test_memory_is_the_output_whatever_the_number_of_steps():
    delayed = model("hyperparasitism_delay")
    delayed.simulate(1, seed=1)
    tracemalloc.start()
    delayed.simulate(20_000, paths=8, every=1_000_000, seed=1)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200_000


def test_an_output_that_cannot_fit_is_refused():
    with pytest.raises(hpgen.InputError, match=r"GB.*every="):
        model("allee").simulate(10**9, params={"r": np.ones(10**5)})


def test_a_process_pool_gives_the_same_bits():
    noisy, options = pickle.loads(pickle.dumps(model("hyperparasitism_noise"))), {"paths": 70, "seed": 2}
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert (noisy.simulate(2, executor=pool, **options)["z"] == noisy.simulate(2, **options)["z"]).all()


def test_ctrl_c_stops_an_endless_orbit():
    model("allee").simulate(1)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        model("allee").simulate(10**13, every=10**13)


def test_progress_rises_to_one():
    shares = []
    model("allee").simulate(10**7, every=10**7, progress=shares.append)
    assert shares == sorted(shares)
    assert shares[-1] == 1


@pytest.mark.parametrize(
    ("name", "arguments", "message"),
    [
        ("allee", {"params": {"Kk": 1}}, "did you mean K"),
        ("allee", {"params": {"H": 1}}, "give it in initial"),
        ("allee", {"params": {"r": np.nan}}, "finite"),
        ("allee", {"params": {"r": 1j}}, "real number"),
        ("allee", {"params": {"r": [1, 2], "K": [1, 2, 3]}}, "do not broadcast"),
        ("allee", {"until": 2.5}, "whole number of generations"),
        ("allee", {"dt": 0.1}, "one generation"),
        ("allee", {"every": 0}, "every"),
        ("allee", {"boundary": "absorbe"}, "did you mean absorb"),
        ("hyperparasitism", {"dt": 0}, "above 0"),
        ("hyperparasitism", {"dt": 0.3}, "no multiple"),
        ("hyperparasitism", {"rtol": 1e-3, "method": "rk4"}, "fixed steps"),
        ("hyperparasitism_noise", {"method": "rk4"}, "cannot add noise"),
        ("hyperparasitism_delay", {"params": {"tau": [1, -1]}}, "lag tau is -1"),
        ("wright", {"method": "LSODA"}, "keep no past"),
    ],
)
def test_bad_arguments(name, arguments, message):
    with pytest.raises(hpgen.InputError, match=message):
        model(name).simulate(**{"until": 1} | arguments)
