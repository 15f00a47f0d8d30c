"""The symmetric inverse square root of a positive definite matrix, exactly or in balls."""

import sympy
from flint import arb, arb_mat, ctx

from exactpoly.arithmetic.balls import UndecidedError
from exactpoly.arithmetic.linear_algebra import Matrix, is_definite
from exactpoly.arithmetic.symbolic import Element, ExactField, Field, Writer
from exactpoly.errors import ClosedFormError


def inverse_root(field: Field, matrix: Matrix, write: Writer | None) -> Matrix:
    if isinstance(field, ExactField):
        return _exactly(field, matrix, write or Writer(field))
    return _enclosed(arb_mat(matrix)).tolist() if matrix else []


def _exactly(field: ExactField, matrix: Matrix, write: Writer) -> Matrix:
    """Where it falls into blocks of one or two rows. A larger root has a degree of up to 2^rows."""

    def root(value: Element) -> Element:
        return field(1 / write.over_root(field.one, value, [value]))

    size = range(len(matrix))
    result = [[field.zero for _ in size] for _ in size]
    for i in size:
        linked = [j for j in size if j != i and field.sign(matrix[i][j]) != 0]
        if len(linked) > 1:
            raise ClosedFormError(
                "The symmetric root of this degree has no useful closed form. Pass digits=, or use "
                'method="cholesky".'
            )
        a = matrix[i][i]
        if not linked:
            result[i][i] = 1 / root(a)
            continue
        b, c = matrix[i][j := linked[0]], matrix[j][j]
        if field.sign(a - c) == 0:
            u, v = 1 / root(a + b), 1 / root(a - b)
            result[i][i], result[i][j] = (u + v) / 2, (u - v) / 2
        else:
            s = root(a * c - b * b)
            t = field(sympy.sqrt(write(a + c + 2 * s)))
            result[i][i], result[i][j] = (c + s) / (s * t), -b / (s * t)
    return result


def _enclosed(matrix: arb_mat) -> arb_mat:
    """Denman and Beavers's iteration on midpoints. For a positive definite X, the distance to the
    root is at most |X^2 - M^-1| |M|^(1/2), by the bound for Sylvester's equation."""
    size = matrix.nrows()
    try:
        inverse = matrix.inv()
        scale = (_norm(matrix) / _norm(inverse)).sqrt().mid()
        y, z = (matrix / scale).mid(), arb_mat(size, size, 1)
        one = z
        for _ in range(200):
            y, z, before = (
                *(((a + b.solve(one, algorithm="approx")) / 2).mid() for a, b in ((y, z), (z, y))),
                z,
            )
            if _norm(z - before) < _norm(z) * arb(2) ** (-ctx.prec // 2):
                break
    except ZeroDivisionError:
        raise UndecidedError from None
    x = ((z + z.transpose()) / (2 * scale.sqrt())).mid()
    if not is_definite(x.tolist()):
        raise UndecidedError
    error = arb(0, (_norm(x * x - inverse) * _norm(matrix).sqrt()).upper())
    return arb_mat([[entry + error for entry in row] for row in x.tolist()])


def _norm(matrix: arb_mat) -> arb:
    """A bound on Frobenius's."""
    return arb(sum(entry.abs_upper() ** 2 for entry in matrix.entries())).sqrt().upper()
