"""A user's program, written against the first release. It must keep running, and keep its answers.

It runs in a folder that holds the generated packages `hosts` and `blowflies`.
"""

import blowflies
import hosts
import numpy as np

import hpgen


def results():
    """One result of each kind."""
    grid = np.linspace(1, 30, 8)
    return {
        "run": hosts.simulate(20, params={"r": [1.2, 1.8]}),
        "rk4_run": blowflies.simulate(10, params={"s": 0}, method="rk4", dt=0.05, every=20),
        "noisy_run": blowflies.simulate(4, paths=2, seed=7, every=100, boundary="reflect"),
        "portrait": hosts.portrait(10),
        "equilibria": hosts.equilibria(),
        "bifurcations": hosts.bifurcations("a"),
        "curves": hosts.bifurcation_curves({"a": (0.03, 0.08), "K": (15, 25)}),
        "orbit_diagram": hosts.orbit_diagram("a", [0.04, 0.08], keep=3),
        "lyapunov": hosts.lyapunov(500),
        "chart": hosts.chart({"a": [0.04, 0.08], "r": [1.2, 1.5]}),
        "basins": hosts.basins({"H": grid, "P": grid}),
        "ensemble": blowflies.ensemble(2, paths=8, seed=3, every=50, threshold={"N": 1}),
        "spectral_density": blowflies.spectral_density(frequencies=[0.1, 1]),
        "variances": blowflies.variances("s", [0.01, 0.02]),
        "verdicts": hosts.check(trials=50),
    }


def readings(found):
    """What the program reads from those results, as plain numbers and text."""
    return {
        "run": found["run"]["P"].tolist(),
        "rk4_run": [found["rk4_run"].t.tolist(), found["rk4_run"]["N"].tolist()],
        "noisy_run": [found["noisy_run"]["N"].tolist(), found["noisy_run"].status.kind.tolist()],
        "portrait": [found["portrait"].run["H"].tolist(), len(found["portrait"].equilibria)],
        "equilibria": [[item.state, item.kind, item.stable] for item in found["equilibria"]],
        "bifurcations": [[point.kind, point.value] for point in found["bifurcations"].points],
        "curves": [curve.kind for curve in found["curves"]],
        "orbit_diagram": found["orbit_diagram"]["H"].tolist(),
        "lyapunov": found["lyapunov"].exponents.tolist(),
        "chart": found["chart"].regime.tolist(),
        "basins": [found["basins"].labels.tolist(), [a.description for a in found["basins"].attractors]],
        "ensemble": [found["ensemble"].mean["N"].tolist(), float(found["ensemble"].passage["N"].probability)],
        "spectral_density": found["spectral_density"]["N"].tolist(),
        "variances": found["variances"]["N"].tolist(),
        "verdicts": [[verdict.label, verdict.verdict] for verdict in found["verdicts"]],
    }


def algebra(derivation):
    return {
        "jacobian": str(derivation.jacobian),
        "faces": [[list(face.present), face.outcome] for face in derivation.faces],
        "forms": [item.form for item in derivation.equilibria],
        "host alone": str(derivation.equilibria[1].state),
    }


def answers():
    model = hpgen.load("hosts/spec.yaml")
    return readings(results()) | {
        "rhs": model.rhs([10, 5]).tolist(),
        "jacobian": hosts.jacobian({"H": 10, "P": 5}, params={"a": 0.2}).tolist(),
        "derivation": algebra(model.derivation),
    }
