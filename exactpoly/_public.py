"""The public names. `exactpoly` hands them on."""

from exactpoly import pearson
from exactpoly.arithmetic.limits import limits
from exactpoly.errors import (
    AccuracyWarning,
    ClosedFormError,
    DegreeError,
    ExactpolyError,
    FitError,
    InputError,
    LimitError,
    MeasureError,
    MomentError,
    ParameterError,
    PrecisionError,
)
from exactpoly.export.codegen import codegen
from exactpoly.export.latex import latex
from exactpoly.families.classical import (
    Bessel,
    ChebyshevT,
    ChebyshevU,
    ChebyshevV,
    ChebyshevW,
    Gegenbauer,
    Hermite,
    HermiteProb,
    Jacobi,
    Laguerre,
    Legendre,
)
from exactpoly.families.closed_form import closed_form
from exactpoly.families.family import Family
from exactpoly.families.hahn_class import (
    Charlier,
    ContinuousHahn,
    Hahn,
    Krawtchouk,
    Meixner,
    MeixnerPollaczek,
)
from exactpoly.families.identify import identify
from exactpoly.families.wilson_class import ContinuousDualHahn, DualHahn, Racah, Wilson
from exactpoly.identities.verify import verify
from exactpoly.measures.continuous import (
    Beta,
    Exponential,
    Gamma,
    GeneralizedPareto,
    Gumbel,
    HalfNormal,
    Laplace,
    Logistic,
    LogNormal,
    Normal,
    StudentT,
    Uniform,
    Weibull,
)
from exactpoly.measures.density import from_density
from exactpoly.measures.discrete import (
    BetaBinomial,
    Binomial,
    DiscreteUniform,
    Geometric,
    Hypergeometric,
    NegativeBinomial,
    Poisson,
    Skellam,
    ZeroInflatedPoisson,
)
from exactpoly.measures.joint.copulas import FGM, Clayton, Frank, GaussianCopula
from exactpoly.measures.joint.laws import (
    BivariatePoisson,
    Dirichlet,
    Independent,
    Multinomial,
    MultivariateNormal,
)
from exactpoly.measures.joint.measure import JointMeasure
from exactpoly.measures.joint.points import from_table
from exactpoly.measures.measure import Measure
from exactpoly.measures.pmf import from_pmf
from exactpoly.measures.points import from_points
from exactpoly.measures.sequences import (
    from_central_moments,
    from_cumulants,
    from_mgf,
    from_moments,
    from_recurrence,
)
from exactpoly.measures.transforms import Mixture
from exactpoly.orthogonal.fitting import least_squares
from exactpoly.orthogonal.joint.polynomials import JointPolynomials
from exactpoly.orthogonal.polynomials import Polynomials, polynomials

__all__ = [
    "FGM",
    "AccuracyWarning",
    "Bessel",
    "Beta",
    "BetaBinomial",
    "Binomial",
    "BivariatePoisson",
    "Charlier",
    "ChebyshevT",
    "ChebyshevU",
    "ChebyshevV",
    "ChebyshevW",
    "Clayton",
    "ClosedFormError",
    "ContinuousDualHahn",
    "ContinuousHahn",
    "DegreeError",
    "Dirichlet",
    "DiscreteUniform",
    "DualHahn",
    "ExactpolyError",
    "Exponential",
    "Family",
    "FitError",
    "Frank",
    "Gamma",
    "GaussianCopula",
    "Gegenbauer",
    "GeneralizedPareto",
    "Geometric",
    "Gumbel",
    "Hahn",
    "HalfNormal",
    "Hermite",
    "HermiteProb",
    "Hypergeometric",
    "Independent",
    "InputError",
    "Jacobi",
    "JointMeasure",
    "JointPolynomials",
    "Krawtchouk",
    "Laguerre",
    "Laplace",
    "Legendre",
    "LimitError",
    "LogNormal",
    "Logistic",
    "Measure",
    "MeasureError",
    "Meixner",
    "MeixnerPollaczek",
    "Mixture",
    "MomentError",
    "Multinomial",
    "MultivariateNormal",
    "NegativeBinomial",
    "Normal",
    "ParameterError",
    "Poisson",
    "Polynomials",
    "PrecisionError",
    "Racah",
    "Skellam",
    "StudentT",
    "Uniform",
    "Weibull",
    "Wilson",
    "ZeroInflatedPoisson",
    "closed_form",
    "codegen",
    "from_central_moments",
    "from_cumulants",
    "from_density",
    "from_mgf",
    "from_moments",
    "from_pmf",
    "from_points",
    "from_recurrence",
    "from_table",
    "identify",
    "latex",
    "least_squares",
    "limits",
    "pearson",
    "polynomials",
    "verify",
]
