"""Other units and another order of the variables change no orbit, exponent, regime or attractor."""

import numpy as np
import pytest
from generated_models import disguised, generated

CASES = [
    (3, False, ("jump", "inflow")),
    *(
        pytest.param(*case, marks=pytest.mark.slow)
        for case in [
            (2, False, ("delay", "kink")),
            (5, False, ("real",)),
            (8, False, ()),
            (1, True, ("kink",)),
        ]
    ),
]


def answers(web, sweeps):
    """All in the first units."""
    model, time, names = web.load(), web.factor("t"), sorted(web.equations)
    rates, capacities = (np.geomspace(0.3, 4, 6) * web.value(name) for name in ("rN", "KN"))
    run = model.simulate(times=np.arange(0, 21, 4) * time, params={"KN": capacities})
    found = {"orbit": [run[x] / web.factor(x) for x in names], "status": run.status.kind}
    if sweeps:
        chart, diagram = model.chart({"rN": rates, "KN": capacities}), model.orbit_diagram("KN", capacities)
        found |= {
            "regime": chart.regime,
            "period": chart.period,
            "extinct": [chart.extinct[x] for x in names],
        }
        regular = np.isin(
            model.chart({"rN": [web.value("rN")], "KN": capacities}).regime[0], ("fixed point", "periodic")
        )
        found["maxima"] = [diagram[x][regular].max(axis=1) / web.factor(x) for x in names]
        found["exponent"] = model.lyapunov(2000 * time, count=1).exponents * time
    return found


def assert_same(web, other, sweeps):
    first, second = answers(web, sweeps), answers(other, sweeps)
    tolerances = {"orbit": (1e-6, 1e-12), "maxima": (1e-4, 1e-9), "exponent": (1e-2, 2e-3)}
    for key, value in first.items():
        if key in tolerances:
            np.testing.assert_allclose(second[key], value, *tolerances[key], err_msg=key)
        else:
            np.testing.assert_array_equal(second[key], value, err_msg=key)


@pytest.mark.parametrize(("seed", "discrete", "features"), CASES)
def test_orbits(seed, discrete, features):
    web = generated(seed, discrete, 2, features)
    for trial in range(3):
        assert_same(web, disguised(web, trial, reorder=False), sweeps=False)


@pytest.mark.slow
@pytest.mark.parametrize(("seed", "discrete", "features"), CASES)
def test_sweeps(seed, discrete, features):
    web = generated(seed, discrete, 2, features)
    assert_same(web, disguised(web, seed), sweeps=True)
