"""Routes to the right answer that share no code with the package."""

import mpmath
import sympy

x = sympy.Symbol("x")


def same(a, b):
    """Whether two expressions are equal as functions of positive parameters."""
    difference = sympy.sympify(a) - sympy.sympify(b)
    return sympy.cancel(sympy.expand(difference)) == 0 or sympy.simplify(difference) == 0


def by_determinants(moments, n):
    """The monic polynomial as a quotient of Hankel determinants (DLMF 18.2.27)."""
    rows = [[moments[i + j] for j in range(n + 1)] for i in range(n)]
    below = sympy.Matrix([row[:n] for row in rows]).det() if n else 1
    return sympy.expand(sympy.Matrix([*rows, [x**j for j in range(n + 1)]]).det() / below)


def stieltjes(points, weights, n):
    """Alpha and beta of a finite measure, by inner products in whatever numbers are given."""
    alpha, beta = [], []
    previous, current, last_norm = [0] * len(points), [1] * len(points), 1
    for _ in range(n):
        squares = [w * p * p for w, p in zip(weights, current, strict=True)]
        norm = sum(squares)
        alpha.append(sum(t * s for t, s in zip(points, squares, strict=True)) / norm)
        beta.append(norm / last_norm)
        rows = zip(points, current, previous, strict=True)
        previous, current = current, [(t - alpha[-1]) * p - beta[-1] * q for t, p, q in rows]
        last_norm = norm
    return alpha, beta


def orthonormal_values(alpha, beta, point):
    """Degrees 0 to len(beta) - 1 at a point, in mpmath's current precision."""
    roots = [mpmath.sqrt(b) for b in beta]
    values = [0, 1 / roots[0]]
    for k in range(len(beta) - 1):
        values.append(((point - alpha[k]) * values[-1] - roots[k] * values[-2]) / roots[k + 1])
    return values[1:]


def _exactly(value):
    # sympify would round an mpmath number to mpmath's current precision.
    return (
        sympy.Float._new(value._mpf_, 1500)
        if isinstance(value, mpmath.mpf)
        else sympy.sympify(value)
    )


def agree(found, right, digits):
    """Whether ``found`` is within one unit of the last of ``digits`` significant digits."""
    found, right = (sympy.N(_exactly(v), digits + 30) for v in (found, right))
    return bool(abs(found - right) <= abs(right) * sympy.Rational(1, 10 ** (digits - 1)))


def gram_schmidt(moments):
    """beta[0], alpha[0], beta[1], ... by Gram-Schmidt, in whatever numbers are given."""

    def mean(p, q, power=0):
        return sum(a * b * moments[i + j + power] for i, a in enumerate(p) for j, b in enumerate(q))

    sequence, previous, p, last_norm = [], [], [1], 1
    while len(sequence) < len(moments):
        norm = mean(p, p)
        sequence.append(beta := norm / last_norm)
        if len(sequence) < len(moments):
            sequence.append(alpha := mean(p, p, 1) / norm)
            rows = zip([0, *p], [*p, 0], [*previous, 0, 0], strict=True)
            previous, p, last_norm = p, [u - alpha * v - beta * w for u, v, w in rows], norm
    return sequence
