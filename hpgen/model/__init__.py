"""`Model`: all that can be asked of a model.

Each method only hands its arguments on. It imports its machinery when it is called, so that opening a model
is quick.
"""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from hpgen.model.defaults import Defaults
from hpgen.runtime.choices import Choices
from hpgen.runtime.kernels import Kernels
from hpgen.runtime.shared_help import with_shared_help

if TYPE_CHECKING:
    from collections.abc import Mapping, Sequence
    from concurrent.futures import Executor

    from numpy.typing import ArrayLike

    from hpgen.derive.derivation import Derivation
    from hpgen.equilibria.fluctuations import Fluctuations, Place
    from hpgen.model.source import Source
    from hpgen.results import (
        Basins,
        BifurcationCurves,
        Bifurcations,
        Chart,
        Ensemble,
        Equilibria,
        Lyapunov,
        OrbitDiagram,
        Portrait,
        ReproductionNumber,
        Run,
        SpectralDensity,
        Variances,
        Verdicts,
    )
    from hpgen.runtime.arguments import Floats, Values
    from hpgen.runtime.pointwise import State
    from hpgen.runtime.progress import Progress
    from hpgen.runtime.request import Request


@with_shared_help
class Model:
    """A population model, compiled and ready to be simulated and analysed.

    Get one from `hpgen.load`, or as ``.model`` of a generated package. A model in discrete time is called a
    map, and one in continuous time a flow. The course of the variables from one start is an orbit.

    A model never changes. To try other values, give a call ``params=`` or ``initial=``. The first use of a
    call may take a few seconds to compile its code, which is then kept in your cache.

    Examples
    --------
    $logistic
    >>> model
    <Model logistic: a map of x with r=2.5, K=1>
    >>> model.simulate(2)["x"].round(4).tolist()
    [0.2, 0.4, 0.6]
    """

    def __init__(self, source: Source) -> None:
        self._source = source
        self._description = source.description
        self._kernels = Kernels(self._description, source.c_files, partial(getattr, source, "spec"))

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self._source,)

    def __repr__(self) -> str:
        kind = "map" if self._description.discrete else "flow"
        values = ", ".join(f"{name}={value:g}" for name, value in self.parameters.items())
        return (
            f"<Model {self.name}: a {kind} of {', '.join(self.variables)}{' with ' * bool(values)}{values}>"
        )

    @property
    def name(self) -> str:
        """The name of the model, as its spec gives it.

        Returns
        -------
        str
            The `name` in the spec, which is by default that of the spec's file.

        Examples
        --------
        $logistic
        >>> model.name
        'logistic'
        """
        return self._description.name

    @property
    def variables(self) -> tuple[str, ...]:
        """The names of the variables, in the order that every array follows.

        Returns
        -------
        tuple of str
            The names, in the order of the spec.

        Examples
        --------
        $rivals
        >>> model.variables
        ('x', 'y')
        """
        return self._description.variable_names

    @property
    def parameters(self) -> dict[str, float]:
        """The default value of each parameter.

        Returns
        -------
        dict
            The values by name. It cannot be changed: give a call ``params=`` to use other values.

        Examples
        --------
        $logistic
        >>> model.parameters
        {'r': 2.5, 'K': 1.0}
        """
        return Defaults((entry.name, entry.default) for entry in self._description.parameters)

    @property
    def initial(self) -> dict[str, float]:
        """The state from which orbits start by default.

        Returns
        -------
        dict
            The values by name. It cannot be changed: give a call ``initial=`` to start elsewhere.

        Examples
        --------
        $logistic
        >>> model.initial
        {'x': 0.2}
        """
        return Defaults((entry.name, entry.default) for entry in self._description.variables)

    @property
    def lags(self) -> tuple[str, ...]:
        """The distinct delays that stand in the equations.

        Returns
        -------
        tuple of str
            Each lag as an expression of the parameters. It is empty for a model without delay.

        Examples
        --------
        $hutchinson
        >>> model.lags
        ('tau',)
        """
        return self._description.lags

    @cached_property
    def derivation(self) -> Derivation:
        """The Jacobian, the equilibria and their conditions of stability, as formulas.

        Returns
        -------
        Derivation
            The formulas as sympy objects. Print it to read the derivation step by step.

        Examples
        --------
        $logistic
        >>> model.derivation.equilibria
        (<E1 (closed): x = 0>, <E2 (closed): x = K*(r - 1)/r>)
        """
        spec = self._source.spec  # A bad one is refused before the algebra is imported.
        from hpgen.derive.derivation import Derivation

        return Derivation(spec)

    def rhs(
        self,
        state: State,
        *,
        params: Values | None = None,
        t: ArrayLike = 0.0,
        past: Sequence[State] | None = None,
    ) -> Floats:
        """Evaluate the right-hand side of the equations, with the noise at 0.

        Parameters
        ----------
        $state $params $t $past

        Returns
        -------
        ndarray
            The next generation of a map, or the time derivative of a flow, shaped (*batch, variables).

        Examples
        --------
        $logistic
        >>> model.rhs({"x": 0.2}).round(4).tolist()
        [0.4]
        >>> model.rhs({"x": 0.2}, params={"r": [1, 2]}).round(4).tolist()
        [[0.16], [0.32]]
        """
        from hpgen.runtime.pointwise import evaluate

        return evaluate(self._kernels, "rhs", state, params, t, past)

    def jacobian(
        self,
        state: State,
        *,
        params: Values | None = None,
        t: ArrayLike = 0.0,
        past: Sequence[State] | None = None,
    ) -> Floats:
        """Evaluate the Jacobian matrix, which is the derivative of `rhs` by the state.

        Without `past`, the past moves with the state, so this is the sum of `lag_jacobians`. With `past`,
        it is the derivative by the present state alone.

        Parameters
        ----------
        $state $params $t $past

        Returns
        -------
        ndarray
            The matrix, shaped (*batch, variables, variables). Row i and column j hold the derivative of
            equation i by variable j.

        Examples
        --------
        $rivals
        >>> model.jacobian({"x": 1, "y": 0}).round(4).tolist()
        [[0.5, -1.0], [0.0, 0.6667]]
        """
        parts = self.lag_jacobians(state, params=params, t=t, past=past)
        return parts.sum(axis=-3) if past is None else parts[..., 0, :, :]

    def lag_jacobians(
        self,
        state: State,
        *,
        params: Values | None = None,
        t: ArrayLike = 0.0,
        past: Sequence[State] | None = None,
    ) -> Floats:
        """Evaluate the derivatives of `rhs` by the present state and by each delayed state.

        Parameters
        ----------
        $state $params $t $past

        Returns
        -------
        ndarray
            The matrices, shaped (*batch, 1 + lags, variables, variables). The first is the derivative by the
            present state, and the others follow the order of `lags`.

        Examples
        --------
        $hutchinson
        >>> present, delayed = model.lag_jacobians({"N": 0.25})
        >>> present.tolist(), delayed.tolist()
        ([[0.75]], [[-0.25]])
        """
        from hpgen.runtime.pointwise import evaluate

        return evaluate(self._kernels, "jacobian", state, params, t, past)

    def simulate(
        self,
        until: float | None = None,
        *,
        start: float = 0.0,
        times: ArrayLike | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        every: int = 1,
        paths: int | None = None,
        seed: int | None = None,
        method: str | None = None,
        boundary: str | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        max_steps: int | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Run:
        """Run the model forward in time, from one start or from many at once.

        The call gives one `StatusWarning` if any orbit has trouble, such as going negative, and a
        `StepWarning` if a fixed step proves too long.

        Parameters
        ----------
        until : float, optional
            The time at which the run ends, or the last generation of a map. Leave it out only if you give
            `times`.
        start : float, default 0.0
            The time at which the model has its initial state.
        times : array_like, optional
            The times of the samples, in rising order. By default they lie `every` times `dt` apart.
        $params $initial $dt
        every : int, default 1
            Keep only one sample in so many, which saves memory in a long run.
        $paths $seed $method
            A flow without delay or noise may also use a solver of scipy: "LSODA", "BDF" or "Radau" if it
            is stiff, and otherwise "RK45", "RK23" or "DOP853".
        $boundary $tolerances $max_steps $threads $executor $progress

        Returns
        -------
        Run
            The orbits. ``run.t`` holds the times, and ``run[name]`` the values of a variable, shaped
            (*batch, paths if given, times).

        Examples
        --------
        $logistic
        >>> model.simulate(3)["x"].round(4).tolist()
        [0.2, 0.4, 0.6, 0.6]

        An array of growth rates gives one orbit for each. These are their last values:

        >>> model.simulate(100, params={"r": [1.5, 2, 2.5]})["x"][:, -1].round(4).tolist()
        [0.3333, 0.5, 0.6]
        """
        from hpgen.simulation.orbits import simulate

        choices = Choices(method, dt, seed, boundary, start, rtol, atol, max_steps)
        request = self._request(params, initial, paths, choices, (threads, executor, progress))
        return simulate(request, until, every, times)

    def orbit_diagram(
        self,
        parameter: str,
        values: ArrayLike | None = None,
        *,
        transient: float | None = None,
        keep: int | None = None,
        follow: str | None = None,
        until: float | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        seed: int | None = None,
        boundary: str | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> OrbitDiagram:
        """Show where orbits settle as one parameter varies, which is also called a bifurcation diagram.

        For a map it keeps the states after the transient, with any noise. For a flow it keeps the local
        maxima of each variable, without the noise.

        Parameters
        ----------
        parameter : str
            The name of the parameter to vary. The name of a variable varies its starting value.
        values : array_like, optional
            The values to try. By default there are 1,000 across the parameter's `range` in the spec.
        transient : float, optional
            The time that each orbit is given to settle. By default each orbit runs until it has settled.
        keep : int, optional
            How many points to keep at each value: by default 200 states of a map, or 40 maxima of a flow.
        follow : {"up", "down", "both"}, optional
            Go through the values in this direction, and start each where the last one ended. "both" goes
            up and then down, which reveals hysteresis. By default every value starts afresh from `initial`.
        until : float, optional
            For a flow, the time at which to stop waiting for maxima, counted from 0. By default it waits
            until it has them all. Leave it out for a map.
        $fixed_params
        initial : dict, optional
            Starting values by name, by default those of the spec. Without `follow`, lists give several
            starts, as in ``{"H": [1, 4, 20]}``, which can reveal attractors that coexist.
        $idle_dt $seed $boundary $tolerances $threads $executor $progress

        Returns
        -------
        OrbitDiagram
            ``diagram[name]`` holds the points of a variable, shaped (values, keep). Several starts, or the
            two directions, add a first axis.

        Examples
        --------
        The population is steady at r = 2.5, and alternates between two sizes at r = 3.2.

        $logistic
        >>> diagram = model.orbit_diagram("r", [2.5, 3.2], keep=2)
        >>> [sorted(row) for row in diagram["x"].round(4).tolist()]
        [[0.6, 0.6], [0.513, 0.7995]]
        """
        from hpgen.simulation.orbit_diagram import orbit_diagram

        stepping, running = (
            Choices(None, dt, seed, boundary, rtol=rtol, atol=atol),
            (threads, executor, progress),
        )
        lengths = transient, keep, until
        return orbit_diagram(
            self._kernels, (parameter, values), (params, initial), lengths, follow, stepping, running
        )

    def lyapunov(
        self,
        until: float,
        *,
        transient: float | None = None,
        count: int | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        paths: int | None = None,
        seed: int | None = None,
        method: str | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        max_steps: int | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Lyapunov:
        """Measure the Lyapunov exponents, the rates at which nearby orbits part or draw together.

        A largest exponent above 0 means chaos. A model with noise is measured along its noisy orbit.

        Parameters
        ----------
        $until
        transient : float, optional
            The time at which measuring starts, once the orbit has settled. It is a tenth of the run by
            default.
        count : int, optional
            How many of the largest exponents to find. The default is one for each variable, which is also
            the most, except that a flow with delay and no noise has as many as you ask for, up to 100.
        $params $initial $dt $paths $seed $method $tolerances $max_steps $threads $executor $progress

        Returns
        -------
        Lyapunov
            ``.exponents`` are shaped (*batch, paths if given, count), with the largest first, and
            ``.error`` holds their standard errors.

        Examples
        --------
        $logistic
        >>> steady, chaotic = model.lyapunov(10_000, params={"r": [2.5, 3.9]}).exponents[:, 0].tolist()
        >>> round(steady, 4), chaotic > 0
        (-0.6931, True)
        """
        from hpgen.simulation.lyapunov import lyapunov

        choices = Choices(method, dt, seed, rtol=rtol, atol=atol, max_steps=max_steps)
        request = self._request(params, initial, paths, choices, (threads, executor, progress))
        return lyapunov(request, until, transient, count)

    def chart(
        self,
        axes: Mapping[str, ArrayLike | None],
        *,
        until: float | None = None,
        transient: float | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Chart:
        """Chart the long-run behaviour of the model over a grid of two parameters.

        One orbit runs at each point of the grid, without the noise, and is judged to end in extinction, a
        fixed point, a cycle, quasi-periodic motion, chaos or divergence. This is a verdict on a finite run,
        so raise `until` where it is "undecided".

        Parameters
        ----------
        axes : dict
            Two names of parameters, each with its values, as in ``{"r": numpy.linspace(1, 4, 200), "b":
            None}``. None stands for 256 values across the `range` in the spec. The name of a variable
            varies its starting value.
        until : float, optional
            The time at which each run ends, counted from 0. By default each orbit runs until its verdict
            is clear, or until it has taken some 200,000 steps.
        transient : float, optional
            The time from which orbits are judged. It is half of the run by default.
        $fixed_params $fixed_initial $idle_dt $tolerances $threads $executor $progress

        Returns
        -------
        Chart
            The ``.regime``, the ``.period`` and the largest Lyapunov ``.exponent``, each shaped (first
            axis, second axis).

        Examples
        --------
        $logistic
        >>> model.chart({"r": [0.5, 2.5, 3.2, 3.9], "K": [1, 2]}).regime[:, 0].tolist()
        ['extinction', 'fixed point', 'periodic', 'chaotic']
        """
        from hpgen.runtime.axes import plane
        from hpgen.simulation.chart import chart

        grid, params, initial = plane(self._description, axes, params, initial)
        choices = Choices(dt=dt, rtol=rtol, atol=atol)
        request = self._request(params, initial, None, choices, (threads, executor, progress), True)
        return chart(request, grid, until, transient)

    def basins(
        self,
        axes: Mapping[str, ArrayLike | None],
        *,
        until: float | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Basins:
        """Find the attractors, and which of them each start on a grid reaches.

        The basin of an attractor is the set of starts that lead to it. Orbits run without the noise, and
        divergence counts as an attractor.

        Parameters
        ----------
        axes : dict
            Two names of variables, each with its starting values, as in ``{"H": numpy.linspace(0, 40,
            200), "P": None}``. None stands for 256 values across the `range` in the spec.
        until : float, optional
            How long each start runs at first: by default, the time in which a typical start settles. A
            start that has not arrived by then runs up to 16 times as long, or by default 256 times.
        $fixed_params $fixed_initial $idle_dt $tolerances $threads $executor $progress

        Returns
        -------
        Basins
            The ``.attractors``, the ``.labels`` that say which one each start reached, and the
            ``.fractions`` of the grid that they attract.

        Examples
        --------
        Of these two competitors, the one that starts more numerous excludes the other.

        $rivals
        >>> basins = model.basins({"x": [0.3, 0.7], "y": [0.1, 0.5]})
        >>> basins.attractors
        (<Attractor: fixed point (1, 0)>, <Attractor: fixed point (0, 1)>)
        >>> basins.labels.tolist()
        [[0, 1], [0, 0]]
        """
        from hpgen.runtime.axes import plane
        from hpgen.simulation.basins import basins

        grid, params, initial = plane(self._description, axes, params, initial)
        choices = Choices(dt=dt, rtol=rtol, atol=atol)
        request = self._request(params, initial, None, choices, (threads, executor, progress), True)
        return basins(request, grid, until)

    def ensemble(
        self,
        until: float,
        *,
        paths: int = 1000,
        transient: float | None = None,
        threshold: Values | None = None,
        every: int | None = None,
        params: Values | None = None,
        initial: Values | None = None,
        dt: float | None = None,
        seed: int | None = None,
        method: str | None = None,
        boundary: str | None = None,
        rtol: float | None = None,
        atol: float | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Ensemble:
        """Run many noisy paths, and gather their means, variances and risks of falling low.

        The paths themselves are not stored, so there may be very many. A path that goes negative or stops
        being finite is never dropped: it counts as it ran on, and the call gives a `StatusWarning`.

        Parameters
        ----------
        $until
        paths : int, default 1000
            The number of independent paths at each point of the batch.
        transient : float, optional
            The time from which all steps are pooled into the stationary statistics. It is half of the run
            by default.
        threshold : dict, optional
            Levels of variables by name, as in ``{"H": 0.1}``. The time at which each path first lies at or
            below the level is recorded in ``.passage``. By default no level is watched.
        every : int, optional
            Report the statistics at one step in so many. By default they are reported some 500 times.
        $params $initial $dt $seed $method $boundary $tolerances $threads $executor $progress

        Returns
        -------
        Ensemble
            ``.mean[name]`` and ``.variance[name]`` at the times ``.t``, the same in the long run as
            ``.stationary``, and the falls as ``.passage[name]``, all with standard errors.

        Examples
        --------
        $hutchinson
        >>> ensemble = model.ensemble(50, paths=200, seed=1)
        >>> print(ensemble.stationary.mean["N"].round(1), ensemble.stationary.variance["N"].round(2))
        1.0 0.02
        """
        from hpgen.simulation.ensemble import ensemble

        choices = Choices(method, dt, seed, boundary, rtol=rtol, atol=atol)
        request = self._request(params, initial, paths, choices, (threads, executor, progress))
        return ensemble(request, until, transient, every, threshold)

    def portrait(self, until: float, variables: Sequence[str] | None = None, **options: Any) -> Portrait:
        """Make a phase portrait: orbits in the plane of two variables, with the equilibria.

        A model of just two variables also gets its nullclines, the lines on which a variable does not
        change. A model that depends on time gets only its orbits.

        Parameters
        ----------
        $until
        variables : pair of str, optional
            The variables along the horizontal and the vertical axis, by default the first two.
        **options
            Any further arguments of `simulate`. Arrays in `initial` give several orbits, while each value
            in `params` must be one number.

        Returns
        -------
        Portrait
            The orbits, the equilibria and the nullclines, which ``.plot()`` draws.

        Examples
        --------
        $rivals
        >>> portrait = model.portrait(30, initial={"x": [0.2, 1.5]})
        >>> portrait.run["x"].shape, len(portrait.equilibria)
        ((2, 31), 4)
        """
        from hpgen.simulation.portrait import chosen_plane, portrait

        plane = chosen_plane(self._description, variables)
        found = None if self._description.forced else self.equilibria(params=options.get("params"))
        return portrait(self._kernels, self.simulate(until, **options), found, plane)

    def equilibria(
        self,
        *,
        params: Values | None = None,
        box: Mapping[str, tuple[float, float]] | None = None,
        prove: bool = True,
    ) -> Equilibria:
        """Find every equilibrium at given parameters, with its eigenvalues and its stability.

        No starting guess is needed, and equilibria at which some species are absent are found too. The noise
        is left out. A model that depends on time is refused, unless its forcing is 0 at these parameters.

        Parameters
        ----------
        $fixed_params $box
        prove : bool, default True
            Whether to prove by interval arithmetic that there are no others. False is much quicker, which
            suits loops, but it may miss some.

        Returns
        -------
        Equilibria
            A sequence of `Equilibrium`, starting with those that have the fewest species present. Its
            ``.complete`` says whether it was proved that ``.box`` holds no others.

        Examples
        --------
        $logistic
        >>> found = model.equilibria(params={"r": 2})
        >>> [(point.state, point.stable) for point in found]
        [({'x': 0.0}, False), ({'x': 0.5}, True)]
        >>> found.complete
        True
        """
        from hpgen.equilibria.finding import find_equilibria

        return find_equilibria(self._kernels, lambda: self._source.spec, params, box, prove)

    def reproduction_number(
        self,
        infected: str | Sequence[str] | None = None,
        *,
        params: Values | None = None,
        initial: Values | None = None,
    ) -> ReproductionNumber:
        """Derive the basic reproduction number R0, with its value and its elasticities.

        R0 is the number of new cases that one case causes where all others are healthy. For a parasitoid or a
        predator, it is the invasion number at its host's equilibrium. The method is the next-generation
        matrix of van den Driessche and Watmough (2002) for a flow, and of Allen and van den Driessche (2008)
        for a map. Print the result to see which terms were counted as new infections.

        Parameters
        ----------
        infected : str or list of str, optional
            The infected compartments, or the stages of an invader. By default they are found from the
            equations, and an error asks for them if several choices make sense.
        $params
        initial : dict, optional
            Starting values of variables by name, which may be arrays. They matter only where they set a
            conserved total, or pick one of several equilibria without infection.

        Returns
        -------
        ReproductionNumber
            It has R0 as the sympy ``.expression`` and as the ``.value``, and the ``.elasticities`` by name.

        Raises
        ------
        InputError
            If the theory does not apply, with the condition that fails. Where it fails at only some points of
            a batch, their values are NaN and a `StatusWarning` says why.

        Examples
        --------
        $sir
        >>> found = model.reproduction_number()
        >>> found.expression, found.value, round(found.elasticities["gamma"], 4)
        (beta/(gamma + mu), 2.5, -0.75)
        >>> model.reproduction_number(params={"beta": [0.2, 0.8]}).value.tolist()
        [0.5, 2.0]
        """
        from hpgen.reproduction.finding import reproduction_number

        return reproduction_number(self._kernels, infected, params, initial)

    def bifurcations(
        self,
        parameter: str,
        span: tuple[float, float] | None = None,
        *,
        period: int | Sequence[int] = 1,
        params: Values | None = None,
        box: Mapping[str, tuple[float, float]] | None = None,
    ) -> Bifurcations:
        """Follow the equilibria along one parameter, and find the values at which they bifurcate.

        No starting guess is needed, and the noise is left out. The search is wide but is no proof, so a
        tiny isolated branch can be missed.

        Parameters
        ----------
        parameter : str
            The name of the parameter to vary.
        span : (float, float), optional
            Its lowest and its highest value, by default its `range` in the spec.
        $period $fixed_params $box

        Returns
        -------
        Bifurcations
            The bifurcations as ``.points``, with their normal forms, and the ``.branches`` of equilibria,
            stable or not, on which they lie.

        Examples
        --------
        The population can persist from r = 1, and starts to oscillate at r = 3.

        $logistic
        >>> found = model.bifurcations("r", (0.5, 3.3))
        >>> [(point.kind, round(point.value, 4)) for point in found.points]
        [('transcritical', 1.0), ('flip', 3.0)]
        """
        from hpgen.continuation.branches import bifurcations

        return bifurcations(self._kernels, lambda: self._source.spec, (parameter, span), period, params, box)

    def bifurcation_curves(
        self,
        spans: Mapping[str, tuple[float, float] | None],
        *,
        period: int | Sequence[int] = 1,
        params: Values | None = None,
        box: Mapping[str, tuple[float, float]] | None = None,
    ) -> BifurcationCurves:
        """Trace the curves in the plane of two parameters along which bifurcations occur.

        The curves start from the bifurcations on five lines across the plane in each direction, so a curve
        that meets none of those lines is missed.

        Parameters
        ----------
        spans : dict
            Two names of parameters, each with its lowest and highest value, as in ``{"r": (0.1, 3.5),
            "b": None}``. None stands for the `range` in the spec.
        $period $fixed_params $box

        Returns
        -------
        BifurcationCurves
            A sequence of `BifurcationCurve`, where ``curve[name]`` is a parameter or a variable along it.

        Examples
        --------
        Oscillations start at r = 3, whatever the value of K.

        $logistic
        >>> (curve,) = model.bifurcation_curves({"r": (2, 3.3), "K": (1, 2)})
        >>> curve.kind, set(curve["r"].round(4).tolist())
        ('flip', {3.0})
        """
        from hpgen.continuation.curves import bifurcation_curves

        return bifurcation_curves(self._kernels, lambda: self._source.spec, spans, period, params, box)

    def covariance(self, equilibrium: Place = None, *, params: Values | None = None) -> Floats:
        """Predict the variances and covariances of small fluctuations about a stable equilibrium.

        This is the linear noise approximation, which needs no simulation and holds for weak noise. A model
        without noise is refused, and so is an equilibrium that is not stable.

        Parameters
        ----------
        $equilibrium $moving_params

        Returns
        -------
        ndarray
            The stationary covariance matrix, in the order of `variables`. Its diagonal holds the variances.

        Examples
        --------
        $hutchinson
        >>> model.covariance().round(4).tolist()
        [[0.017]]
        >>> model.covariance({"N": 1}, params={"tau": 0}).round(4).tolist()
        [[0.005]]
        """
        return self._fluctuations().covariance(equilibrium, params)

    def spectral_density(
        self, equilibrium: Place = None, frequencies: ArrayLike | None = None, *, params: Values | None = None
    ) -> SpectralDensity:
        """Predict the power spectra of small fluctuations about a stable equilibrium.

        A peak at the frequency w means that the noise sustains cycles of period 2 pi / w. The integral of a
        spectrum over both signs of the frequency is the variance that `covariance` gives.

        Parameters
        ----------
        $equilibrium
        frequencies : array_like, optional
            Angular frequencies, in radians for each unit of time. By default there are over 500, closest
            together around the peaks. They run from 0 to pi for a map, and to beyond the peaks for a flow.
        $moving_params

        Returns
        -------
        SpectralDensity
            ``density[name]`` is the spectrum of a variable at ``.frequencies``.

        Examples
        --------
        $hutchinson
        >>> model.spectral_density(frequencies=[0, 1, 2])["N"].round(4).tolist()
        [0.0016, 0.005, 0.0012]
        """
        return self._fluctuations().spectral_density(equilibrium, frequencies, params)

    def variances(
        self,
        parameter: str,
        values: ArrayLike | None = None,
        *,
        equilibrium: Place = None,
        params: Values | None = None,
    ) -> Variances:
        """Predict how the variances of small fluctuations change along one parameter.

        This is `covariance` at each value, with the equilibrium followed from one value to the next. Where
        it is not stable the variances are NaN, and the call gives one `StatusWarning`.

        Parameters
        ----------
        parameter : str
            The name of the parameter to vary.
        values : array_like, optional
            The values to try. By default there are 101 across the parameter's `range` in the spec.
        $equilibrium $moving_params

        Returns
        -------
        Variances
            ``variances[name]`` is the variance of a variable at each of ``.values``.

        Examples
        --------
        A longer delay makes the population fluctuate more.

        $hutchinson
        >>> model.variances("tau", [0, 0.5, 1])["N"].round(4).tolist()
        [0.005, 0.0084, 0.017]
        """
        return self._fluctuations().variances(parameter, values, equilibrium, params)

    def check(
        self,
        *,
        trials: int = 1000,
        seed: int = 0,
        params: Values | None = None,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: Progress = None,
    ) -> Verdicts:
        """Test each of the statements that the spec lists under `claims`.

        A claim is "proved" if algebra shows it for all parameters, and "refuted" if a counterexample is
        confirmed in high precision. Otherwise it is "not refuted", since trials never prove a claim.

        Parameters
        ----------
        trials : int, default 1000
            How many sets of parameters to try in the search for a counterexample to each claim. Claims
            that are costly to test get fewer.
        seed : int, default 0
            The seed from which the trials are drawn.
        params : dict, optional
            Parameters to hold at given values, one number for each. By default all of them vary.
        $threads $executor $progress

        Returns
        -------
        Verdicts
            A sequence of `Verdict` in the order of the spec. Print it to read the evidence.

        Examples
        --------
        $claims
        >>> [(item.label, item.verdict) for item in model.check(trials=100)]
        [('Lemma 1', 'proved'), ('Lemma 2', 'refuted')]
        """
        from hpgen.claims.check import check

        return check(self._kernels, self.derivation, trials, seed, params, (threads, executor, progress))

    def _request(self, *arguments: Any) -> Request:
        from hpgen.runtime.request import Request

        return Request.checked(self._kernels, *arguments)

    def _fluctuations(self) -> Fluctuations:
        from hpgen.equilibria.fluctuations import Fluctuations

        return Fluctuations(self._kernels, self._source.spec)
