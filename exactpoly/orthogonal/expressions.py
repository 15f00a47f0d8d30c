"""From a basis to SymPy: closed forms as a person would write them in a paper, or digits."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial, wraps
from itertools import accumulate
from operator import mul
from typing import Concatenate, NamedTuple, ParamSpec

import sympy
from flint import arb
from sympy import Add, Expr, S

from exactpoly.arithmetic import inputs, limits
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Compute, Wanted, bits_for, exact_accuracy, to_float
from exactpoly.arithmetic.exact import Field
from exactpoly.arithmetic.factored import Writer, product
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.polys import poly_of
from exactpoly.arithmetic.rational_function import Element, terms
from exactpoly.arithmetic.rounding import Assessment, assessed
from exactpoly.errors import DegreeError, InputError
from exactpoly.orthogonal.basis import Basis
from exactpoly.orthogonal.recurrence import LONG

P = ParamSpec("P")


class Written(NamedTuple):
    """``front`` times each of ``entries``."""

    entries: list[Expr]
    accuracy: str
    front: Expr = S.One


def in_powers(written: Written, base: Expr) -> Expr:
    """The polynomial with these coefficients, with no product multiplied out."""
    terms = [product(c, base**k) if k else c for k, c in enumerate(written.entries) if c != 0]
    # A lone base such as x - mu would lose its brackets in an evaluated sum.
    held = base.is_Add and base in terms and len(terms) > 1
    return product(written.front, Add(*reversed(terms), evaluate=not held))


def variable(x: Scalar, parameters: set[sympy.Symbol], owner: object, name: str = "x") -> Expr:
    if x is None:
        if any(s.name == name for s in parameters):
            raise InputError(
                f"{owner} has a parameter named {name}. Pass another symbol as the variable."
            )
        return sympy.Symbol(name)
    if getattr(x, "ndim", 0) or isinstance(x, list | tuple):
        raise InputError(f"{name} must be one number or expression. For arrays, use lambdify.")
    return inputs.exact(x, name)


def writer(basis: Basis, digits: int | None) -> "ClosedForms | Decimals":
    return ClosedForms(basis) if digits is None else Decimals(basis, digits)


def _labelled(
    method: Callable[Concatenate["ClosedForms", P], Written],
) -> Callable[Concatenate["ClosedForms", P], Written]:
    """Where the input is rounded, the same method of `Decimals` shows what survives."""

    @wraps(method)
    def labelled(self: "ClosedForms", /, *arguments: P.args, **keywords: P.kwargs) -> Written:
        def in_digits(digits: int) -> Written:
            return getattr(Decimals(self._basis, digits), method.__name__)(*arguments, **keywords)

        written = method(self, *arguments, **keywords)
        return written._replace(accuracy=exact_accuracy(self._field, in_digits))

    return labelled


class ClosedForms:
    def __init__(self, basis: Basis) -> None:
        self._basis, self._field = basis, basis.engine.field

    @contextmanager
    def request(self) -> Iterator[Assessment]:
        with LOCK, assessed() as assessment, limits.timed():
            yield assessment

    def _writer(self, count: int) -> Writer:
        return Writer(self._field, self._basis.conditions(count))

    @_labelled
    def sequence(self, count: int) -> Written:
        core, write = self._basis.engine.core(self._field, count), self._writer(count)
        scale, shift = self._basis.engine.placement(self._field)
        entries, earlier = [write(core[0])], self._field.zero
        for k, entry in enumerate(core[1:], 1):
            if k % 2 == 0:
                entries.append(write(scale**2 * entry))
            elif terms(entry) > LONG:
                earlier = earlier or sum(core[1:k:2])
                later = earlier + entry
                entries.append(write(shift) + write(scale * later) + write(-scale * earlier))
                earlier = later
            else:
                entries.append(write.sum(scale * entry, shift))
                earlier = self._field.zero
        return Written(entries, "exact")

    @_labelled
    def numbers(self, compute: Compute, count: int) -> Written:
        write = self._writer(count)
        return Written([write(w.value) for w in compute(self._field)], "exact")

    @_labelled
    def series(self, monic: Compute, count: int, normalization: str) -> Written:
        """Coefficients of the monic polynomials, as those of the normalised ones."""
        if normalization != "orthonormal":
            return self.numbers(partial(_over_leading, self._basis, monic, normalization), count)
        write, row = self._writer(count), [w.value for w in monic(self._field)]
        beta = self._basis.engine.sequence(self._field, 2 * len(row) - 1)[::2]
        pairs = zip(row, accumulate(beta, mul), strict=True)
        return Written([write.over_root(c * norm, norm, beta) for c, norm in pairs], "exact")

    def _normalized(self, row: list[Element], n: int, normalization: str) -> Written:
        if normalization != "orthonormal":
            return Written(list(map(self._writer(2 * n), row)), "exact")
        write = self._writer(2 * n + 1)
        beta = self._basis.engine.sequence(self._field, 2 * n + 1)[::2]
        norm = self._basis.norm(self._field, n, "monic")
        if self._field.sign(norm) == 0:
            raise self._basis.engine.too_few_points(n)
        if len(row) == 1:
            return Written([write.over_root(row[0], norm, beta)], "exact")
        front, entries = write.polynomial_over_root(row, -1, norm, beta)
        return Written(entries, "exact", front)

    @_labelled
    def coefficients(self, n: int, normalization: str, centered: bool) -> Written:
        row = self._basis.coefficients(self._field, n, normalization, centered)
        return self._normalized(row, n, normalization)

    @_labelled
    def value(self, n: int, normalization: str, x: Expr) -> Written:
        value = self._basis.value(self._field, n, normalization, self._field(x))
        return self._normalized([value], n, normalization)

    @_labelled
    def norm(self, n: int, normalization: str) -> Written:
        norm = self._basis.norm(self._field, n, normalization)
        if normalization == "orthonormal" and self._field.sign(norm) == 0:
            raise self._basis.engine.too_few_points(n)
        unit = normalization == "orthonormal"
        return Written([S.One if unit else self._writer(2 * n + 1)(norm)], "exact")

    def poly(self, n: int, normalization: str, x: sympy.Symbol) -> sympy.Poly:
        if normalization != "orthonormal":
            row = self._basis.coefficients(self._field, n, normalization, False)
            if not self._field.input_digits and (poly := poly_of(self._field, row, x)) is not None:
                return poly
        written = self.coefficients(n, normalization, False)
        entries = [written.front * c for c in reversed(written.entries)]
        # SymPy would take pi and sqrt(pi) for unrelated generators of a ring.
        return sympy.Poly(entries, x, domain=None if all(c.is_Rational for c in entries) else "EX")


class Decimals:
    def __init__(self, basis: Basis, digits: int) -> None:
        self._basis, self._digits = basis, digits

    @contextmanager
    def request(self) -> Iterator[Assessment]:
        with LOCK, assessed() as assessment:
            yield assessment

    def _written(self, compute: Compute, n: int, normalization: str) -> Written:
        unit = normalization == "orthonormal"

        def with_norm(field: Field) -> list[Wanted]:
            norm = self._basis.norm(field, n, "monic") if unit else field.one
            return [*compute(field), Wanted(norm)]

        found = self._basis.certify(with_norm, max(2 * n + unit, 1), self._digits)
        *balls, norm = found.balls
        if norm.is_zero():
            raise self._basis.engine.too_few_points(n)
        with working_precision(bits_for(self._digits) + 32):
            factor = norm.rsqrt()
            return Written([to_float(b * factor, self._digits) for b in balls], found.accuracy)

    def numbers(self, compute: Compute, count: int) -> Written:
        found = self._basis.certify(compute, count, self._digits)
        return Written([to_float(ball, self._digits) for ball in found.balls], found.accuracy)

    def series(self, monic: Compute, count: int, normalization: str) -> Written:
        if normalization != "orthonormal":
            return self.numbers(partial(_over_leading, self._basis, monic, normalization), count)
        with assessed() as assessment:
            balls, accuracy = self._basis.certify(monic, count, self._digits)
            factors = self._basis.factors(len(balls) - 1, normalization, self._digits)
        accuracy = assessment.accuracy(accuracy)
        with working_precision(bits_for(self._digits) + 32):
            pairs = zip(balls, factors, strict=True)
            return Written([to_float(c / factor, self._digits) for c, factor in pairs], accuracy)

    def sequence(self, count: int) -> Written:
        return self._written(lambda f: self._basis.wanted_sequence(f, count), count // 2, "monic")

    def coefficients(self, n: int, normalization: str, centered: bool) -> Written:
        def compute(field: Field) -> list[Wanted]:
            row = self._basis.coefficients(field, n, normalization, centered)

            def size(above: Element) -> arb:
                return above * self._basis.spread(field, 2 * n)

            return [*map(Wanted, row, [partial(size, c) for c in row[1:]]), Wanted(row[-1])]

        written = self._written(compute, n, normalization)
        if self._basis.is_monic(normalization):
            written.entries[-1] = S.One
        return written

    def value(self, n: int, normalization: str, x: Expr) -> Written:
        real, imaginary = x.as_real_imag() if not x.is_real else (x, S.Zero)

        def compute(field: Field) -> list[Wanted]:
            if imaginary == 0:
                return [self._basis.wanted_value(field, n, normalization, real)]
            u, v, a, b = field(real), field(imaginary), field.zero, field.zero
            for c in reversed(self._basis.coefficients(field, n, normalization, False)):
                a, b = a * u - b * v + c, a * v + b * u
            return [Wanted(a, lambda: b), Wanted(b, lambda: a)]

        parts, accuracy, _ = self._written(compute, n, normalization)
        return Written([Add(*(p * sympy.I**k if k else p for k, p in enumerate(parts)))], accuracy)

    def norm(self, n: int, normalization: str) -> Written:
        if normalization == "orthonormal":
            written = self._written(lambda _: [], n, normalization)
            return written._replace(entries=[to_float(arb(1), self._digits)])
        return self.numbers(lambda f: [Wanted(self._basis.norm(f, n, normalization))], 2 * n + 1)

    def poly(self, n: int, normalization: str, x: sympy.Symbol) -> sympy.Poly:
        entries = self.coefficients(n, normalization, False).entries
        return sympy.Poly(entries[::-1], x, domain=sympy.RealField(dps=max(self._digits, 15)))


def _over_leading(basis: Basis, monic: Compute, normalization: str, field: Field) -> list[Wanted]:
    def divided(size: Callable[[], arb], leading: arb) -> arb:
        return size() / leading

    found = []
    for k, (value, size) in enumerate(monic(field)):
        if field.sign(leading := basis.leading(field, k, normalization)) == 0:
            raise DegreeError(
                f"{basis.measure} has no polynomial of exact degree {k}, so it is no basis."
            )
        found.append(Wanted(value / leading, size and partial(divided, size, leading)))
    return found
