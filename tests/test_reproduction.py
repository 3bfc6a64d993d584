"""Reproduction numbers, against published formulas and against the compiled model's own growth rate."""

import json
import pickle

import numpy as np
import pytest
import sympy as sp
from helpers import ROOT, cli, derived_flow, signed, spec, spec_path
from ruamel.yaml import YAML
from scipy.optimize import brentq

import hpgen
from hpgen.model.source import Source
from hpgen.spec.text import spec_text

MODELS = YAML(typ="safe").load(ROOT / "benchmarks/published.yaml")
SIR = {"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"}
RATES = {"beta": 1, "gamma": 0.3, "mu": 0.1}


def uncompiled(source):
    """A reproduction number needs no C, which `load` would make."""
    return hpgen.Model(Source(spec_text(source)))


def model(name):
    return uncompiled(spec_path(name))


def published(name):
    return uncompiled(MODELS[name] | {"name": name})


def a_flow(*parts, **more):
    return uncompiled(spec("continuous", *parts, **more))


def sir(infected=SIR["I"], healthy=SIR["S"], **more):
    return a_flow({"S": 0.9, "I": 0.1}, {"S": healthy, "I": infected}, RATES | more)


def assert_is(found, formula):
    """The expression, the value and the elasticities all agree with the formula."""
    names = {name: sp.Symbol(name) for name in found.params}
    expected = sp.sympify(formula.replace("lambda", "lam"), names | {"lam": sp.Symbol("lambda")})
    point = {names[name]: value for name, value in found.params.items()}
    moved = {symbol: value * (1 + 0.01 * k) for k, (symbol, value) in enumerate(point.items())}
    assert float(found.expression.xreplace(moved)) == pytest.approx(
        float(expected.xreplace(moved)), rel=1e-12
    )
    assert found.value == pytest.approx(float(expected.xreplace(point)), rel=1e-12)
    exact = {symbol: sp.Float(value, 40) for symbol, value in point.items()}
    for name, symbol in names.items():
        step = {symbol: exact[symbol] * (1 + sp.Float("1e-20", 40))}
        change = (expected.xreplace(exact | step).n(40) / expected.xreplace(exact).n(40) - 1) * 1e20
        assert found.elasticities[name] == pytest.approx(float(change), abs=1e-10), name


PUBLISHED = {
    "mseir": ("e i", "beta*eps/((gamma + d + q)*(eps + d + q))"),
    "herpes_relapse": ("I R", "beta/(gamma + mu - gamma*delta/(delta + mu))"),
    "seir_vertical": ("E I", "(p*b*(gamma + b) + eps*(lambda + q*b))/((eps + b)*(gamma + b))"),
    "sis_leaky_vaccine": ("I", "beta/(mu + c)*(mu + theta + sigma*phi)/(mu + theta + phi)"),
    "saturated_treatment": ("I", "lambda*A/(d*(d + gamma + eps + r))"),
    "ross_macdonald": ("x y", "sqrt(m*a**2*b*c/(r*mu))"),
    "dengue": ("IH IV", "sqrt(b**2*betaH*betaV*NH*A/muV/((NH + m)**2*muV*(gamma + muH)))"),
    "virus_and_immune_cells": ("y v", "beta*lambda*k/(a*d*u)"),
    "intracellular_delay": ("y v", "beta*lambda*k*exp(-m*tau)/(a*d*u)"),
    "two_strain_tuberculosis": (
        "L1 I1 L2 I2",
        "Max(b1*k1/((mu + k1 + r1)*(mu + d1 + r2) - k1*p*r2), b2*k2/((mu + k2)*(mu + d2)))",
    ),
    "cholera": ("I B", "a*H*c/(K*m*r)"),
    "fox_rabies": ("I Y", "sigma*beta*(a - b)/gamma/((sigma + a)*(alpha + a))"),
    "gonorrhoea_two_groups": (
        "y1 y2",
        "(b11/a1 + b22/a2 + sqrt((b11/a1 - b22/a2)**2 + 4*b12*b21/(a1*a2)))/2",
    ),
    "discrete_sis": ("I", "alpha*exp(-mu)/(1 - exp(-mu - sigma))"),
    "discrete_sir": ("I", "alpha/(gamma + beta)"),
    "flour_beetles": ("L P A", "b*(1 - ml)/ma"),
    "competition_after_parasitism": ("P", "a*log(F)/g"),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", PUBLISHED)
def test_published_models(name):
    found, (infected, formula) = published(name).reproduction_number(), PUBLISHED[name]
    assert found.infected == tuple(infected.split())
    assert_is(found, formula)


def test_seir_with_its_matrices():
    found = model("seir").reproduction_number()
    beta, sigma, gamma, mu = sp.symbols("beta sigma gamma mu")
    assert_is(found, "beta*sigma/((sigma + mu)*(gamma + mu))")
    assert found.transmissions == sp.Matrix([[0, beta], [0, 0]])
    assert found.transitions == sp.Matrix([[sigma + mu, 0], [-sigma, gamma + mu]])
    assert sp.simplify(found.next_generation * found.transitions - found.transmissions).is_zero_matrix
    assert found.state == {"S": 1, "E": 0, "I": 0, "R": 0} and "new infections of E: I*S*beta" in repr(found)
    assert model("seir").reproduction_number(["I", "R", "E"]).expression == found.expression


def test_treatment_and_reinfection_are_no_new_infections():
    """The treatment model of van den Driessche and Watmough (2002), with exogenous reinfection added."""
    equations = {
        "E": "b1*S*I/N + b2*T*I/N - (d + nu + r1)*E + p*r2*I - c*b1*E*I/N",
        "I": "nu*E - (d + r2)*I + c*b1*E*I/N",
        "S": "b - d*S - b1*S*I/N",
        "T": "-d*T + r1*E + (1 - p)*r2*I - b2*T*I/N",
    }
    rates = {"b": 3, "b1": 9, "b2": 4, "c": 0.4, "d": 0.1, "nu": 0.5, "r1": 1, "r2": 2, "p": 0.3}
    loaded = a_flow(dict.fromkeys("EIST", 1), equations, rates, definitions={"N": "E + I + S + T"})
    assert_is(loaded.reproduction_number(), "b1*nu/((d + nu + r1)*(d + r2) - nu*p*r2)")


def test_fast_and_slow_progression_and_a_growing_host():
    equations = {
        "S": "r*S*(1 - (S + E + I)/K) - beta*S*I",
        "E": "beta*S*I - p*beta*S*I - (k + mu)*E",
        "I": "p*beta*S*I + k*E - mu*I",
    }
    rates = {"r": 1, "K": 9, "beta": 0.2, "p": 0.1, "k": 0.3, "mu": 0.4}
    found = a_flow(dict.fromkeys("SEI", 1), equations, rates).reproduction_number()
    assert_is(found, "beta*K*(p + (1 - p)*k/(k + mu))/mu")


def test_infected_mothers_are_not_taken_for_hosts():
    """Lipsitch, Nowak, Ebert and May (1995)."""
    healthy = "(bx*S + (1 - v)*by*I)*(1 - (S + I)/K) - mu*S - beta*S*I"
    found = sir("v*by*I*(1 - (S + I)/K) + beta*S*I - gamma*I", healthy, bx=1, by=0.6, v=0.7, K=2)
    assert_is(found.reproduction_number(), "(v*by*mu/bx + beta*K*(1 - mu/bx))/gamma")


def groups(mixing):
    size = range(len(mixing))
    force = [" + ".join(f"{mixing[i][j]}*I{j}" for j in size) for i in size]
    equations = {f"S{i}": f"mu - ({force[i]})*S{i} - mu*S{i}" for i in size}
    equations |= {f"I{i}": f"({force[i]})*S{i} - g*I{i}" for i in size}
    names = sorted({name for row in mixing for entry in row for name in entry.split("*")})
    values = {name: 0.2 + (k * 0.37) % 1 for k, name in enumerate(names)}
    return a_flow(dict.fromkeys(equations, 1), equations, values | {"mu": 0.1, "g": 2})


@pytest.mark.slow
def test_several_groups(tmp_path):
    separable = groups([[f"a{i}*c{j}" for j in range(3)] for i in range(3)])
    assert_is(separable.reproduction_number(), "(a0*c0 + a1*c1 + a2*c2)/g")
    found = groups([[f"b{i}{j}" for j in range(3)] for i in range(3)]).reproduction_number()

    def radius(**changed):
        values = found.params | changed
        return abs(np.linalg.eigvals([[values[f"b{i}{j}"] for j in range(3)] for i in range(3)])).max() / 2

    assert found.value == pytest.approx(radius(), rel=1e-13)
    assert found.expression.func.__name__ == "spectral_radius"
    b = found.params["b01"]
    change = np.log(radius(b01=b * np.exp(1e-5)) / radius(b01=b * np.exp(-1e-5))) / 2e-5
    assert (found.elasticities["b01"], found.elasticities["g"]) == pytest.approx((change, -1), abs=1e-9)
    found.save(tmp_path / "groups.npz")
    assert hpgen.load_result(tmp_path / "groups.npz").expression == found.expression


@pytest.mark.slow
def test_patches_whose_matrix_is_too_long_to_write():
    size, equations = range(5), {}
    for i in size:
        travel = " + ".join(f"d{i}{j}*I{j} - d{j}{i}*I{i}" for j in size if j != i)
        equations |= {f"I{i}": f"b*(1 - I{i})*I{i} - g*I{i} + {travel}"}
    rates = {f"d{i}{j}": 1 + i / (1 + j) for i in size for j in size if i != j}
    found = a_flow(dict.fromkeys(equations, 0.1), equations, rates | {"b": 3, "g": 2}).reproduction_number()
    assert found.next_generation is None and "spectral_radius" in repr(found)
    assert found.value == pytest.approx(1.5)  # Travel between like patches changes nothing.


def test_strains_and_an_invasion_in_the_presence_of_another():
    loaded = published("superinfection")
    found = loaded.reproduction_number(params={"b2": [0.35, 1.05, 2.1]})
    assert found.value == pytest.approx([15, 15, 30]) and found.group_values["y2"] == pytest.approx(
        [5, 15, 30]
    )
    assert found.elasticities["b2"] == pytest.approx([0, np.nan, 1], nan_ok=True)
    # Alone, the first strain leaves x = 2/3 and has y1 = 14/3.
    second = loaded.reproduction_number("y2")
    assert second.value == pytest.approx(0.35 * (2 / 3 + 0.5 * 14 / 3) / 0.7)
    assert "in their presence" in repr(second)


def test_a_disease_of_a_predator_is_asked_for():
    equations = {"X": "X*(1 - X - S - I)", "S": "e*X*(S + I) - d*S - b*S*I", "I": "b*S*I - g*I"}
    loaded = a_flow(dict.fromkeys("XSI", 1), equations, {"e": 0.5, "d": 0.1, "b": 1, "g": 0.3})
    with pytest.raises(hpgen.InputError, match=r"ambiguous, since \[S\] or \[I\]"):
        loaded.reproduction_number()
    assert_is(loaded.reproduction_number("I"), "b*(1 - d/e)/g")


def test_susceptibles_that_are_written_as_a_remainder():
    """The reduced form of Kribs-Zaleta and Velasco-Hernandez (2000)."""
    equations = {"I": "b*(N - I - (1 - s)*V)*I/N - c*I", "V": "p*(N - I - V) - s*b*V*I/N - w*V"}
    loaded = a_flow({"I": 1, "V": 1}, equations, {"b": 2, "N": 9, "s": 0.2, "c": 1, "p": 0.3, "w": 0.1})
    assert_is(loaded.reproduction_number(), "b*(w + s*p)/(c*(w + p))")


def test_a_family_of_states_is_settled_by_the_initial_state():
    equations = {"S": "-beta*S*I", "I": "beta*S*I - gamma*I", "R": "gamma*I"}
    loaded = a_flow({"S": "n - 1", "I": 1, "R": 0}, equations, {"beta": 0.01, "gamma": 0.5, "n": 100})
    assert_is(found := loaded.reproduction_number(), "beta*(n - 1)/gamma")
    assert "form a family" in repr(found)
    assert loaded.reproduction_number(initial={"S": [25, 50]}).value == pytest.approx([0.5, 1])


def test_a_conserved_total_counts_the_infected():
    loaded = sir("beta*S*I - gamma*I", "gamma*I - beta*S*I")
    assert_is(found := loaded.reproduction_number(initial={"I": 1.1}), "2*beta/gamma")
    assert "conserves I + S" in repr(found)


@pytest.mark.slow
def test_an_implicit_state():
    found = sir(healthy="mu*exp(-S) + 0.05 - mu*S - beta*S*I").reproduction_number()

    def healthy(mu):
        return brentq(lambda s: mu * np.exp(-s) + 0.05 - mu * s, 0, 9, xtol=1e-15)

    def value(mu):
        return healthy(mu) / (0.3 + mu)

    change = np.log(value(0.1 * np.exp(1e-5)) / value(0.1 * np.exp(-1e-5))) / 2e-5
    assert (found.value, found.elasticities["mu"]) == pytest.approx((value(0.1), change), rel=1e-9)
    found = sir(healthy="mu*exp(-S) + mu/(1 + S) - mu*S - beta*S*I").reproduction_number(
        params={"beta": [1, 2]}
    )
    root = brentq(lambda s: np.exp(-s) + 1 / (1 + s) - s, 0, 9, xtol=1e-15)
    assert found.value == pytest.approx([root / 0.4, root / 0.2], rel=1e-12)
    assert sp.Symbol("S") in found.expression.free_symbols and "numerical search" in repr(found)


def test_invasion_numbers():
    assert_is(model("beddington_free_lawton").reproduction_number(), "c*a*K")
    assert_is(model("rosenzweig_macarthur").reproduction_number(), "c*a*K/((1 + a*h*K)*m)")
    assert_is(found := model("hyperparasitism_noise").reproduction_number(), "e*k/d")
    assert "noise is set to 0" in repr(found)
    assert_is(model("hyperparasitism_delay").reproduction_number("z"), "c/g")
    assert_is(published("lotka_volterra_competition").reproduction_number("N2"), "K2/(a21*K1)")


def test_values_that_change_the_form_of_the_model():
    forced = sir("beta*(1 + s*cos(t))*S*I - (gamma + mu)*I", s=0.2)
    with pytest.raises(hpgen.InputError, match="depends on t"):
        forced.reproduction_number()
    assert forced.reproduction_number(params={"s": 0}).value == pytest.approx(2.5)
    assert sir().reproduction_number(params={"mu": 0}).value == pytest.approx(0.9 / 0.3)
    powered = sir("beta*S*I^p - (gamma + mu)*I", p=2)
    assert powered.reproduction_number(params={"p": 1}).value == pytest.approx(2.5)
    switched = sir("beta*S*I - where(u > 0, 1, gamma)*I", u=1)
    assert switched.reproduction_number(params={"u": [0, 1]}).value == pytest.approx([1 / 0.3, 1])


def test_several_stable_states_need_a_choice():
    loaded = sir(healthy="-(S - 1)*(S - 2)*(S - 4) - beta*S*I")
    with pytest.raises(hpgen.InputError, match="several equilibria without I are stable: give initial="):
        loaded.reproduction_number()
    assert loaded.reproduction_number(initial={"S": 3.5}).value == pytest.approx(10)


REFUSED = {
    r"ambiguous, since \[P\] or \[Q\]": lambda: published("two_parasitoids").reproduction_number(),
    "no equilibrium without P": lambda: model("nicholson_bailey").reproduction_number(),
    "no slope where P vanish": lambda: model("hassell_varley").reproduction_number(),
    "no slope where I vanish": lambda: sir("beta*S*sqrt(I) - gamma*I").reproduction_number(),
    "no slope where I van": lambda: sir("where(S < 1, 0.1, beta)*S*I - gamma*I").reproduction_number(),
    "not stable even in their absence": lambda: model("beddington_free_lawton").reproduction_number(
        params={"r": 2.5}
    ),
    "I is not 0 without I, .* A4": lambda: model("seir").reproduction_number("I"),
    "I is not 0 without I": lambda: sir(SIR["I"] + " - where(I > 0, 0.01, 0)").reproduction_number("I"),
    "no infected compartments were found": lambda: sir(SIR["I"] + " + 0.01").reproduction_number(),
    "would not die out .* A5": lambda: sir("beta*S*I").reproduction_number(),
    "I would not die out": lambda: sir(gamma=signed(-1)).reproduction_number(),
    "new infections of I from I are negative, .* A1": lambda: sir(
        "beta*(1 - p)*S*I - I", p=2
    ).reproduction_number(),
    "no term gives new cases": lambda: sir("beta*S*I^2 - gamma*I").reproduction_number(),
    "I lowers I at one of the lags": lambda: sir("beta*S*I - gamma*I(t - 9)").reproduction_number(),
    "negative share of I passes to I": lambda: published("discrete_sir").reproduction_number(
        params={"gamma": 1.5}
    ),
    "unknown variable J in infected": lambda: sir().reproduction_number("J"),
    "infected must name some variables": lambda: sir().reproduction_number([]),
}


@pytest.mark.parametrize("reason", REFUSED)
def test_a_failed_condition_is_named(reason):
    with pytest.raises(hpgen.InputError, match=reason):
        REFUSED[reason]()


def test_a_lag_may_unsettle_the_host():
    loaded = sir(healthy="S*(1 - S(t - tau)) - beta*S*I", tau=1)
    with pytest.warns(hpgen.StatusWarning, match="at 1 of 2 points, the equilibrium without I is not stable"):
        found = loaded.reproduction_number(params={"tau": [1.57, 1.571]})
    assert found.value == pytest.approx([2.5, np.nan], nan_ok=True)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["hiv_latent_cells", "malaria", "sirs_vaccination", "juveniles_and_adults"])
def test_the_threshold_is_that_of_the_compiled_jacobian(name):
    """Dividing the new infections by R0 must leave the infected neither growing nor fading."""
    loaded, random = published(name), np.random.default_rng(0)
    params = {key: value * random.uniform(0.5, 1, 20) for key, value in loaded.parameters.items()}
    found = loaded.reproduction_number(params=params)
    places = [loaded.variables.index(x) for x in found.infected]
    slopes = loaded.jacobian(found.state, params=params)[:, places][:, :, places]
    new = sp.lambdify([sp.Symbol(key) for key in params], found.transmissions)
    for k, value in enumerate(found.value):
        roots = np.linalg.eigvals(slopes[k] + new(*(array[k] for array in params.values())) * (1 / value - 1))
        assert roots.real.max() == pytest.approx(int(MODELS[name]["time"] == "discrete"), abs=1e-11)


def test_lags_and_survival_in_a_map():
    equations = {"S": "1 + s*S*exp(-b*I)", "I": "s*S(t - 2)*(1 - exp(-b*I(t - 2))) + u*I"}
    loaded = uncompiled(spec("discrete", {"S": 1, "I": 1}, equations, {"s": 0.9, "b": 0.1, "u": 0.5}))
    assert_is(loaded.reproduction_number(), "s*b/((1 - s)*(1 - u))")


@pytest.mark.slow
def test_files_tables_plots_and_the_verb(tmp_path):
    loaded = published("superinfection")
    grid = {"b1": np.linspace(0.01, 0.1, 5)[:, None], "b2": np.linspace(0.01, 0.2, 4)}
    for params in ({}, {"b2": grid["b2"]}, grid):
        found = loaded.reproduction_number(params=params)
        found.plot(tmp_path / "r0.svg")
        found.save(tmp_path / "r0.npz")
        for copy in (hpgen.load_result(tmp_path / "r0.npz"), pickle.loads(pickle.dumps(found))):
            assert (repr(copy), copy.next_generation) == (repr(found), found.next_generation)
        assert found.to_pandas()["R0"].tolist() == np.ravel(found.value).tolist()
        assert found.to_xarray()["elasticity(k)"].dims == tuple(params)
    done = cli("reproduction-number", spec_path("seir"), "--infected", "E,I", "--set", "mu=0.1", "--json")
    assert json.loads(done.stdout)["value"] == pytest.approx(1.5 * 0.5 / (0.6 * 0.5))


def test_the_report_writes_conditions_by_the_number():
    text = str(derived_flow({"S": 0.9, "I": 0.1}, SIR, RATES))
    assert "R0 = beta/(gamma + mu)" in text and "R0 = 2.5." in text
    assert "It exists exactly when R0 > 1." in text and "R0 < 1    (transcritical)" in text


def test_a_condition_that_only_resembles_the_threshold_is_left():
    """With a real gamma, R0 < 1 also holds where gamma + mu is negative, and the infection grows."""
    text = str(derived_flow({"S": 0.9, "I": 0.1}, SIR, RATES | {"gamma": signed(0.3)}))
    assert "R0 = 2.5." in text and "R0 < 1    (transcritical)" not in text
