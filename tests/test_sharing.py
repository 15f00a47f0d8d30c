"""Results pass between processes and threads, and leave the process's settings as they were."""

import pickle
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import mpmath
import pytest
import sympy

import exactpoly as ep
from exactpoly import pearson, stats
from exactpoly.arithmetic.balls import LOCK
from exactpoly.display import printers

x, a, n = sympy.symbols("x a n")
H = ep.Hermite()
COUNTS = [0, 0, 1, 2, 0, 1, 3, 0, 5, 1]
HUGE = sympy.Integer(10) ** 5000 + 1
#: SymPy evaluates it at mpmath's shared precision.
K = sympy.besselk(1, 2)

RESULTS = {
    "table": lambda: ep.polynomials(ep.Gumbel(), digits=20).table(2),
    "rule": lambda: H.gauss(3, digits=40),
    "series": lambda: H.expand(sympy.exp(x), 2),
    "least squares": lambda: ep.least_squares([1, 2, 3, 4], [1, 4, 9, 15], 2),
    "member": lambda: ep.polynomials(ep.Gamma(a))(n, x),
    "closed form": lambda: ep.closed_form(ep.polynomials(ep.Gamma(a))),
    "name": lambda: ep.identify(ep.polynomials(ep.Gamma(a))),
    "verdict": lambda: ep.verify(H(n, x), x),
    "mixture": lambda: ep.polynomials(ep.Mixture([ep.Normal(), ep.Uniform()], [K, 1 - K])),
    "truncation": lambda: ep.Exponential().truncated(K, 2 * K),
    "moment": lambda: ep.Gamma(K).affine(K, K).moment(2),
    "constants": lambda: ep.polynomials(ep.Gumbel(K, K)).table(2),
    "floats": lambda: ep.polynomials(ep.Gamma(K)).vander([1.0], 2),
    "fit": lambda: pearson.fit(ep.from_points(range(5), [109, 65, 22, 3, 1])),
    "smooth test": lambda: stats.smooth_test(COUNTS, ep.Poisson, resamples=19, rng=1),
    "count tests": lambda: stats.geometric_tests(COUNTS, resamples=19, rng=1),
    "long": lambda: ep.polynomials(ep.Normal(HUGE)).table(1),
}


def shown(result):
    return printers.text(result) if isinstance(result, sympy.Expr) else repr(result)


@pytest.mark.parametrize("name", RESULTS)
def test_results_pickle(name):
    result = RESULTS[name]()
    assert shown(pickle.loads(pickle.dumps(result))) == shown(result)


@pytest.mark.slow
def test_threads_get_what_one_thread_gets():
    def work(name):
        return shown(RESULTS[name]())

    settings = mpmath.mp.prec, sys.get_int_max_str_digits()
    interval = sys.getswitchinterval()
    sympy.core.cache.clear_cache()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(6) as pool:
            found = list(pool.map(work, [name for name in RESULTS for _ in range(3)]))
    finally:
        sys.setswitchinterval(interval)
    assert (mpmath.mp.prec, sys.get_int_max_str_digits()) == settings
    assert found == [text for text in map(work, RESULTS) for _ in range(3)]


def test_one_thread_s_long_integers_do_not_hold_up_another():
    printed = []

    def other():
        with LOCK:
            printed.append(printers.text(HUGE))

    with printers.long_integers():
        (thread := threading.Thread(target=other, daemon=True)).start()
        thread.join(60)
        assert printed == [str(HUGE)]


def test_a_long_number_fits_in_an_error():
    with pytest.raises(ep.ParameterError, match="positive"):
        ep.Normal(0, -HUGE)
    with pytest.raises(ep.InputError, match="0 or more"):
        H(-(10**5000))


def test_a_label_stays_text_in_latex():
    assert printers.latex_text("<5 & $x_1$\x1b}") == r"\text{\textless{}5 \& \$x\_1\$ \}}"
