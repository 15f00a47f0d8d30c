import json

import numpy as np
import pytest
import sympy
from toolchains import Call, run

import exactpoly as ep
from exactpoly.export.codegen import LANGUAGES

x, y, z, b = sympy.symbols("x y z b")


@pytest.mark.parametrize("language", LANGUAGES)
@pytest.mark.slow
def test_values_gradients_and_series(language, tmp_path):
    cases = {
        "fgm": (ep.FGM(b), 3, "orthonormal", "cholesky", (0.25, 0.625, -0.75)),
        "simplex": (ep.Dirichlet([1, 2, 3, 4]), 3, "monic", "cholesky", (0.25, 0.125, 0.5)),
        "paper": (ep.FGM(0.5), 3, "orthonormal", "symmetric", (0.25, 0.625)),
        "flat": (ep.from_points([(0, 1), (1, 1), (3, 1)]), 3, "monic", "cholesky", (0.5, 1.0)),
    }
    files, calls, wanted = {}, [], []
    for name, (law, n, normalization, method, given) in cases.items():
        files[name] = ep.codegen(law, n, language, name, normalization, method=method)
        of = ep.polynomials(law, digits=None if name == "fgm" else 30)
        table = of.table(n, normalization=normalization, method=method)
        at = dict(zip((*of.variables, b), map(sympy.Rational, given), strict=False))
        values = [float(p.xreplace(at)) for p in table]
        slopes = [float(p.diff(v).xreplace(at)) for v in of.variables for p in table]
        weights = [k / 4 for k in range(len(values))]
        calls += [
            Call(name, "", given, len(values)),
            Call(name, "gradient", given, len(slopes)),
            Call(name, "series", (*given, weights), None),
        ]
        wanted += [values, slopes, [np.dot(weights, values)]]
    *found, outside = run(tmp_path, language, files, [*calls, Call("fgm", "", (0.5, 0.5, 2.0), 10)])
    for row, values in zip(found, wanted, strict=True):
        assert list(map(float, row)) == pytest.approx(values, rel=1e-13, abs=1e-13)
    assert np.isnan(np.array(outside, dtype=float)).all()


def test_exact_export_and_refusals():
    of = ep.polynomials(ep.FGM(b))
    assert json.loads(ep.codegen(of, 1, "json"))["values"]["value"][1] == "x - 1/2"
    assert "p_dependence" in ep.codegen(of.split(2), "maxima")
    with pytest.raises(ep.InputError, match="has to be a number"):
        ep.codegen(of, sympy.Symbol("n"), "c")
    with pytest.raises(ep.PrecisionError, match="rounding errors"):
        ep.codegen(
            ep.from_table(
                np.arange(1, 50).reshape(7, 7) ** 7, [[3**k for k in range(7)], "natural"]
            ),
            12,
            "c",
        )
