"""``sympy.stats`` variables. Their expectations are never asked of SymPy: some come out wrong."""

from collections.abc import Callable

import sympy
from sympy import Basic, Expr, Rational, S
from sympy.stats import rv
from sympy.stats.crv import SingleContinuousPSpace
from sympy.stats.drv import SingleDiscretePSpace
from sympy.stats.frv import SingleFinitePSpace

from exactpoly.arithmetic import inputs
from exactpoly.arithmetic.symbolic.safe_factor import power_of
from exactpoly.errors import InputError
from exactpoly.measures.constructors import from_density, from_mgf, from_pmf, from_points
from exactpoly.measures.functionals.derived import Named
from exactpoly.measures.functionals.finite_support import Points
from exactpoly.measures.laws import continuous, discrete
from exactpoly.measures.measure import Measure, held, public

_X = sympy.Dummy("x")
_E = sympy.exp(_X)
#: A Float with more digits than this was probably computed, and not typed.
_TYPED_DIGITS = 12
#: The relative error of a few operations on doubles.
_ROUNDING = Rational(1, 2**51)


def _robust_soliton(k: Expr, delta: Expr, c: Expr) -> Measure:
    """As SymPy defines it, but without its k**0.5, which is a Float."""
    if sympy.Tuple(k, delta, c).free_symbols:
        raise InputError("The values of a RobustSoliton with symbols cannot be listed.")
    ripple = c * sympy.log(k / delta) * sympy.sqrt(k)
    spike = int(sympy.floor(k / ripple + S.Half))
    weights = [1 / k, *(Rational(1, i * (i - 1)) for i in range(2, k + 1))]
    for i in range(1, min(spike, k) + 1):
        weights[i - 1] += ripple / k * (Rational(1, i) if i < spike else sympy.log(ripple / delta))
    return from_points(range(1, k + 1), weights).normalized()


#: By the name of SymPy's class, with the arguments in the order in which it stores them.
_KNOWN: dict[str, Callable[..., Measure]] = {
    "Normal": continuous.Normal,
    "Uniform": continuous.Uniform,
    "Exponential": continuous.Exponential,
    "Gamma": continuous.Gamma,
    "ChiSquared": lambda k: continuous.Gamma(k / 2, 2),
    "Beta": continuous.Beta,
    "Arcsin": lambda a, b: continuous.Beta(S.Half, S.Half).affine(b - a, a),
    "WignerSemicircle": lambda r: continuous.Beta(3 * S.Half, 3 * S.Half).affine(2 * r, -r),
    "PowerFunction": lambda alpha, a, b: continuous.Beta(alpha, 1).affine(b - a, a),
    "Gumbel": lambda beta, mu, minimum: (
        continuous.Gumbel().affine(-beta, mu) if minimum else continuous.Gumbel(mu, beta)
    ),
    "Laplace": continuous.Laplace,
    "Logistic": continuous.Logistic,
    "LogNormal": continuous.LogNormal,
    "StudentT": lambda df: continuous.Normal() if df is sympy.oo else continuous.StudentT(df),
    "Weibull": lambda scale, shape: continuous.Weibull(shape, scale),
    "Rayleigh": lambda sigma: continuous.Weibull(2, sympy.sqrt(2) * sigma),
    "Lomax": lambda alpha, scale: continuous.GeneralizedPareto(1 / alpha, scale / alpha),
    "Poisson": discrete.Poisson,
    "Geometric": lambda p: discrete.Geometric(p).affine(1, 1),
    "NegativeBinomial": discrete.NegativeBinomial,
    "Hermite": lambda a, b: from_mgf(sympy.exp(a * (_E - 1) + b * (_E**2 - 1)), _X),
    "UniformSum": lambda n: from_mgf(((_E - 1) / _X) ** n, _X),
    "Skellam": discrete.Skellam,
    "Binomial": lambda n, p, success, failure: discrete.Binomial(n, p).affine(
        success - failure, n * failure
    ),
    "BetaBinomial": discrete.BetaBinomial,
    "Hypergeometric": discrete.Hypergeometric,
    "Bernoulli": lambda p, success, failure: public(Points((success, failure), (p, 1 - p))),
    "DiscreteUniform": lambda *items: from_points(items),
    "RobustSoliton": _robust_soliton,
    "Die": lambda sides: discrete.DiscreteUniform(1, sides),
}
#: SymPy gives these a wider range than their densities have.
_SUPPORTS: dict[str, Callable[..., tuple[Expr, Expr]]] = {
    "Davis": lambda b, n, mu: (mu, sympy.oo),
    "Frechet": lambda a, s, m: (m, sympy.oo),
    "Kumaraswamy": lambda a, b: (S.Zero, S.One),
}


def from_sympy(expr: Expr) -> Measure | None:
    """The law of a variable or of an affine map of one; None if nothing in ``expr`` is random."""
    variables = rv.random_symbols(expr)
    if not variables:
        return None
    if (operator := _operator(expr)) is not None:
        raise InputError(
            f"{expr} holds {operator}, which is not evaluated here. Put its value in its place; "
            "polynomials(X).measure.moment(k) gives the moments of X."
        )
    plain = _unrounded(expr.xreplace({variables[0]: _X}))
    scale = plain.diff(_X)
    if len(variables) > 1 or scale.has(_X) or not plain.is_polynomial(_X):
        raise InputError(
            f"{expr} is not of the form a*X + b in one random variable. "
            "Give its law by from_density or from_moments."
        )
    law = held(_law(variables[0]))
    measure = public(Named(law, f"sympy.stats.{_name(variables[0].pspace.distribution)}"))
    return measure if plain == _X else measure.affine(scale, plain.xreplace({_X: S.Zero}))


def _operator(expr: Basic) -> Basic | None:
    """An Expectation, a Variance, a Probability or the like: what binds a random variable."""
    if isinstance(expr, rv.RandomSymbol):
        return None
    if type(expr).__module__.startswith("sympy.stats"):
        return expr
    return next((inner for arg in expr.args if (inner := _operator(arg)) is not None), None)


def _unrounded(expr: Basic) -> Basic:
    """``expr`` made exact, where SymPy has computed with its Floats: X/3.0 is 0.333...*X."""
    return expr.xreplace({number: _simplest(number) for number in expr.atoms(sympy.Float)})


def _simplest(number: sympy.Float) -> Rational:
    """The short decimal, reciprocal of one, or short fraction that rounds to it, if any does."""
    value = inputs.exact(number, "a coefficient")
    if not value or value == (rounded := _shortened(value)):
        return value
    unit = Rational(10) ** int(sympy.log(abs(number), 10).evalf())
    fraction = (value / unit).limit_denominator(10 ** (_TYPED_DIGITS // 2 - 1)) * unit
    candidates = rounded, 1 / _shortened(1 / value), fraction
    close = (c for c in candidates if abs(c / value - 1) < _ROUNDING)
    return min(close, key=lambda c: abs(c.p * c.q), default=value) if _is_double(number) else value


def _shortened(value: Rational) -> Rational:
    return Rational(str(value.evalf(_TYPED_DIGITS)))


def _is_double(number: sympy.Float) -> bool:
    return number == sympy.Float(float(number))


def _exact(law: Basic) -> Basic:
    """The distribution with exact parameters, before anything is computed from them."""
    name = _name(law)
    # Erlang(k, rate) is stored as Gamma(k, 1/rate), and a caller's density is a formula.
    erlang = name == "Gamma" and inputs.exact(law.k, "the shape").is_Integer
    if erlang or name in ("ContinuousHandmade", "DiscreteHandmade"):
        return _unrounded(law)
    return law.xreplace({f: inputs.exact(f, "a parameter") for f in law.atoms(sympy.Float)})


def _formula(law: Basic, x: sympy.Symbol) -> Expr:
    """Its density or pmf. The parameters go in last, since SymPy cannot take 1.2345**6.789."""
    fractions = [a for a in law.args if a.is_Rational and not a.is_Integer]
    if not fractions:
        return law.pdf(x)
    names = [sympy.Dummy() for _ in law.args]
    general = law.func(*names).pdf(x)
    if general.has(sympy.Piecewise, sympy.Sum):
        return law.pdf(x)
    values = dict(zip(names, law.args, strict=True))

    def at_values(part: Expr) -> Expr:
        if not part.args:
            return values.get(part, part)
        return (power_of if part.is_Pow else part.func)(*map(at_values, part.args))

    return at_values(general)


def _name(law: Basic) -> str:
    return type(law).__name__.replace("Distribution", "")


def _law(variable: rv.RandomSymbol) -> Measure:
    space = variable.pspace
    simple = SingleContinuousPSpace | SingleDiscretePSpace | SingleFinitePSpace
    if not isinstance(space, simple) or rv.random_symbols(space.distribution):
        raise InputError(
            f"{variable} is conditional, compound or multivariate. Use .truncated(a, b) for a "
            "condition, or give its law by from_density or from_pmf."
        )
    law = _exact(space.distribution)
    name = _name(law)
    if name in _KNOWN and type(law).__module__.startswith("sympy."):
        return _KNOWN[name](*law.args)
    if isinstance(space, SingleFinitePSpace):
        if not isinstance(law.dict, dict | sympy.Dict):
            raise InputError(f"The values of {variable} cannot be listed. Use from_pmf.")
        return from_points(list(law.dict.keys()), list(law.dict.values()))
    support, x = law.set, sympy.Symbol("x")
    x = sympy.Dummy("x") if any(s.name == "x" for s in law.free_symbols) else x
    if isinstance(space, SingleContinuousPSpace) and isinstance(support, sympy.Interval):
        ends = _SUPPORTS[name](*law.args) if name in _SUPPORTS else (support.inf, support.sup)
        return from_density(_formula(law, x), (x, *ends))
    if support in (S.Naturals, S.Naturals0, S.Integers) or (
        isinstance(support, sympy.Range) and abs(support.step) == 1
    ):
        return from_pmf(_formula(law, x), (x, support.inf, support.sup))
    raise InputError(f"The support of {variable}, {support}, is not one range. Use a Mixture.")
