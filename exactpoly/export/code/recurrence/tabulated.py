"""A recurrence without parameters: correctly rounded tables, tried out before they are written.

The rounded recurrence is run at the zeros of the top degree and at the ends of the support, and
compared with a longer one. It is unstable only where the values fall with the degree. That puts a
zero beside the point, and for a discrete measure the point is an atom, whose values are listed.
"""

import itertools
import math
from collections.abc import Iterator, Sequence
from contextlib import suppress
from fractions import Fraction

import gmpy2
import sympy
from flint import arb

from exactpoly.arithmetic.balls import working_precision
from exactpoly.arithmetic.digits import bits_for
from exactpoly.arithmetic.symbolic import ExactField
from exactpoly.errors import DegreeError, ExactpolyError, PrecisionError
from exactpoly.export.code import ir
from exactpoly.export.code.precision import Precision, midpoint
from exactpoly.export.code.recurrence.steps import Atoms, Steps, X
from exactpoly.measures.functionals.declaration import Declaration
from exactpoly.orthogonal.core.basis import Basis
from exactpoly.orthogonal.polynomials import Polynomials

_SPARE_DIGITS, _SPARE_BITS = 20, 64
#: The fall of the squared orthonormal values past which an atom is listed.
_FALL = 100
_MOST_LISTED = 60_000
_MOST_PROBES = 120


def tolerance(n: int, precision: Precision) -> Fraction:
    """The error that is allowed, as a fraction of the local size: 1e-11 for doubles at degree
    100."""
    return 9 * max(n, 100 if precision.bits > 24 else 30) ** 2 * precision.roundoff


def digits_for(measure: Declaration, precision: Precision) -> int:
    most = measure.most_digits()
    if most is not None and most < precision.digits:
        raise PrecisionError(
            f"{measure} is known to {most} digits, too few for {precision.name} "
            "precision. "
            'Give its formula to from_density, or pass precision="single".'
        )
    return most or precision.digits + _SPARE_DIGITS


def near(x: ir.Node, point: ir.Node, precision: Precision) -> ir.Node:
    """No float is 1/10, so one within a few roundings of an atom stands for it."""
    return abs(x - point) <= ir.constant(8 * precision.roundoff) * abs(point)


class Tables:
    def __init__(self, basis: Basis, n: int, normalization: str, precision: Precision) -> None:
        self._basis, self._n, self._precision = basis, n, precision
        self._normalization = normalization
        self._count = basis.require(n, normalization)
        self._digits = digits_for(basis.measure, precision)
        self.factors = (
            basis.factors(n, normalization, self._digits) if basis.has_recurrence(n) else []
        )
        if not self.factors or any(f.is_zero() for f in self.factors):
            raise DegreeError(
                f"The {normalization} polynomials of {basis.measure} have no recurrence up to "
                f"degree {n}. Generate code for one of them, as a formula."
            )
        sequence = basis.certify(
            lambda f: basis.wanted_sequence(f, self._count), self._count, self._digits
        ).balls
        alpha, self._beta = ([midpoint(v) for v in sequence[first : 2 * n : 2]] for first in (1, 2))
        # A law far from 0 for its width would lose its digits in x - alpha[k].
        distant = bool(self._beta) and alpha[0] ** 2 > 16 * abs(self._beta[0])
        self._centre = precision.rounded(alpha[0]) if distant else Fraction(0)
        if self._beta and alpha[0] ** 2 > 10**10 * abs(self._beta[0]):
            finer = self._digits + len(str(int(alpha[0] ** 2 / abs(self._beta[0])))) // 2
            count = self._count
            alphas = basis.certify(lambda f: basis.wanted_sequence(f, count)[1::2], count, finer)
            alpha = list(map(midpoint, alphas.balls))
        with working_precision(bits_for(self._digits)):
            f = self.factors
            self._a = [midpoint(f[k + 1] / f[k]) for k in range(n)]
            self._c = [
                midpoint(f[k + 1] / f[k - 1] * sequence[2 * k]) if k else Fraction(0)
                for k in range(n)
            ]
        self._b = [value - self._centre for value in alpha[:n]]
        self._first = midpoint(self.factors[0])

    def steps(self) -> Steps:
        n, precision = self._n, self._precision
        zeros = self._zeros()
        atoms = {i: atom for i, atom in enumerate(self._nearest_atoms(zeros)) if atom is not None}
        listed = self._listed(list(atoms.values()))
        probes = [z for i, z in enumerate(zeros) if atoms.get(i) not in listed]
        probes = [*probes[:: 1 + len(probes) // _MOST_PROBES], *probes[-1:], *self._ends(listed)]
        between = [(u + v) / 2 for u, v in itertools.pairwise(zeros)]
        self._try_out([*probes, *between[:: 1 + len(between) // _MOST_PROBES]])
        padding = [Fraction(0)] * (2 - n)  # Compilers warn of an empty table, and of c[1] past it.
        a, b, c = (
            ir.Table(name, [self._fitted(v, flush=name == "b") for v in [*row, *padding]])
            for name, row in zip("abc", (self._a, self._b, self._c), strict=True)
        )
        table = special = None
        if listed:
            points = ir.Table("points", [precision.rounded(as_fraction(atom)) for atom in listed])
            entries = [self._fitted(v, flush=True) for row in listed.values() for v in row]
            table = Atoms(points, ir.Table("rows", entries))
            special = _row_of(points, precision)
        notes = [
            f"At the zeros of degree {n}, between them and at the ends of the support, the error "
            f"was found to be below {float(tolerance(n, precision)):.0e} of the polynomials' "
            "local size."
        ]
        if listed:
            notes.append(
                f"The recurrence is unstable at {len(listed)} points of the support, so the "
                "values there are listed."
            )
        return Steps(
            n,
            a.__getitem__ if any(v != 1 for v in a.values[:n]) else lambda k: ir.ONE,
            b.__getitem__ if any(b.values) else lambda k: ir.ZERO,
            c.__getitem__,
            ir.constant(self._fitted(self._first)),
            lambda x: x - ir.constant(self._centre) if self._centre else x,
            special=special,
            atoms=table,
            notes=notes,
        )

    def _fitted(self, value: Fraction, *, flush: bool = False) -> Fraction:
        try:
            return self._precision.rounded(value, flush=flush)
        except PrecisionError:
            raise self._out_of_range("overflow" if abs(value) > 1 else "underflow") from None

    def _out_of_range(self, what: str) -> PrecisionError:
        other = 'normalization="orthonormal", ' * (self._normalization != "orthonormal")
        return PrecisionError(
            f"The {self._normalization} polynomials of {self._basis.measure} {what} "
            f"{self._precision.name} precision by degree {self._n}. Try {other}a lower degree or "
            "a higher precision."
        )

    def _zeros(self) -> list[Fraction]:
        """Where they are not real, points across the range that holds their real parts."""
        with suppress(ExactpolyError):
            zeros = Polynomials(self._basis, None).zeros(
                self._n, min(self._digits, self._precision.digits + 3)
            )
            return [
                midpoint(arb(z))
                if not z
                else Fraction(int(z.man) * (1 if z > 0 else -1)) * Fraction(2) ** int(z.exp)
                for z in zeros
            ]
        reach = 2 * Fraction(math.isqrt(int(max(map(abs, self._beta), default=0))) + 1)
        lo, hi = min(self._b) - reach, max(self._b) + reach
        return [self._centre + lo + (hi - lo) * Fraction(2 * j + 1, 202) for j in range(101)]

    def _ends(self, listed: dict[sympy.Expr, list[Fraction]]) -> list[Fraction]:
        with suppress(ExactpolyError):
            ends = self._basis.measure.support_interval() or ()
            return [as_fraction(e) for e in ends if e.is_finite and e not in listed]
        return []

    def _nearest_atoms(self, zeros: list[Fraction]) -> Iterator[sympy.Expr | None]:
        gaps = [v - u for u, v in itertools.pairwise(zeros)]
        for i, zero in enumerate(zeros if gaps else ()):
            width = min(gaps[max(i - 1, 0) : i + 1]) / 4
            window = (sympy.Rational(end) for end in (zero - width, zero + width))
            atoms = list(itertools.islice(self._basis.measure.atoms(*window), 200))
            yield min(atoms, key=lambda atom: abs(as_fraction(atom) - zero), default=None)

    def _listed(self, atoms: list[sympy.Expr]) -> dict[sympy.Expr, list[Fraction]]:
        """The values of all degrees, at those atoms where they fall."""
        basis, n = self._basis, self._n
        atoms = [atom for atom in atoms if self._falls(as_fraction(atom))]
        if len(atoms) * (n + 1) > _MOST_LISTED:
            raise PrecisionError(
                f"The recurrence of {basis.measure} is unstable at {len(atoms)} points of its "
                f"support, too many to list the values up to degree {n}. Try a lower degree."
            )
        if not atoms:
            return {}
        balls = iter(
            basis.certify(
                lambda f: [w for row in basis.wanted_values(f, atoms, n) for w in row],
                self._count,
                self._digits,
                relative=False,
            ).balls
        )
        with working_precision(bits_for(self._digits)):
            return {
                atom: [midpoint(next(balls) * factor) for factor in self.factors] for atom in atoms
            }

    def _run(self, points: Sequence[Fraction], extra: int) -> Iterator[list[gmpy2.mpfr]]:
        """The values as the code would compute them, with ``extra`` more bits and any exponent."""
        precision = self._precision
        rows = [
            [precision.number(v, extra) for v in row]
            for row in zip(self._a, self._b, self._c, strict=True)
        ]
        for x in points:
            previous, values = 0, [precision.number(self._first, extra)]
            t = precision.number(x - self._centre, extra)
            with gmpy2.context(precision=precision.bits + extra):
                for a, b, c in rows:
                    values.append(a * (t - b) * values[-1] - c * previous)
                    previous = values[-2]
            yield values

    def _units(self) -> list[gmpy2.mpfr]:
        """The sizes of the degrees beside one another: their norms, where those exist."""
        roots = [
            gmpy2.sqrt(self._precision.number(abs(b))) or 1 for b in self._beta or [Fraction(1)]
        ]
        steps = (
            abs(self._precision.number(a)) * roots[min(k, len(roots) - 1)]
            for k, a in enumerate(self._a)
        )
        return list(itertools.accumulate(steps, lambda u, v: u * v, initial=gmpy2.mpfr(1)))

    def _falls(self, x: Fraction) -> bool:
        squares = [
            (v / unit) ** 2
            for v, unit in zip(next(self._run([x], _SPARE_BITS)), self._units(), strict=True)
        ]
        peaks = itertools.accumulate(squares, max)
        return any(
            peak > _FALL * (u + v) for peak, u, v in zip(peaks, squares, squares[1:], strict=False)
        )

    def _try_out(self, points: list[Fraction]) -> None:
        precision, units = self._precision, self._units()
        points = [Fraction(*map(int, precision.number(x).as_integer_ratio())) for x in points]
        allowed, most, least = map(
            precision.number,
            (tolerance(self._n, precision) / 2, precision.largest, precision.smallest),
        )
        for x, computed, right in zip(
            points, self._run(points, 0), self._run(points, _SPARE_BITS), strict=True
        ):
            sizes = [abs(v) / unit for v, unit in zip(right, units, strict=True)]
            for k, unit in enumerate(units):
                # Near an end of the support, neighbouring degrees vanish together.
                size = max(sizes[max(min(k - 1, k - k // 4), 0) : k + 1]) * unit
                if not least * 1024 < size < most / 1024:
                    raise self._out_of_range("overflow" if size > 1 else "underflow")
                if abs(computed[k] - right[k]) > allowed * size:
                    raise PrecisionError(
                        f"The recurrence of {self._basis.measure} is unstable near x = "
                        f"{precision.number(x):.6g} from degree {k} on. Try a lower degree."
                    )


def as_fraction(number: sympy.Expr) -> Fraction:
    if number.is_Rational:
        return Fraction(number.p, number.q)
    field = ExactField()
    return midpoint(field.enclose(field(number), 256))


def _row_of(points: ir.Table, precision: Precision) -> ir.Function:
    i = ir.variable("i", "int")
    (start, stop) = (ir.constant(end, "int") for end in (0, len(points.values)))
    body = [
        ir.For(i, start, stop, [ir.If(near(X, points[i], precision), [ir.Return(i + 1)])]),
        ir.Return(start),
    ]
    about = "The number, from 1, of the listed point that x is; 0 if it is none."
    return ir.Function("row", about, [X], body, "int")
