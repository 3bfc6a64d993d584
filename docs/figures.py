"""Draws the manual's figures, and prints the numbers that the papers' pages quote. It needs TeX and pdftoppm.

python docs/figures.py [FOLDER]
"""

import re
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import hpgen

HERE = Path(__file__).parent
OUT = Path(sys.argv[1]) if len(sys.argv) > 1 else HERE
BLUE, ORANGE = "#0072B2", "#D55E00"
NO_ALLEE = {"c": 0, "m": 0}
SHADES, MOST_BYTES = (256, 96, 48, 24), 45_000


def load(name: str) -> hpgen.Model:
    return hpgen.load(HERE.parent / "specs" / f"{name}.yaml")


@contextmanager
def picture(name: str, folder: str = "papers", pixels: int = 800) -> Iterator[Path]:
    """A file to draw into, which is then made small, with as many shades as fit."""
    yield (path := OUT / folder / f"{name}.png")
    with Image.open(path) as image:
        small = image.convert("RGB").resize((pixels, image.height * pixels // image.width), Image.LANCZOS)
    for shades in SHADES:
        small.quantize(shades, Image.Quantize.FASTOCTREE).save(path, optimize=True)
        if path.stat().st_size <= MOST_BYTES:
            break


@contextmanager
def panels(name: str, rows: int, columns: int, height: float, **sharing: Any) -> Iterator[Any]:
    figure = Figure(figsize=(8, height), layout="constrained")
    with picture(name) as path:
        yield figure.subplots(rows, columns, **sharing)
        figure.savefig(path, dpi=200)


def positive(model: hpgen.Model, **params: float) -> hpgen.Equilibrium:
    return next(e for e in model.equilibria(params=params, prove=False) if all(e.state.values()))


def examples() -> None:
    """Each picture in figures/ is drawn by the example on its page that names its file."""
    for page in sorted(HERE.glob("*.md")):
        text = page.read_text("utf-8")
        blocks = re.findall(r"```(\w+)\n(.*?)```", text, re.DOTALL)
        with tempfile.TemporaryDirectory() as scratch:
            shutil.copytree(HERE.parent / "specs", Path(scratch, "specs"))
            for _, code in blocks:
                if named := re.match(r"# (\w+\.yaml)", code):
                    Path(scratch, named[1]).write_text(code, "utf-8")
            for name in re.findall(r"\]\(figures/(.*?)\.png\)", text):
                language, code = next(block for block in blocks if f"{name}.png" in block[1])
                arguments = ["-c", code] if language == "python" else ["-m", *code.split()]
                subprocess.run(
                    [sys.executable, *arguments], cwd=scratch, check=True, stdout=subprocess.DEVNULL
                )
                with picture(name, "figures", 720) as path:
                    shutil.copy(Path(scratch, path.name), path)


def overview() -> None:
    """The README's spec: a page of its report, beside its branches."""
    text = (HERE.parent / "README.md").read_text("utf-8").split("```yaml\n")[1].split("```")[0]
    with tempfile.TemporaryDirectory() as scratch, picture("overview", ".", 1100) as path:
        (spec := Path(scratch, "hosts.yaml")).write_text(text)
        model, report = hpgen.load(spec), hpgen.build(spec, scratch, pdf=True) / "report.pdf"
        model.bifurcations("a").plot(path, over=model.orbit_diagram("a"))
        crop = ["-r", "170", "-x", "130", "-y", "150", "-W", "1150", "-H", "1000"]
        subprocess.run(["pdftoppm", "-png", "-singlefile", "-f", "3", *crop, report, spec], check=True)
        with Image.open(f"{spec}.png") as page, Image.open(path) as plot:
            both = Image.new("RGB", (page.width + plot.width + 60, max(page.height, plot.height)), "white")
            both.paste(page)
            both.paste(plot, (page.width + 60, 0))
        both.save(path)


def agrawal() -> None:
    rates, titles = np.linspace(0.005, 3.5, 1400), {"tang_chen": "Model (1.1)", "beddington": "Model (1.2)"}
    with panels("agrawal", 3, 2, 6.5, sharex=True) as axes:
        for (name, title), (hosts, parasitoids, exponents) in zip(titles.items(), axes.T, strict=True):
            model = load(name)
            diagram = model.orbit_diagram("r", rates, transient=5000, keep=120)
            for panel, variable in ((hosts, "H"), (parasitoids, "P")):
                panel.plot(rates, diagram[variable], "k.", markersize=0.5, markeredgewidth=0)
                panel.set_ylabel(f"${variable}$")
            largest = model.lyapunov(20_000, params={"r": rates}, count=1).exponents[:, 0]
            exponents.plot(rates, largest, color=BLUE, linewidth=0.6)
            exponents.axhline(0, color="0.5", linewidth=0.5)
            exponents.set(xlabel="growth rate, $r$", ylabel="largest exponent", ylim=(-0.8, 0.8))
            hosts.set_title(title)
            print(f"{name}: the exponent first passes 0.01 at r = {rates[largest > 0.01][0]:.2f}")


def madhusudanan() -> None:
    model, rates = load("allee"), np.linspace(2, 4, 801)
    grid = {"H": np.geomspace(0.02, 40, 500), "P": np.geomspace(0.02, 200, 500)}
    for name, params in (("allee-basins", {"r": 3.3}), ("allee-basins-without", {"r": 3.3} | NO_ALLEE)):
        with picture(name) as path:
            (basins := model.basins(grid, params=params)).plot(path)
        print(basins)
    with panels("allee-sensitivity", 1, 2, 3) as (exponents, gaps):
        for label, params, colour in (("with", {}, BLUE), ("without", NO_ALLEE, ORANGE)):
            style = {"color": colour, "label": f"{label} the Allee effect", "linewidth": 0.8}
            largest = model.lyapunov(20_000, params=params | {"r": rates}, count=1).exponents[:, 0]
            exponents.plot(rates, largest, **style)
            pair = model.simulate(120, params=params | {"r": 3.3}, initial={"H": [5, 5 + 1e-9]})["H"]
            gaps.semilogy(np.where(gap := abs(pair[1] - pair[0]), gap, np.nan), **style)
            print(f"allee, {label}: the exponent passes 0.01 at {np.mean(largest > 0.01):.0%} of the rates")
        exponents.axhline(0, color="0.5", linewidth=0.5)
        exponents.set(xlabel="growth rate, $r$", ylabel="largest exponent", ylim=(-0.8, 0.6))
        gaps.set(xlabel="generation, at $r$ = 3.3", ylabel="distance between two orbits")
        gaps.legend(frameon=False, loc="center right", fontsize=9)


def din() -> None:
    model, spans = load("refuge"), {"r": (1.05, 6), "N0": (0.2, 12)}
    with picture("refuge-stability") as path:
        chart = model.chart({name: np.linspace(*span, 300) for name, span in spans.items()}, until=20_000)
        model.bifurcation_curves(spans).plot(path, over=chart)
    print(model.bifurcations("N0", (0.2, 20)).points)
    with panels("refuge-rate", 1, 1, 3) as axes:
        for refuge, colour in ((7, ORANGE), (10, BLUE)):
            equilibrium, run = positive(model, N0=refuge), model.simulate(150, params={"N0": refuge})
            errors = np.hypot(*(run[name] - value for name, value in equilibrium.state.items()))
            rate, shown = abs(equilibrium.eigenvalues[0]), errors > 1e-12
            axes.semilogy(run.t[shown], errors[shown], ".", color=colour, label=f"orbit, $N_0$ = {refuge}")
            axes.semilogy(run.t[shown], errors[0] * rate ** run.t[shown], color=colour, linewidth=0.7)
            slope = np.polyfit(run.t[shown][10:], np.log(errors[shown][10:]), 1)[0]
            print(f"refuge, N0 = {refuge}: measured rate {np.exp(slope):.3f}, dominant modulus {rate:.3f}")
        axes.set(xlabel="generation", ylabel="distance from the equilibrium")
        axes.legend(frameon=False)


def jang() -> None:
    for name, most in (("stocking", 1.5), ("stocking_ricker", 3)):
        model = load(name)
        with picture(name.replace("_", "-")) as path:
            diagram = model.orbit_diagram("u", np.linspace(0, most, 1000), transient=5000)
            (found := model.bifurcations("u")).plot(path, over=diagram)
        print(name, found.points)


def elsonbaty() -> None:
    with picture("hyperparasitism-host") as path:
        (found := load("hyperparasitism").bifurcations("c")).plot(path, variables=["x", "z"])
    model, lags = load("hyperparasitism_delay"), np.linspace(0, 20, 21)
    with picture("hyperparasitism-paths") as path:
        model.simulate(200, paths=3, every=10, seed=1).plot(path, equilibria=[positive(model)])
    with picture("hyperparasitism-variances") as path:
        start = positive(model).state
        ensemble = model.ensemble(1500, paths=256, dt=0.005, params={"tau": lags}, initial=start, seed=1)
        model.variances("tau").plot(path, over=ensemble)
    ratios = ensemble.stationary.variance["x"] / model.variances("tau", lags).covariance[:, 0, 0]
    print(found.points, f"simulated over linear variance of x: {ratios.min():.3f} to {ratios.max():.3f}")


if __name__ == "__main__":
    for folder in ("figures", "papers"):
        (OUT / folder).mkdir(parents=True, exist_ok=True)
    # The Allee model's parasitoid goes below 0 once its host is gone, as its page says.
    warnings.simplefilter("ignore", hpgen.StatusWarning)
    for draw in (examples, overview, agrawal, madhusudanan, din, jang, elsonbaty):
        draw()
