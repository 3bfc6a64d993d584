"""sympy expressions to machine operations, with the factors and terms that do not vary gathered together."""

import math
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import partial, reduce

import sympy as sp

from hpgen.algebra.branches import Absolute, Branching
from hpgen.algebra.functions import row_of
from hpgen.algebra.trees import symbols_of
from hpgen.codegen.graph import Graph, Node
from hpgen.codegen.primitives import STEP, UNDEFINED, Fallback

_WHERE = {"<": "where_less", "<=": "where_at_most", "==": "where_equal"}
_MAX_MULTIPLIED_POWER = 16

Product = tuple[bool, list[Node]]
"""Whether it is negated, and one or two factors: the last multiplication is left for a sum to fuse."""


def to_double(number: sp.Expr) -> float:
    try:
        return number.p / number.q if number.is_Rational else float(number.evalf(30))
    except OverflowError:
        return math.inf if number > 0 else -math.inf
    except TypeError:
        return math.nan


class Lowering:
    """`careful` keeps each `Fallback`; without it only those in terms that do not vary are kept."""

    def __init__(self, graph: Graph, inputs: Mapping[sp.Symbol, Node], careful: bool) -> None:
        self.graph, self.inputs, self.careful = graph, inputs, careful
        self.varying = frozenset(symbol for symbol, node in inputs.items() if node.varying)
        self.nodes: dict[sp.Expr, Node] = {}
        self.by_reciprocals = False
        """Whether to share one reciprocal of each divisor that keeps clear of 0, for one more rounding."""

    def __call__(self, expression: sp.Expr) -> Node:
        if expression not in self.nodes:
            self.nodes[expression] = self._lower(self._unwrapped(expression))
        return self.nodes[expression]

    def _varies(self, expression: sp.Expr) -> bool:
        return not self.varying.isdisjoint(symbols_of(expression))

    def _unwrapped(self, expression: sp.Expr) -> sp.Expr:
        while isinstance(expression, Fallback) and not self.careful and self._varies(expression):
            expression = expression.args[0]
        return expression

    def _lower(self, expression: sp.Expr) -> Node:
        apply = self.graph.apply
        if expression.is_Symbol:
            return self.graph.constant(math.nan) if expression == UNDEFINED else self.inputs[expression]
        if not symbols_of(expression):
            return self.graph.constant(to_double(expression))
        if expression.is_Add and self._scaled(expression)[0] == 1:
            return self._sum(expression)
        if expression.is_Add or expression.is_Mul or (expression.is_Pow and _is_multiplied(expression.exp)):
            return self._finish(self._product(expression))
        if expression.is_Pow:
            return apply("pow", *map(self, expression.args))
        if isinstance(expression, Absolute | Fallback):
            return apply("abs" if isinstance(expression, Absolute) else "if_nan", *map(self, expression.args))
        if isinstance(expression, Branching):
            left, right, *values = expression.parts(*expression.args)
            return apply(
                _WHERE[expression.relation], self._divided(left), self._divided(right), *map(self, values)
            )
        if (row := row_of(expression)).routine is None:
            raise NotImplementedError(f"maths.h has no routine for {row.name}")
        return apply(row.routine, self(expression.args[0]))

    def _divided(self, side: sp.Expr) -> Node:
        """H/K < 1 must be false at H = K, which a stored reciprocal does not promise."""
        top, bottom = sp.fraction(side) if side.is_Mul else (side, 1)
        return self(side) if bottom == 1 else self.graph.apply("div", self(top), self(bottom))

    def _split(self, term: sp.Expr) -> tuple[sp.Expr, sp.Expr]:
        """The factor that does not vary, and the one that does."""
        factors = [
            part for factor in sp.Mul.make_args(term) for part in sp.Mul.make_args(self._unwrapped(factor))
        ]
        return sp.Mul(*(f for f in factors if not self._varies(f))), sp.Mul(*filter(self._varies, factors))

    def _scaled(self, total: sp.Add) -> tuple[sp.Expr, sp.Expr]:
        """1 - H/K as (1/K, K - H): exactly 0 at H = K, and 1/K joins the other fixed factors."""
        constant, rest = total.as_coeff_Add()
        terms = sp.Add.make_args(rest)
        if abs(constant) != 1 or not all(map(self._varies, terms)):
            return sp.S.One, total
        fractions = [sp.fraction(self._split(term)[0]) for term in terms]
        bottom = fractions[0][1]
        if (
            bottom == 1
            or any(other != bottom for _, other in fractions)
            or all(t != -constant for t, _ in fractions)
        ):
            return sp.S.One, total
        return 1 / bottom, sp.Add(constant * bottom, *(term * bottom for term in terms))

    def _sum(self, total: sp.Add) -> Node:
        products = [self._product(term) for term in self._gathered(total)]
        if self._varies(total):
            products = [
                (negative, nodes if nodes[-1].varying else [self._finish((False, nodes))])
                for negative, nodes in products
            ]
        products.sort(key=lambda item: (max(node.ready for node in item[1]), len(item[1]), item[0]))
        result = self._finish(products[0])
        for negative, factors in products[1:]:
            if len(factors) == 2:
                first = self.graph.apply("neg", factors[0]) if negative else factors[0]
                result = self.graph.apply("fma", first, factors[1], result)
            elif result.op == "neg" and not negative:
                result = self.graph.apply("sub", factors[0], result.args[0])
            else:
                result = self.graph.apply("sub" if negative else "add", result, factors[0])
        return result

    def _gathered(self, total: sp.Add) -> list[sp.Expr]:
        """Fewer terms: a x + b x as (a + b) x, then a x - a y as a (x - y), which is exactly 0 at x = y."""
        if not self._varies(total):
            return list(total.args)
        coefficients = defaultdict(list)
        for fixed, varying in self._spread(total):
            # Small increments are summed apart from the state that they are added to.
            coefficients[varying, fixed.has(STEP)].append(fixed)
        terms, shared = [], defaultdict(list)
        for (varying, _), parts in coefficients.items():
            fixed = sp.Add(*parts)
            sign = -1 if not fixed.is_Add and fixed.could_extract_minus_sign() else 1
            if varying == 1 or sign * fixed == 1:
                terms.append(_unexpanded(fixed, varying))
            else:
                shared[sign * fixed].append((sign, varying))
        for fixed, members in shared.items():
            if len({sign for sign, _ in members}) > 1:
                terms.append(_unexpanded(fixed, sp.Add(*(_unexpanded(sp.Integer(s), v) for s, v in members))))
            else:
                terms += [_unexpanded(sign * fixed, varying) for sign, varying in members]
        return self._factored(terms)

    def _spread(self, total: sp.Add) -> list[tuple[sp.Expr, sp.Expr]]:
        """Each term split, with the time step moved into the fixed factors of the drift's own terms."""
        found = []
        for fixed, varying in map(self._split, total.args):
            inner = (
                map(self._split, varying.args) if fixed == STEP and varying.is_Add else [(sp.S.One, varying)]
            )
            found += [(fixed * coefficient, rest) for coefficient, rest in inner]
        return found

    def _factored(self, terms: list[sp.Expr]) -> list[sp.Expr]:
        """x (r - h y) for r x - h x y: growth is per head, so most sums have such a factor."""
        factors = [self._removable(term) for term in terms]
        common = Counter(symbol for symbols in factors for symbol in symbols).most_common(1)
        if not common or common[0][1] < 2:
            return terms
        symbol = common[0][0]
        rests = [
            sp.Mul(*(f for f in term.args if f != symbol))
            for term, own in zip(terms, factors, strict=True)
            if symbol in own
        ]
        others = [term for term, own in zip(terms, factors, strict=True) if symbol not in own]
        return [symbol * sp.Add(*rests), *self._factored(others)]

    def _removable(self, term: sp.Expr) -> list[sp.Symbol]:
        """The varying symbols that multiply a term, unless one alone keeps a quotient from overflowing."""
        varying = list(filter(self._varies, term.args)) if term.is_Mul else []
        divisors = sum(bool(factor.is_Pow and factor.exp.is_negative) for factor in varying)
        return [factor for factor in varying if factor.is_Symbol] if len(varying) > 2 * divisors else []

    def _product(self, term: sp.Expr) -> Product:
        factors = sp.Mul.make_args(term)
        if self._varies(term):
            fixed, varying = self._split(term)
            scaled = [self._scaled(f) if f.is_Add else (1, f) for f in sp.Mul.make_args(varying)]
            fixed = sp.Mul(fixed, *(scale for scale, _ in scaled))
            negative = not fixed.is_Add and fixed.could_extract_minus_sign()
            fixed = -fixed if negative else fixed
            nodes = self._quotients([factor for _, factor in scaled]) + ([] if fixed == 1 else [self(fixed)])
        elif term.is_Add or term.is_Atom or not symbols_of(term):
            negative = term.is_number and to_double(term) < 0
            nodes = [self(-term if negative else term)]
        else:
            negative = factors[0].is_Number and factors[0] < 0
            nodes = self._quotients(list(sp.Mul.make_args(-term if negative else term)))
        nodes.sort(key=lambda node: (node.varying, node.ready))
        if len(nodes) > 2:
            nodes = [reduce(partial(self.graph.apply, "mul"), nodes[:-1]), nodes[-1]]
        return bool(negative), nodes

    def _quotients(self, factors: list[sp.Expr]) -> list[Node]:
        """y z/(a z + y) as y (z/(a z + y)): dividing like by like keeps tiny densities from underflowing."""
        above: list[tuple[frozenset[sp.Symbol], Node]] = []
        below: list[tuple[frozenset[sp.Symbol], Node]] = []
        shared: list[Node] = []
        divides = any(factor.is_Pow and _is_multiplied(factor.exp) and factor.exp < 0 for factor in factors)
        for factor in factors:
            if self.by_reciprocals and self._has_safe_reciprocal(factor):
                reciprocal = self.graph.apply("div", self.graph.constant(1.0), self(factor.base))
                shared += [reciprocal] * int(-factor.exp)
            elif factor.is_Pow and _is_multiplied(factor.exp) and symbols_of(factor):
                side = below if factor.exp < 0 else above
                side += [
                    (symbols_of(factor), node) for node in self._powers(factor.base, abs(factor.exp), divides)
                ]
            else:
                above.append((symbols_of(factor), self(factor)))
        for symbols, divisor in below:
            if not above:
                above.append((frozenset(), self.graph.constant(1.0)))
            best = max(
                range(len(above)), key=lambda k: (not above[k][0].isdisjoint(symbols), -above[k][1].ready)
            )
            above[best] = above[best][0], self.graph.apply("div", above[best][1], divisor)
        nodes = [node for _, node in above]
        for reciprocal in shared:
            # A large density meets a reciprocal before it meets another density.
            nodes = [*nodes[1:], self.graph.apply("mul", nodes[0], reciprocal)] if nodes else [reciprocal]
        return nodes

    def _has_safe_reciprocal(self, factor: sp.Expr) -> bool:
        divisor = factor.is_Pow and factor.exp in (-1, -2, -3) and factor.base.is_Add and self._varies(factor)
        return bool(divisor) and any(term.is_number for term in factor.base.args)

    def _powers(self, base: sp.Expr, exponent: sp.Rational, apart: bool) -> list[Node]:
        """Factors whose product is the power, by repeated squaring."""
        node, whole = self(base), int(exponent)
        factors = [] if exponent.is_Integer else [self.graph.apply("sqrt", node)]
        if apart and whole <= 3:
            return factors + [node] * whole
        while whole:
            factors += [node] * (whole & 1)
            whole >>= 1
            node = self.graph.apply("mul", node, node)
        return [reduce(partial(self.graph.apply, "mul"), factors)]

    def _finish(self, product: Product) -> Node:
        negative, factors = product
        first = self.graph.apply("neg", factors[0]) if negative else factors[0]
        return self.graph.apply("mul", first, factors[1]) if len(factors) == 2 else first


def _is_multiplied(exponent: sp.Expr) -> bool:
    return bool(exponent.is_Rational and exponent.q <= 2 and abs(exponent) <= _MAX_MULTIPLIED_POWER)


def _unexpanded(fixed: sp.Expr, varying: sp.Expr) -> sp.Expr:
    """The product, without sympy's spreading of a number over a sum."""
    spreads = varying.is_Add and fixed.is_Number and fixed != 1
    return sp.Mul(fixed, varying, evaluate=False) if spreads else fixed * varying
