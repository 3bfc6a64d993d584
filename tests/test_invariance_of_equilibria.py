"""Other units, and another order of the variables, change no equilibrium, bifurcation or covariance.

Each model is first solved with sizes and rates near 1. Dimensional analysis then gives the right answer.
"""

import numpy as np
import pytest
from generated_models import converted, disguised, generated, inlined, written

import hpgen

slow = pytest.mark.slow
SWEPT = ("KN", "p")


def in_first_units(case, state):
    return np.array([np.asarray(state[x]) / case.factor(x) for x in sorted(state)])


def roots(case, values):
    """Rounding may order roots of one size either way, so they are compared as a polynomial."""
    return np.poly(values[np.isfinite(values)] * case.factor("t"))


def assert_same(found, expected):
    """Each entry has a verdict, which is exact, and numbers with their tolerances, by which it is matched."""
    assert sorted(repr(entry[0]) for entry in found) == sorted(repr(entry[0]) for entry in expected)
    left = list(found)
    for verdict, *numbers in expected:
        for k, (other, *theirs) in enumerate(left):
            pairs = zip(numbers, theirs, strict=True)
            if other == verdict and all(is_close(a, b, tolerance) for (a, tolerance), (b, _) in pairs):
                del left[k]
                break
        else:
            pytest.fail(f"{verdict} {numbers} is not among {[item for item in left if item[0] == verdict]}")


def is_close(first, second, tolerance):
    return np.shape(first) == np.shape(second) and np.allclose(first, second, tolerance, tolerance, True)


def equilibria(case, model, prove):
    found = model.equilibria(prove=prove)
    # Newton's method gives a double root only half its digits.
    rough = {item: 1e-7 * (not prove and item.kind == "non-hyperbolic") for item in found}
    return [(found.complete,)] + [
        (
            (item.description, item.stable, [x for x in sorted(item.state) if item.state[x] == 0]),
            (in_first_units(case, item.state), 1e-12 if prove else 1e-10 + rough[item]),
            (roots(case, item.eigenvalues), 1e-8 + rough[item]),
        )
        for item in found
    ]


def bifurcations(case, model, name):
    found = model.bifurcations(name, (case.value(name) / 8, case.value(name) * 3))
    unit, time = case.factor(name), case.factor("t")
    points = [
        (
            (point.description, point.changes_stability),
            ([point.value / unit, point.frequency * time], 1e-7),
            ([point.speed * unit * time] * (point.kind != "fold"), 1e-5),
            (in_first_units(case, point.state), 1e-6),
        )
        for point in found.points
    ]
    branches = [
        (
            (sorted(branch.present), len(branch.stable_ranges)),
            (np.sort(np.ravel(branch.stable_ranges)) / unit, 1e-6),
            (np.sort(branch.values[[0, -1]]) / unit, 1e-6),
        )
        for branch in found.branches
    ]
    return [(len(found.gaps),), *points, *branches]


def covariances(case, model):
    names, entries = list(case.equations), []
    order = np.argsort(names)
    sizes = np.array([case.factor(x) for x in names])
    for item in model.equilibria(prove=False):
        try:
            found = (model.covariance(item) / np.outer(sizes, sizes))[np.ix_(order, order)]
        except hpgen.InputError:
            entries.append(("refused",))
        else:
            entries.append(("found", (100 * found, 1e-6)))
    return entries


def answers(case):
    model = case.load()
    yield "proved", equilibria(case, model, True)
    yield "quick", equilibria(case, model, False)
    for name in (name for name in SWEPT if name in case.numbers):
        yield name, bifurcations(case, model, name)
    if case.noise:
        yield "covariance", covariances(case, model)


def assert_invariant(case, *others):
    expected = dict(answers(case))
    for other in others:
        for name, found in answers(other):
            assert_same(found, expected[name])
    return expected


WEBS = [
    (1, False, 2, ["kink", "noise"]),
    pytest.param(2, True, 2, ["inflow", "noise"], marks=slow),
    pytest.param(3, False, 2, ["jump"], marks=slow),
    pytest.param(4, False, 1, ["delay", "real", "noise"], marks=slow),
    pytest.param(5, True, 1, ["delay", "real", "kink"], marks=slow),
    pytest.param(6, False, 3, [], marks=slow),
]


@pytest.mark.parametrize(("seed", "discrete", "species", "features"), WEBS)
def test_a_generated_web(seed, discrete, species, features):
    case = generated(seed, discrete, species, features)
    assert_invariant(case, disguised(case, seed), disguised(case, -seed - 1, reorder=False))


def extremes(case):
    """The two variables as far apart as can be, and then both large, with no parameter that says so."""
    first, second = case.equations
    yield converted(case, 1e3, {first: 1e-9, second: 1e9})
    yield converted(case, 1e-3, {first: 1e9, second: 1e-9}, [second, first])
    yield inlined(converted(case, 1e-3, {first: 1e9, second: 1e9}), "p")


START = {"N": 0.5, "P": 0.4, "E": 0.3}
# Each has the analysis in which it is hard, and a verdict that this must give.
HARD = {
    "a kink where a real variable is 0": (
        written({"N": "N*(p - N - abs(E)/2)", "E": "N - 1 - E"}, START, p=1),
        "quick",
        ("singular", None, ["E"]),
    ),
    "a millionth away from a kink": (
        written({"N": "N*(p - N - max(P - 1.000001, 0))", "P": "N - P"}, START, p=1),
        "quick",
        ("sink (node)", True, []),
    ),
    # In N and E^2 it is a quadratic system with a centre at p = 13/6.
    "a Hopf point with no cubic term": (
        written({"N": "1 - N + E^2", "E": "E*(p - N) + 0.3*E^3"}, START, p=1.5),
        "p",
        ("hopf, degenerate", True),
    ),
    "a real variable that starts at 0": (
        written({"N": "N*(p - N + E)", "E": "0.3 - 0.7*N^2 + 2*E - E^3"}, {"N": 1}, p=1),
        "p",
        ("fold", False),
    ),
    "every variable starts at 0": (
        written({"N": "0.05 + p*N^2/(1 + N^2) - N", "P": "N - P"}, {}, p=2),
        "quick",
        ("saddle", False, []),
    ),
    "exactly at a fold": (
        written({"N": "N*(1 - N) - p/4", "P": "N - P"}, START, p=1),
        "quick",
        ("non-hyperbolic", None, []),
    ),
}


@slow
@pytest.mark.parametrize(("case", "analysis", "verdict"), HARD.values(), ids=HARD)
def test_a_point_on_the_edge_of_a_tolerance(case, analysis, verdict):
    expected = assert_invariant(case, *extremes(case))
    assert verdict in [entry[0] for entry in expected[analysis]]


@slow
def test_a_kink_behind_a_sum_that_rounds_small_steps_away():
    case = converted(written({"E": "abs(exp(E) - 1)/2 - E"}, START), 1, {"E": 1e9})
    assert case.load().equilibria(box={"E": (-1e9, 1e9)})[0].kind == "singular"
