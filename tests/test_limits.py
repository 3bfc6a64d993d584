"""Past each limit comes a refusal, in little memory. Below them, a large model gives the right numbers."""

import numpy as np
import pytest
from helpers import a_map, cli, model, need

import hpgen
from hpgen.runtime.units import KernelKey

HEAD = "time: discrete\nvariables: {x: 1}\n"
DOUBLING = "".join(f"  f{k}(s): f{k + 1}(s + 1)*f{k + 1}(s + 2)\n" for k in range(60))
LAUGHS = "".join(f"a{k + 1}: &a{k + 1} [{', '.join([f'*a{k}'] * 30)}]\n" for k in range(7))
EXCESSES = {
    "over 1,000,000 bytes": HEAD + "#" * 2_000_000,
    "nests over 8 deep": HEAD + "notes: " + "[" * 100_000,
    "nested over 40 deep": HEAD + f"equations: {{x: {'(' * 5000}x{')' * 5000}}}",
    "variables: there are over 300": "variables:\n" + "".join(f"  x{k}: 1\n" for k in range(50_000)),
    "aliases repeat too much": f"a0: &a0 ha\n{LAUGHS}",
    "range of double precision": HEAD + "equations: {x: 9^9^9*x}",
    "over 50,000 characters": HEAD + f"equations: {{x: {'x + ' * 15_000}x}}",
    "simplify": HEAD + f"definitions:\n{DOUBLING}  f60(s): s\nequations: {{x: f0(x)}}",
}


@pytest.mark.slow
@pytest.mark.parametrize("message", EXCESSES)
def test_a_spec_past_a_limit_is_refused(message, tmp_path):
    need("prlimit")
    (tmp_path / "large.yaml").write_text(EXCESSES[message])
    done = cli(
        "derive", tmp_path / "large.yaml", under=["prlimit", f"--data={2**29}"], OPENBLAS_NUM_THREADS="1"
    )
    assert (done.returncode, message in done.stderr) == (2, True), done.stderr[:500]


def test_ring_buffers_that_cannot_fit_are_refused():
    with pytest.raises(hpgen.InputError, match="ring buffers"):
        model("hyperparasitism_delay").simulate(1e11, params={"tau": 1e11}, every=10**13)


@pytest.mark.slow
def test_a_model_whose_c_is_cut_into_pieces():
    count = 36
    effects = np.random.default_rng(0).uniform(0, 0.02, (count, count)).round(4) + 1e-4 + np.eye(count)
    names = [f"x{i}" for i in range(count)]
    sums = [" - ".join(f"a{i}_{j}*x{j}" for j in range(count)) for i in range(count)]
    parameters = {f"a{i}_{j}": effects[i, j] for i in range(count) for j in range(count)}
    web = a_map(
        dict.fromkeys(names, 0.5),
        {x: f"{x}*exp(r^2 - {sums[i]})" for i, x in enumerate(names)},
        parameters | {"r": 1},
    )
    rates, states = np.array([0.8, 1.0, 1.1]), np.full((3, count), 0.5)
    run = web.simulate(5, params={"r": rates})
    assert "kept[" in web._source.c_files((KernelKey("iterate"),))["iterate.c"]
    for _ in range(5):
        states = states * np.exp(rates[:, None] ** 2 - states @ effects.T)
    assert np.column_stack([run[x][:, -1] for x in names]) == pytest.approx(states, rel=1e-12)
    growth = np.exp(1 - effects @ states[1])
    assert web.jacobian(states[1]) == pytest.approx(
        np.diag(growth) - (states[1] * growth)[:, None] * effects, rel=1e-12
    )
