"""What every sweep shares: files, tables, plots, the command line, executors and Ctrl-C."""

import json
import multiprocessing
import os
import pickle
import signal
import threading
import time
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pytest
from distributed import Client, LocalCluster
from helpers import a_flow, cli, model, spec_path

import hpgen

RATES = np.linspace(1, 3.4, 70)
CALLS = {
    "orbit_diagram": lambda **more: model("beddington").orbit_diagram("r", RATES, keep=9, **more),
    "followed": lambda **more: model("beddington").orbit_diagram("r", RATES, keep=9, follow="both", **more),
    "lyapunov": lambda **more: model("beddington").lyapunov(900, params={"r": RATES}, **more),
    "chart": lambda **more: model("beddington").chart({"r": RATES, "b": np.linspace(0, 2, 9)}, **more),
    "basins": lambda **more: model("henon").basins({"x": RATES - 2, "y": RATES - 2}, **more),
    "ensemble": lambda **more: model("noisy_map").ensemble(
        900, paths=9000, params={"r": [1, 1.5]}, threshold={"x": 0.6}, seed=1, **more
    ),
    "portrait": lambda **more: model("rosenzweig_macarthur").portrait(20, **more),
}


def contents(result):
    return result.to_pandas().to_csv()


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_files_pickles_tables_and_the_plot(name, tmp_path):
    result = CALLS[name]()
    result.save(tmp_path / "result.npz")
    result.save(tmp_path / "result.csv")
    for back in (hpgen.load_result(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        assert (repr(back), contents(back)) == (repr(result), contents(result))
        assert back.to_xarray().identical(result.to_xarray())
    assert len((tmp_path / "result.csv").read_text().splitlines()) == len(result.to_pandas()) + 1
    figure = back.plot(tmp_path / "result.png")
    assert any("$" in axes.get_xlabel() for axes in figure.axes)
    assert (tmp_path / "result.png").stat().st_size > 5000


def test_millions_of_points_make_a_small_vector_file(tmp_path):
    model("logistic").orbit_diagram("r", np.linspace(2.8, 4, 3000), keep=1000).plot(tmp_path / "diagram.pdf")
    assert (tmp_path / "diagram.pdf").stat().st_size < 1_000_000


def test_nullclines_are_the_known_curves_and_no_pole():
    found = a_flow({"x": 3, "y": 1}, {"x": "x*(4 - x - y)", "y": "y*(1/(x - 1.01) - 1)"}).portrait(1)
    ((across, up),), ((level, _),) = (map(np.transpose, found.nullclines[name]) for name in "xy")
    np.testing.assert_allclose(across + up, 4, atol=0.01)
    np.testing.assert_allclose(level, 2.01, atol=1e-3)


def test_a_time_series_marks_equilibria():
    axes = model("allee").simulate(9).plot(equilibria=model("allee").equilibria()).axes[0]
    assert [line.get_ydata()[0] for line in axes.lines[1:]] == pytest.approx([0, 0.1, 10, 7.22699096])


def test_equilibria_of_another_run_are_not_marked_in_silence():
    run = model("allee").simulate(9, params={"r": [1.25, 1.5]})
    figure = run.plot(equilibria=model("allee").equilibria(params={"r": 1.5}, prove=False))
    assert [text.get_text() for text in figure.legends[0].texts] == ["1.25", "1.5"]
    with pytest.warns(UserWarning, match="those at r = 3,"):
        run.plot(equilibria=model("allee").equilibria(params={"r": 3}, prove=False))
    with pytest.raises(hpgen.InputError, match="must be those of allee"):
        run.plot(equilibria=model("hyperparasitism").equilibria(prove=False))


def test_a_span_in_the_place_of_values_is_pointed_out():
    with pytest.warns(UserWarning, match=r"linspace\(1, 2, 200\)"):
        assert model("allee").orbit_diagram("r", (1, 2)).values.tolist() == [1, 2]


def test_a_change_of_the_defaults_is_refused_and_not_lost():
    allee = model("allee")
    with pytest.raises(TypeError, match="params="):
        allee.parameters["r"] = 3
    with pytest.raises(TypeError, match="initial="):
        allee.initial.update(H=1)
    for own in (allee.parameters.copy(), allee.parameters | {}, pickle.loads(pickle.dumps(allee.parameters))):
        own["r"] = 3
        assert allee.simulate(1, params=own).params["r"] == 3


@pytest.fixture(scope="module")
def client():
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "worker_dashboard_address": "127.0.0.1:0",
        "silence_logs": 50,
    }
    with (
        LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster,
        Client(cluster, set_as_default=False) as connected,
    ):
        yield connected


@pytest.fixture(scope="module")
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as started:
        yield started


@pytest.mark.parametrize("name", CALLS)
def test_executors_give_the_same_bits(name, client, pool):
    with ThreadPoolExecutor(2) as threads:
        assert {contents(CALLS[name](executor=e)) for e in (client, pool, threads)} == {
            contents(CALLS[name]())
        }


def test_dask_results_that_take_longer_to_fetch_than_the_wait_between_reports(client, monkeypatch):
    expected = contents(CALLS["chart"]())
    for seconds in np.geomspace(0.0005, 0.02, 6):
        monkeypatch.setattr("hpgen.runtime.scheduler._POLL_SECONDS", seconds)
        assert contents(CALLS["chart"](executor=client)) == expected


def killing(victim):
    """A progress function that kills a worker once some of the work is done."""
    killed = []

    def progress(share):
        if 0 < share < 1 and not killed:
            killed.append(share)
            os.kill(victim(), signal.SIGKILL)

    return progress, killed


def long_ensemble(**more):
    return contents(model("noisy_map").ensemble(20_000, paths=20_000, seed=1, **more))


@pytest.mark.slow
def test_a_dask_worker_is_killed_midway(client):
    victim = min(client.run(os.getpid).values())
    progress, killed = killing(lambda: victim)
    assert long_ensemble(executor=client, progress=progress) == long_ensemble()
    assert killed


@pytest.mark.slow
def test_a_process_of_a_pool_is_killed_midway():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as doomed:
        victim = doomed.submit(os.getpid).result()
        with pytest.warns(UserWarning, match="worker died"):
            assert long_ensemble(executor=doomed, progress=killing(lambda: victim)[0]) == long_ensemble()


def test_the_command_line_on_a_scheduler(client):
    arguments = ("lyapunov", spec_path("henon"), "--set", "a=1:1.4:40")
    assert cli(*arguments, "--scheduler", client.scheduler.address).stdout == cli(*arguments).stdout != ""


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "key", "expected"),
    [
        (["orbit-diagram", "logistic", "r=[2,2.5]", "--keep", "1"], "x", [[0.5], [0.6]]),
        (["lyapunov", "logistic"], "exponent", [np.log(0.4)]),
        (["chart", "henon", "a=[0.2,0.6,1.4]", "b=0.3"], "period", [[1], [2], [0]]),
        (["basins", "henon", "x=[0,0.1,5]", "y=0"], "label", [[0], [0], [1]]),
        (["ensemble", "noisy_map", "--set", "s=0", "--threshold", "x=2"], "overall mean(x)", 0.6 / 0.88),
        (["portrait", "henon", "y", "x", "--until", "1"], "y", [0.1, 0.03]),
    ],
)
def test_each_verb(arguments, key, expected, tmp_path):
    done = cli(
        arguments[0], spec_path(arguments[1]), *arguments[2:], "--json", "--plot", tmp_path / "plot.png"
    )
    assert done.returncode == 0, done.stderr
    np.testing.assert_allclose(json.loads(done.stdout)["arrays"][key], expected, atol=1e-6)
    assert (tmp_path / "plot.png").exists()


@pytest.mark.parametrize(
    "endless",
    [
        lambda n: model("beddington").lyapunov(n),
        lambda n: model("beddington").orbit_diagram("r", RATES, transient=n, follow="up"),
        lambda n: model("beddington").chart({"r": RATES, "b": RATES}, until=n),
        lambda n: model("noisy_map").ensemble(n),
    ],
)
def test_ctrl_c_ends_work_that_would_never_end(endless):
    endless(10)
    threading.Thread(target=lambda: (time.sleep(0.3), os.kill(os.getpid(), signal.SIGINT))).start()
    with pytest.raises(KeyboardInterrupt):
        endless(10**13)
