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

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.balls import LOCK, working_precision
from exactpoly.arithmetic.digits import Compute, Wanted, bits_for, exact_accuracy, to_float
from exactpoly.arithmetic.inputs import Scalar
from exactpoly.arithmetic.rounding import Assessment, assessed
from exactpoly.arithmetic.symbolic import Element, Field, Writer
from exactpoly.arithmetic.symbolic.rational_function import terms
from exactpoly.arithmetic.symbolic.to_expr import product
from exactpoly.arithmetic.symbolic.to_poly import poly_of
from exactpoly.errors import DegreeError, InputError
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.core.recurrence import LONG
from exactpoly.runtime import limits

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


def variable(
    x: Scalar | None, parameters: set[sympy.Symbol], owner: object, name: str = "x"
) -> Expr:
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
            return getattr(Decimals(self.basis, digits), method.__name__)(*arguments, **keywords)

        written = method(self, *arguments, **keywords)
        return written._replace(accuracy=exact_accuracy(self._field, in_digits))

    return labelled


class ClosedForms:
    def __init__(self, basis: Basis) -> None:
        self.basis, self._field = basis, basis.engine.field

    @contextmanager
    def request(self) -> Iterator[Assessment]:
        with LOCK, assessed() as assessment, limits.timed():
            yield assessment

    def _writer(self, count: int) -> Writer:
        return Writer(self._field, self.basis.conditions(count))

    @_labelled
    def sequence(self, count: int) -> Written:
        standardised = self.basis.engine.standardised(self._field, count)
        write = self._writer(count)
        scale, shift = self.basis.engine.affine_map(self._field)
        entries, earlier = [write(standardised[0])], self._field.zero
        for k, entry in enumerate(standardised[1:], 1):
            if k % 2 == 0:
                entries.append(write(scale**2 * entry))
            elif terms(entry) > LONG:
                earlier = earlier or sum(standardised[1:k:2])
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
            return self.numbers(partial(_over_leading, self.basis, monic, normalization), count)
        write, row = self._writer(count), [w.value for w in monic(self._field)]
        beta = self.basis.engine.sequence(self._field, 2 * len(row) - 1)[::2]
        pairs = zip(row, accumulate(beta, mul), strict=True)
        return Written([write.over_root(c * norm, norm, beta) for c, norm in pairs], "exact")

    def _normalized(self, row: list[Element], n: int, normalization: str) -> Written:
        if normalization != "orthonormal":
            return Written(list(map(self._writer(2 * n), row)), "exact")
        write = self._writer(2 * n + 1)
        beta = self.basis.engine.sequence(self._field, 2 * n + 1)[::2]
        norm = self.basis.norm(self._field, n, "monic")
        if self._field.sign(norm) == 0:
            raise self.basis.engine.too_few_points(n)
        if len(row) == 1:
            return Written([write.over_root(row[0], norm, beta)], "exact")
        front, entries = write.polynomial_over_root(row, -1, norm, beta)
        return Written(entries, "exact", front)

    @_labelled
    def coefficients(self, n: int, normalization: str, centered: bool) -> Written:
        row = self.basis.coefficients(self._field, n, normalization, centered)
        return self._normalized(row, n, normalization)

    @_labelled
    def value(self, n: int, normalization: str, x: Expr) -> Written:
        value = self.basis.value(self._field, n, normalization, self._field(x))
        return self._normalized([value], n, normalization)

    @_labelled
    def norm(self, n: int, normalization: str) -> Written:
        norm = self.basis.norm(self._field, n, normalization)
        if normalization == "orthonormal" and self._field.sign(norm) == 0:
            raise self.basis.engine.too_few_points(n)
        unit = normalization == "orthonormal"
        return Written([S.One if unit else self._writer(2 * n + 1)(norm)], "exact")

    def poly(self, n: int, normalization: str, x: sympy.Symbol) -> sympy.Poly:
        if normalization != "orthonormal":
            row = self.basis.coefficients(self._field, n, normalization, False)
            if not self._field.input_digits and (poly := poly_of(self._field, row, x)) is not None:
                return poly
        written = self.coefficients(n, normalization, False)
        entries = [written.front * c for c in reversed(written.entries)]
        # SymPy would take pi and sqrt(pi) for unrelated generators of a ring.
        return sympy.Poly(entries, x, domain=None if all(c.is_Rational for c in entries) else "EX")


class Decimals:
    def __init__(self, basis: Basis, digits: int) -> None:
        self.basis, self._digits = basis, digits

    @contextmanager
    def request(self) -> Iterator[Assessment]:
        with LOCK, assessed() as assessment:
            yield assessment

    def _written(self, compute: Compute, n: int, normalization: str) -> Written:
        unit = normalization == "orthonormal"

        def with_norm(field: Field) -> list[Wanted]:
            norm = self.basis.norm(field, n, "monic") if unit else field.one
            return [*compute(field), Wanted(norm)]

        certified = self.basis.certify(with_norm, max(2 * n + unit, 1), self._digits)
        *balls, norm = certified.balls
        if norm.is_zero():
            raise self.basis.engine.too_few_points(n)
        with working_precision(bits_for(self._digits) + 32):
            factor = norm.rsqrt()
            return Written([to_float(b * factor, self._digits) for b in balls], certified.accuracy)

    def numbers(self, compute: Compute, count: int) -> Written:
        certified = self.basis.certify(compute, count, self._digits)
        return Written(
            [to_float(ball, self._digits) for ball in certified.balls], certified.accuracy
        )

    def series(self, monic: Compute, count: int, normalization: str) -> Written:
        if normalization != "orthonormal":
            return self.numbers(partial(_over_leading, self.basis, monic, normalization), count)
        with assessed() as assessment:
            balls, accuracy = self.basis.certify(monic, count, self._digits)
            factors = self.basis.factors(len(balls) - 1, normalization, self._digits)
        accuracy = assessment.accuracy(accuracy)
        with working_precision(bits_for(self._digits) + 32):
            pairs = zip(balls, factors, strict=True)
            return Written([to_float(c / factor, self._digits) for c, factor in pairs], accuracy)

    def sequence(self, count: int) -> Written:
        return self._written(lambda f: self.basis.wanted_sequence(f, count), count // 2, "monic")

    def coefficients(self, n: int, normalization: str, centered: bool) -> Written:
        def compute(field: Field) -> list[Wanted]:
            row = self.basis.coefficients(field, n, normalization, centered)

            def size(above: Element) -> arb:
                return above * self.basis.spread(field, 2 * n)

            return [*map(Wanted, row, [partial(size, c) for c in row[1:]]), Wanted(row[-1])]

        written = self._written(compute, n, normalization)
        if self.basis.is_monic(normalization):
            written.entries[-1] = S.One
        return written

    def value(self, n: int, normalization: str, x: Expr) -> Written:
        real, imaginary = x.as_real_imag() if not x.is_real else (x, S.Zero)

        def compute(field: Field) -> list[Wanted]:
            if imaginary == 0:
                return [self.basis.wanted_value(field, n, normalization, real)]
            u, v, a, b = field(real), field(imaginary), field.zero, field.zero
            for c in reversed(self.basis.coefficients(field, n, normalization, False)):
                a, b = a * u - b * v + c, a * v + b * u
            return [Wanted(a, lambda: b), Wanted(b, lambda: a)]

        parts, accuracy, _ = self._written(compute, n, normalization)
        return Written([Add(*(p * sympy.I**k if k else p for k, p in enumerate(parts)))], accuracy)

    def norm(self, n: int, normalization: str) -> Written:
        if normalization == "orthonormal":
            written = self._written(lambda _: [], n, normalization)
            return written._replace(entries=[to_float(arb(1), self._digits)])
        return self.numbers(lambda f: [Wanted(self.basis.norm(f, n, normalization))], 2 * n + 1)

    def poly(self, n: int, normalization: str, x: sympy.Symbol) -> sympy.Poly:
        entries = self.coefficients(n, normalization, False).entries
        return sympy.Poly(entries[::-1], x, domain=sympy.RealField(dps=max(self._digits, 15)))


def _over_leading(basis: Basis, monic: Compute, normalization: str, field: Field) -> list[Wanted]:
    def divided(size: Callable[[], arb], leading: arb) -> arb:
        return size() / leading

    quotients = []
    for k, (value, size) in enumerate(monic(field)):
        if field.sign(leading := basis.leading(field, k, normalization)) == 0:
            raise DegreeError(
                f"{basis.measure} has no polynomial of exact degree {k}, so it is no basis."
            )
        quotients.append(Wanted(value / leading, size and partial(divided, size, leading)))
    return quotients


def polynomial(
    write: ClosedForms | Decimals, n: int, x: Expr, normalization: str, centered: bool = False
) -> tuple[Expr, str]:
    """Degree n in ``x``, or its value there; and the accuracy of that."""
    if x.is_number or x.free_symbols & write.basis.measure.symbols(max(2 * n - 1, 0)):
        written = write.value(n, normalization, x)
        return written.entries[0], written.accuracy
    written = write.coefficients(n, normalization, centered)
    mean = write.sequence(2).entries[1] if centered and n else 0
    return in_powers(written, x - mean), written.accuracy
