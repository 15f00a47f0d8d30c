"""Each case: our call, its peer, and how to tell that they agree."""

import ctypes
import json
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import mpmath
import numpy as np
import scipy.stats
import sympy
from flint import fmpq

import exactpoly as ep
from exactpoly.cli.parsing.identity import IdentityParser

a, b, x = sympy.symbols("a b x")


class Case(NamedTuple):
    name: str
    peer: str
    #: The least ratio of the peer's time to ours.
    target: float
    ours: Callable
    theirs: Callable
    agree: Callable


def chebyshev(moments):
    """Chebyshev's algorithm as a bare loop, in the field of the moments."""
    size = len(moments)
    previous, current = [0 * moments[0]] * size, moments
    alpha, beta = [moments[1] / moments[0]], [moments[0]]
    for k in range(1, size // 2):
        row, s, t = [None] * size, alpha[-1], beta[-1]
        for j in range(k, size - k):
            row[j] = current[j + 1] - s * current[j] - t * previous[j]
        alpha.append(row[k + 1] / row[k] - current[k] / current[k - 1])
        beta.append(row[k] / current[k - 1])
        previous, current = current, row
    return alpha, beta


def symbolic_beta():
    def theirs():
        field = sympy.QQ.frac_field(a, b)
        (p, q), moments = field.gens, [field.one]
        for k in range(19):
            moments.append(moments[-1] * (p + k) / (p + q + k))
        return chebyshev(moments)

    return Case(
        "Beta(a, b), 10 pairs from the moments",
        "the same algorithm over `QQ.frac_field`",
        50,
        lambda: ep.polynomials(ep.Beta(a, b), method="chebyshev").recurrence(10),
        theirs,
        lambda found, peers: sympy.cancel(found.beta[-1] - peers[1][-1].as_expr()) == 0,
    )


def rational_moments():
    return Case(
        "Moments 1/(k+1)^2, 100 exact pairs",
        "a bare loop over FLINT rationals",
        1 / 1.5,
        lambda: ep.polynomials(ep.from_moments(lambda k: 1 / (k + 1) ** 2)).recurrence(100),
        lambda: chebyshev([fmpq(1, (k + 1) ** 2) for k in range(200)]),
        lambda found, peers: fmpq(found.alpha[-1].p, found.alpha[-1].q) == peers[0][-1],
    )


def gumbel_digits():
    import chaospy

    return Case(
        "Gumbel, 200 pairs to 50 certified digits",
        "chaospy's `stieltjes`, 30 pairs",
        1,
        lambda: ep.polynomials(ep.Gumbel(), digits=50).recurrence(200),
        lambda: chaospy.stieltjes(29, chaospy.LogWeibull())[0],
        lambda found, peers: abs(found.beta[1] / peers[1, 0, 1] - 1) < 1e-3,
    )


def arrays():
    points, n = np.linspace(-1, 1, 10**6), 50
    return Case(
        "`lambdify`, degree 50 on 10^6 points, with its set-up",
        "NumPy's `legval`",
        2,
        lambda: ep.polynomials(ep.Uniform(-1, 1)).lambdify(n, normalization="orthonormal")(points),
        lambda: np.polynomial.legendre.legval(points, [0] * n + [(2 * n + 1) ** 0.5]),
        lambda found, peers: np.allclose(found, peers, rtol=0, atol=1e-11),
    )


def symbolic_jacobi():
    return Case(
        "Jacobi(a, b), degree 20, as a `Poly`",
        "`sympy.jacobi_poly`",
        20,
        lambda: ep.Jacobi(a, b).poly(20),
        lambda: sympy.jacobi_poly(20, a, b, x, polys=True),
        lambda found, peers: found.set_domain(peers.domain) == peers,
    )


def long_legendre():
    return Case(
        "Legendre, degree 1000, as a `Poly`",
        "`sympy.legendre_poly`",
        20,
        lambda: ep.Legendre().poly(1000),
        lambda: sympy.legendre_poly(1000, x, polys=True),
        lambda found, peers: found == peers,
    )


def gauss_hermite():
    def theirs():
        with mpmath.workdps(100):
            return mpmath.gauss_quadrature(100, "hermite")

    return Case(
        "100-point Gauss-Hermite rule to 100 digits",
        "`mpmath.gauss_quadrature`",
        20,
        lambda: ep.Hermite().gauss(100, digits=100),
        theirs,
        lambda found, peers: abs(found.nodes[0] - peers[0][0]) < 1e-95,
    )


def generated_c():
    points, n, folder = np.linspace(-1, 1, 10**6), 50, TemporaryDirectory()
    Path(folder.name, "p.c").write_text(ep.codegen(ep.Legendre(), n, "c"))
    subprocess.run(
        ["gcc", "-O3", "-shared", "-fPIC", "p.c", "-o", "p.so"], cwd=folder.name, check=True
    )
    batch, array = ctypes.CDLL(Path(folder.name, "p.so")).p_batch, np.ctypeslib.ndpointer(float)
    batch.argtypes, batch.restype = (ctypes.c_size_t, array, array), None
    folder.cleanup()

    def ours():
        batch(len(points), points, out := np.empty_like(points))
        return out

    return Case(
        "Generated C, degree 50 on 10^6 points, by `gcc -O3`",
        "NumPy's `legval`",
        5,
        ours,
        lambda: np.polynomial.legendre.legval(points, [0] * n + [1]),
        lambda found, peers: np.allclose(found, peers, rtol=0, atol=1e-11),
    )


def fits():
    """The basic Pearson model to 30 digits. There is no peer, so these are plain times."""
    cases = json.loads(
        (Path(__file__).parents[1] / "pearson" / "reference_values.json").read_text()
    )
    tables = {k[5:]: case["inputs"]["counts"] for k, case in cases.items() if k.startswith("data-")}
    masses = scipy.stats.betabinom(50, 3, 4).pmf(range(51))
    tables["Simulated beta-binomial"] = np.random.default_rng(0).multinomial(50_000, masses)

    def fitted(counts, top):
        try:
            fit = ep.pearson.fit(ep.from_points(range(len(counts)), counts), (0, top), digits=30)
        except ep.FitError:
            return "No fit"
        return (
            f"C2 = {float(fit.coefficients['C2']):.4g}, y0 = {float(fit.y0):.4g}; {fit.others} more"
        )

    for name, counts in tables.items():
        for top in (sympy.oo, len(counts) - 1):
            yield name, f"0..{top}", partial(fitted, counts, top)


CASES = [symbolic_beta, rational_moments, gumbel_digits, arrays]
CASES += [symbolic_jacobi, long_legendre, gauss_hermite, generated_c]


def identities():
    gallery = Path(__file__).parents[2] / "notebooks" / "data" / "identities.txt"
    for line in gallery.read_text().splitlines():
        if text := line.partition("#")[0].strip():
            yield partial(ep.verify, *IdentityParser(text).identity())
