"""Many small matrices at once. One that fails gives NaN, where NumPy would give up on them all."""

import numpy as np

from exactpoly.arithmetic.doubles import Doubles


def solved(matrices: Doubles, right: Doubles) -> Doubles:
    with np.errstate(all="ignore"):
        usable = np.isfinite(np.linalg.slogdet(np.nan_to_num(matrices))[1])[:, None, None]
        solutions = np.linalg.solve(np.where(usable, matrices, np.eye(matrices.shape[1])), right)
        return np.where(usable, solutions, np.nan)


def eigh(matrices: Doubles) -> tuple[Doubles, Doubles]:
    usable = np.asarray(np.isfinite(matrices).all(axis=(1, 2)))
    values, vectors = np.linalg.eigh(np.where(usable[:, None, None], matrices, 0))
    return np.where(usable[:, None], values, np.nan), vectors


def inverse_root(matrices: Doubles) -> tuple[Doubles, Doubles]:
    """R with R R' the inverse of each symmetric matrix, of which the lower triangle is read; and
    the condition number of the matrix scaled to a unit diagonal."""
    unit = 1 / np.sqrt(np.einsum("rii->ri", matrices))
    values, vectors = eigh(matrices * unit[:, :, None] * unit[:, None, :])
    return unit[:, :, None] * vectors / np.sqrt(values)[:, None, :], values[:, -1] / values[:, 0]
