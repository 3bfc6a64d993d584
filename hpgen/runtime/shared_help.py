"""The passages that many docstrings share, each written once.

In the docstring of a function or class marked `@with_shared_help`, a line such as `$params $dt` stands for
those passages.
"""

import re
from functools import cached_property
from types import FunctionType
from typing import TypeVar

_ARGUMENTS = {
    "state": """
state : dict or array_like
    The value of every variable: by name, as in ``{"H": 5, "P": 2}``, or as an array whose last
    axis runs over `variables`. Arrays evaluate many states at once.""",
    "t": """
t : float or array_like, default 0.0
    The time, which matters only if it stands in the equations.""",
    "past": """
past : list of states, optional
    For a model with delays, the state at each of `lags` ago, each in the same form as `state`. By
    default the past equals the present.""",
    "until": """
until : float
    The time at which the run ends. It is a number of generations for a map.""",
    "params": """
params : dict, optional
    Values of parameters by name, as in ``{"r": 2.5}``. The others keep the defaults of the spec. A
    value may be an array, to try many at once. All arrays broadcast together as in numpy, and their
    common shape, called the batch, gives the leading axes of the result.""",
    "fixed_params": """
params : dict, optional
    Values of parameters by name, one number for each, as in ``{"r": 2.5}``. The others keep the
    defaults of the spec. A parameter that the call itself varies cannot be set here.""",
    "initial": """
initial : dict, optional
    Starting values of variables by name, as in ``{"H": 5}``. The others start where the spec says.
    A value may be an array, which broadcasts with those in `params`.""",
    "fixed_initial": """
initial : dict, optional
    Starting values by name, one number for each, of variables that are not among the `axes`. By
    default they start where the spec says.""",
    "dt": """
dt : float, optional
    The time between the samples of a flow, 0.01 by default. The length of the run must be a multiple
    of it. For the methods with fixed steps it is also the step. Leave it out for a map.""",
    "idle_dt": """
dt : float, optional
    It has no effect, since error control chooses the steps of a flow. Leave it out.""",
    "paths": """
paths : int, optional
    How many times to repeat each run with independent noise. This adds an axis after the batch, and
    path i has the same noise at every point of the batch. By default there is one path and no axis.""",
    "seed": """
seed : int, optional
    The seed of the random numbers: the same seed gives the same noise. By default a fresh one is
    drawn, and the result reports it as ``.seed``.""",
    "method": """
method : str, optional
    How to step a flow; leave it out for a map. Without noise the default is "adaptive", which chooses
    its own steps to meet `rtol`, and turns to the implicit method "stiff" where an orbit needs it.
    "rk4", the Runge-Kutta method of order 4, takes fixed steps of `dt`. So do "euler", the
    Euler-Maruyama method, which is the default with noise, and "milstein", which follows each noisy
    path more closely but needs commutative noise whose strength does not depend on the past.""",
    "tolerances": """
rtol : float, optional
    The error that one step of a flow may make, as a share of each variable's own size. The default
    is 1e-10 for orbits, and 1e-8 for exponents, charts, basins and scipy's solvers.
atol : float, optional
    A further error that one step may make, in the variables' own units. By default there is none, so
    that a rare species is followed as closely as a common one.""",
    "max_steps": """
max_steps : int, optional
    The most steps that error control may try for one orbit, which is then marked "exhausted". By
    default it is about ten million in a small model, or one for each `dt` if that is more.""",
    "boundary": """
boundary : {"absorb", "reflect"}, optional
    What to do when a density goes below 0. "absorb" holds it at 0 for as long as the model without
    its noise does not raise it, and "reflect" takes its absolute value. By default the orbit runs on,
    and is marked as negative in ``.status``.""",
    "threads": """
threads : int, optional
    How many cores to use, all of them by default. The result does not depend on it.""",
    "executor": """
executor : concurrent.futures.Executor or distributed.Client, optional
    A pool of workers or a Dask cluster to spread the work over. Each worker needs hpgen and a C
    compiler. By default the work runs in this process.""",
    "progress": """
progress : bool or callable, optional
    True always shows a progress bar, and False never does. A function is called now and then with
    the share that is done. By default a bar shows in a terminal or a notebook after a second.""",
    "box": """
box : dict, optional
    Where to search, as the lowest and the highest value of variables by name: ``{"H": (0, 50)}``.
    By default a variable is sought in its `range` in the spec, or without one up to 1e12 times the
    scale of the model's own numbers.""",
    "period": """
period : int or list of int, default 1
    For a map, the length of the cycles to follow, up to 64, or a list of several lengths. The cycles
    of length 1 are the equilibria.""",
    "equilibrium": """
equilibrium : Equilibrium, dict or array_like, optional
    One of `equilibria()`, or a state near one. It may be left out if only one equilibrium is stable.""",
    "moving_params": """
params : dict, optional
    Values of parameters by name, one number for each. They replace those at which the `equilibrium`
    was found, or else the defaults of the spec, and the equilibrium moves with them.""",
    "spec": """
spec : str, path or dict
    The path of a YAML file or of a generated package, or a dict of the same shape as the file. It
    needs `time` ("discrete" or "continuous"), `variables` with their initial values, and
    `equations`, which give each variable's next generation or time derivative. It may also have a
    `name`, `parameters` with their defaults, `definitions`, `noise` and `claims`.""",
    "path": """
path : str or path, optional
    A file to save the figure in, whose ending, such as .png, .pdf or .svg, chooses the format. By
    default nothing is saved.""",
    "panels": """
variables : list of str, optional
    The variables to draw, each in a panel of its own. By default all are drawn.""",
}

_RESULTS = {
    "figure": """
matplotlib.figure.Figure
    The figure, which you may go on to change.""",
    "model_field": """
model : object
    What the tables and plots need to know of the model. Rely only on its `name`.""",
    "params_field": """
params : dict
    The value of each parameter that was used, by name.""",
    "other_params_field": """
params : dict
    The values of the parameters that did not vary, by name.""",
    "initial_field": """
initial : dict of ndarray
    The starting value of each variable, by name.""",
    "paths_field": """
paths : int or None
    The number of noisy paths at each point of the batch, or None if there is no axis of paths.""",
    "seed_field": """
seed : int or None
    The seed of the noise, which repeats the result if you pass it again. It is None if no seed was
    given or needed.""",
    "status_field": """
status : numpy.recarray
    What happened to each orbit. ``status.ok`` is True where nothing went wrong. ``status.kind``
    names the first event: "ok" for none, "negative", "overflow", "undefined" for NaN, "failed" if
    the solver gave up, "singular" if there was no Jacobian, or the harmless "absorbed" and
    "reflected". "underflow" means that a density became too small for a double although it could
    have recovered, and "unstable" that the orbit came to rest exactly on a state that repels its
    neighbours. "exhausted" means that the solver reached its limit of work, and "chattered" that it
    crossed a switch back and forth without getting on. In an orbit diagram, "unsettled" means that the
    orbit had not reached its attractor. ``status.time`` and ``status.variable`` say
    when and to which variable it happened, and ``status.nonfinite_time`` says when the orbit stopped
    being finite.""",
    "events_field": """
events : ndarray
    The raw form of `status`, which is easier to read.""",
    "totals_field": """
totals : tuple of Total
    The sums of variables that the model conserves. Each was held at its value in the initial state, and
    disturbances that would change it were left out. It is empty for most models.""",
    "gaps_field": """
gaps : tuple of str
    A sentence on each thing that the search met and could not follow, such as a line of equilibria.""",
}

_EXAMPLE_MODELS = {
    "logistic": """
>>> import hpgen
>>> model = hpgen.load({
...     "name": "logistic", "time": "discrete", "variables": {"x": 0.2},
...     "parameters": {"r": 2.5, "K": 1}, "equations": {"x": "r*x*(1 - x/K)"},
... })""",
    "rivals": """
>>> import hpgen
>>> model = hpgen.load({
...     "name": "rivals", "time": "discrete", "variables": {"x": 1, "y": 0.5},
...     "parameters": {"r": 2, "a": 2},
...     "equations": {"x": "r*x/(1 + x + a*y)", "y": "r*y/(1 + y + a*x)"},
... })""",
    "hutchinson": """
>>> import hpgen
>>> model = hpgen.load({
...     "name": "hutchinson", "time": "continuous", "variables": {"N": 0.5},
...     "parameters": {"r": 1, "tau": 1, "sigma": 0.1}, "noise": ["xi"],
...     "equations": {"N": "r*N*(1 - N(t - tau)) + sigma*N*xi"},
... })""",
    "sir": """
>>> import hpgen
>>> model = hpgen.load({
...     "name": "sir", "time": "continuous", "variables": {"S": 0.99, "I": 0.01},
...     "parameters": {"beta": 1, "gamma": 0.3, "mu": 0.1},
...     "equations": {"S": "mu - beta*S*I - mu*S", "I": "beta*S*I - (gamma + mu)*I"},
... })""",
    "claims": """
>>> import hpgen
>>> model = hpgen.load({
...     "name": "logistic", "time": "discrete", "variables": {"x": 0.2},
...     "parameters": {"r": 2.5, "K": 1}, "equations": {"x": "r*x*(1 - x/K)"},
...     "claims": [
...         {"label": "Lemma 1", "claim": "the positive equilibrium exists exactly when r > 1"},
...         {"label": "Lemma 2", "claim": "the positive equilibrium is stable if r > 1"},
...     ],
... })""",
}

_PASSAGES = _ARGUMENTS | _RESULTS | _EXAMPLE_MODELS
_MARKED_LINE = re.compile(r"(\n *)(\$[$\w ]+)(?=\n)")

Documented = TypeVar("Documented")


def with_shared_help(item: Documented) -> Documented:
    """Fills in the docstring of a function, or those of a class and of its own methods and properties."""
    members = vars(item).values() if isinstance(item, type) else ()
    for owner in (item, *(m for m in members if isinstance(m, FunctionType | property | cached_property))):
        if owner.__doc__:  # There is none under python -OO.
            owner.__doc__ = _MARKED_LINE.sub(_passages, owner.__doc__)
    return item


def _passages(line: re.Match[str]) -> str:
    margin, names = line.groups()
    return "".join(_PASSAGES[name.removeprefix("$")] for name in names.split()).replace("\n", margin)
