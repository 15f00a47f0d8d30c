"""The modules of release 0.1 that have moved. Its pickles name them, so they can still be imported.

Whoever moves a module that a pickle may name adds it to the table.
"""

import importlib
import sys
from collections.abc import Sequence
from functools import partial
from importlib.machinery import ModuleSpec
from types import ModuleType

#: Each package, and the modules that went into it: as ``old``, or as ``old>new name``.
_TABLE = """
arithmetic: arithmetic.linear>linear_algebra
arithmetic.symbolic: arithmetic.exact>field arithmetic.factored>to_expr arithmetic.polys>to_poly
    arithmetic.rational_function arithmetic.signs arithmetic.special_values
    arithmetic.tidying>safe_factor
display: arithmetic.printing>printers arithmetic.typesetting>line_breaks stats.tabular>tables
families: families.basis>standard_basis families.terminating>terminating_hyper
    families.weight>functional
families.askey: families.classical families.hahn_class families.parameters>conditions
    families.wilson_class
families.recognition: families.candidates families.closed_form families.formulas>closed_form_result
    families.guessing>thiele families.identify
identities: identities.means>inner_products identities.region>thresholds
identities.checking: identities.generating>power_series identities.scan
    identities.screening>random_search identities.values>evaluate identities.waves>trig_integrals
identities.proving: identities.cases identities.certificate identities.induction
    identities.proof>proof_text identities.scope>side_conditions identities.telescoping>zeilberger
identities.rewriting: identities.forms>normal_form identities.recurrences identities.reduction
    identities.sums
measures: measures.joint.measure measures.rules>recurrence_formulas measures.sources>as_measure
measures.adapters: measures.adapters.sampled>scipy_floats
measures.formula: measures.density measures.pmf measures.search>sympy_fallback measures.weight>base
measures.functionals: measures.components>weighted measures.declaration
    measures.points>finite_support measures.sequences>given_moments measures.transforms>derived
measures.integration.analysis: measures.integration.periods>oscillation_grid
    measures.integration.pieces measures.integration.positivity measures.integration.tails
    measures.integration.waves>oscillation_peaks measures.integration.zeros>breakpoints
measures.integration.numeric: measures.integration.quadrature>double_exponential
    measures.integration.summation
measures.integration.symbolic: measures.integration.integrals measures.integration.mellin
    measures.integration.pearson_type>pearson_equation measures.integration.scales>assumed_signs
    measures.integration.shape>integrand_form measures.integration.sums
measures.joint: measures.joint.moments>given_moments measures.joint.points>finite_support
    measures.joint.region>density measures.joint.tables>contingency
measures.laws: measures.continuous measures.discrete measures.law>base
orthogonal: orthogonal.member>symbolic_degree orthogonal.methods>mixins
orthogonal.core: orthogonal.algorithms>from_moments orthogonal.basis orthogonal.engine
    orthogonal.expressions>to_sympy orthogonal.kernel>christoffel_darboux orthogonal.recurrence
orthogonal.expansions: orthogonal.expansion>coefficients orthogonal.fitting>least_squares
    orthogonal.projection>of_callable orthogonal.series
orthogonal.floats: orthogonal.evaluation>evaluator orthogonal.floating>recurrence
orthogonal.gauss: orthogonal.nodes orthogonal.quadrature>rules orthogonal.radicals>closed_forms
orthogonal.joint: orthogonal.joint.roots>matrix_sqrt orthogonal.joint.scheme>float_recurrence
    orthogonal.joint.writing>to_sympy
papers: stats.hermite.experiments>janicki2016_simulations stats.hermite.paper>janicki2016
    stats.paper>ozonur2013
pearson: pearson.classical>named_laws pearson.closed>closed_form pearson.distribution>fitted_law
    pearson.normal>discrete_normal_law pearson.search>starting_values pearson.stretch>functional
runtime: arithmetic.limits arithmetic.progress arithmetic.wording
stats: stats.matrices>batched_linalg
stats.contingency: stats.joint.quadratic_form>weighted_chi2 stats.tables>partition
stats.gof: stats.counts>count_tests stats.discrete>count_statistics stats.formulas>smooth_formulas
    stats.geometric stats.joint stats.rank>dropped_components stats.smooth
    stats.statistic>smooth_statistic
stats.gof.joint: stats.joint.copulas stats.joint.estimated>composite_null
    stats.joint.family>null_model stats.joint.known>simple_null stats.joint.smooth
stats.hermite: stats.hermite.sieve>ar_sieve stats.hermite.small_area>fay_herriot_model
stats.hermite.population: stats.hermite.closed>closed_forms stats.hermite.coefficients
    stats.hermite.curve>quantile_integrals stats.hermite.inverse stats.hermite.panels>gauss_panels
    stats.hermite.transformation
stats.hermite.projection: stats.hermite.cone>barrier_method stats.hermite.monotone
    stats.hermite.sturm
stats.likelihood: stats.arrays>vectorize stats.estimation stats.frames>lanczos
    stats.grids>discretization stats.guesses>starting_values stats.model stats.peaks
    stats.regularity stats.scores>log_likelihood
stats.power_study: stats.simulation>shared_bootstrap stats.studies>study
"""


def _parsed(table: str) -> dict[str, str]:
    moves = {}
    for word in table.split():
        if word.endswith(":"):
            package = word[:-1]
            continue
        old, _, name = word.partition(">")
        moves[f"exactpoly.{old}"] = f"exactpoly.{package}.{name or old.rpartition('.')[2]}"
    return moves


MOVED = _parsed(_TABLE)


def keep_old_names(module: str) -> None:
    """Have a module answer for the names that it held in release 0.1."""
    vars(sys.modules[module])["__getattr__"] = partial(_old_name, module)


def _old_name(module: str, name: str) -> object:
    if name.startswith("__"):
        raise AttributeError(name)
    return importlib.import_module("exactpoly._legacy").counterpart(module, name)


class Finder:
    """It stands last in ``sys.meta_path``, so it is asked only for names that no file has."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        return ModuleSpec(name, self, is_package=True) if name in MOVED else None  # type: ignore[arg-type]

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        keep_old_names(module.__name__)
