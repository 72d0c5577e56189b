"""Every layout must give the same exact numbers; every doubt must name its line and its flag."""

import io
import pickle
import random
import re
from decimal import Decimal
from fractions import Fraction as F

import mpmath
import numpy as np
import pytest
import sympy as sp
from flint import acb, arb

from spps_mp import ProblemError, read_claims
from spps_mp.balls.precision import precision

A, B, C = "7.373985015", "36.336019595", "85.292582094"
VALUES = [F(A), F(B), F(C)]


def filled(template):
    commas = {f"@{name}": value.replace(".", ",") for name, value in zip("abc", (A, B, C), strict=True)}
    for name, value in ({"@A": A, "@B": B, "@C": C} | commas).items():
        template = template.replace(name, value)
    return template


def read(template, **options):
    return read_claims(filled(template).encode(), **options)


PLAIN = [
    "@A\n@B\n@C",
    "@A @B @C",
    "@A, @B, @C",
    "@A,@B,@C,\n",
    "@A;@B;@C",
    "@A\t@B\t@C",
    "@A,\n@B,\n@C\n",
    "@A @B\n@C",
    "@a\n@b\n@c",
    '"@a"\n"@b"\n"@c"',
    "@a; @b; @c",
    "@a, @b, @c",
    "Eigenwert\n@a\n@b\n@c",
    "[@A, @B, @C]",
    "(@A, @B, @C)",
    "[@A,\n @B,\n @C]",
    "[\n  @A,\n  @B,\n  @C,\n]",
    "[ @A @B\n @C]",
    "[[@A]\n [@B]\n [@C]]",
    "[[@A @B @C]]",
    "array([ @A, @B,\n       @C], dtype=float64)",
    "[np.float64(@A), np.float64(@B), np.float64(@C)]",
    "[mpf('@A'), mpf('@B'), mpf('@C')]",
    "matrix(\n[['@A'],\n ['@B'],\n ['@C']])",
    "[ @A]\n[@B]\n[@C]",
    "['@A', '@B', '@C']",
    "3-element Vector{Float64}:\n  @A\n @B\n @C",
    "julia> eigvals(A)\n3×1 Matrix{BigFloat}:\n  @A\n @B\n @C",
    "Float64[@A, @B, @C]",
    "[@A; @B; @C]",
    "Out[3]= {@A`, @B`, @C`}",
    "{7.373985015, 3.6336019595*^1, 852.92582094*^-1}",
    "{7.37398\\\n5015, @B, \n @C}",
    "{{λ -> @A}, {λ -> @B}, {\\[Lambda] -> @C}}",
    "(* from NDEigenvalues *)\n{@A, @B, @C}",
    "ans =\n\n   1.0e+02 *\n\n   0.07373985015\n   0.36336019595\n   0.85292582094\n",
    ">> E\nE =\n  Columns 1 through 2\n\n  @A  @B\n\n  Column 3\n\n  @C\n",
    "[1] @A @B\n[3] @C",
    "0.7373985015D+01\n0.36336019595d+002\n8.5292582094Q1",
    "7.373985015×10⁰\n3.6336019595 × 10^1\n8.5292582094*10^(1)",
    "eigenvalues: @A @B @C",
    "The eigenvalues are\n@A @B @C",
    "w = [@A, @B,\n     @C]",
    "E = @A\nE = @B\nE = @C",
    "Boyd, 3 values, tol = 1e-10\n2024-05-01 12:30:00\n\n@A\n\n@B\n@C\nElapsed time is 0.012345 seconds.",
    "Number of eigenvalues: 3\n@A\n@B\n@C\n0.52 s",
    "# 1.5\n@A  # lowest\n@B % next\n@C ! last",
    "@A eV\n@B eV\n@C eV",
    "eigenvalues:\n  - @A\n  - @B\n  - @C",
    "D =\n @A 0 0\n 0 @B 0\n 0 0 @C",
    "7.373 985 015\n36.336 019 595\n85.292 582 094",
    '"","x"\n"1",@A\n"2",@B\n"3",@C',
    ",eigenvalue\n0,@A\n1,@B\n2,@C",
    "re,im\n@A,0\n@B,0\n@C,0",
    "@A 0.0\n@B 0.0\n@C 0.0",
    '{"solver": "mine", "eigenvalues": [@A, @B, @C], "eigenvectors": [[1, 2], [3, 4]]}',
    '{"result": {"values": ["@A", "@B", "@C"]}}',
    "@A\n@B\n@C\nDone",
    '"E"\n"@A"\n"@B"\n"@C"',
    "vals: 7.373985015e0, 3.6336019595e1, 8.5292582094e1",
    "N,eigenvalue\n100,@A\n100,@B\n100,@C",
]

INDEXED = [
    "0 @A\n1 @B\n2 @C",
    "0,@A\n1,@B\n2,@C",
    "0;@a\n1;@b\n2;@c",
    "0\t@a\n1\t@b\n2\t@c",
    "0 @a\n1 @b\n2 @c",
    "0;@a\n1;@B\n2;@c",
    "Eigenvalues, first run\n0,@A\n1,@B\n2,@C",
    '0,"@a"\n1,"@b"\n2,"@c"',
    "0: @A\n1: @B\n2: @C",
    "0) @A\n1) @B\n2) @C",
    "0. @A\n1. @B\n2. @C",
    "0.0e+00 @A\n1.0e+00 @B\n2.0e+00 @C",
    "3\n0 @A\n1 @B\n2 @C",
    "@A 0\n@B 1\n@C 2",
    "0 1 2\n@A @B @C",
    "index,0,1,2\nvalue,@A,@B,@C",
    "# index value\n0 @A\n1 @B\n2 @C",
    "sep=;\nNr.;Eigenwert (eV)\n0;@a\n1;@b\n2;@c\n;\n;",
    "Boyd equation,\nrun,17\n,\nIndex,Eigen Value\n0,@A\n,\n1,@B\n2,@C\nTotal,3",
    "Value , INDEX\n@A , 0\n@B , 1\n@C , 2",
    "method,k,lambda_k,seconds,note\nCP,0,@A,0.1,\nCP,1,@B,0.2,slow; why?\nCP,2,@C,0.1,ok",
    ",k,E\n0,0,@A\n1,1,@B\n2,2,@C",
    "n,E\n-,-\n0,@A\n1,@B\n2,@C",
    "0,1\n0.0,@A\n1.0,@B\n2.0,@C",
    "Report;2026\ncoupling = 0.123456789\nw[0] = @A\nw[1] = @B\nw[2] = @C\n(3 rows)",
    "n,exact,E_num\n0,7.4,@A\n1,36.3,@B\n2,85.3,@C",
    "even  0  @a\neven  1  @b\neven  2  @c",
    "n,solver,Ergebnis\n0,CP,@A\n1,CP,@B\n2,CP,@C",
    "Nummer,Ergebnis\n0,@A\n1,@B\n2,@C",
    "   index  eigenvalue\n0      0  @A\n1      1  @B\n2      2  @C",
    "0    @A\n1    @B\n2    @C\nName: E, dtype: float64",
    "index  eigenvalue\n-----  ----------\n0 @A\n1 @B\n2 @C\n\n3 eigenvalues, proved to 9 digits.",
    "k  E  status\n0 @A ok\n1 @B ok\n2 @C not converged",
    "k E\n0 @A\nWarning: step 3 was halved\n1 @B\nk E\n2 @C",
    "| k | λ |\n|---|---|\n| 0 | @A |\n| 1 | @B |\n| 2 | @C |",
    "\\begin{tabular}{rr}\n$n$ & $\\lambda_n$ \\\\\n\\hline\n0 & $@A$ \\\\\n1 & @B \\\\\n2 & @C \\\\\n\\end{tabular}",
    "[(0, @A), (1, @B), (2, @C)]",
    "[(0, @A),\n (1, @B),\n (2, @C)]",
    "(0, @A)\n(1, @B)\n(2, @C)",
    "[[ 0.  @A]\n [ 1. @B]\n [ 2. @C]]",
    "{{0, @A}, {1, @B}, {2, @C}}",
    "[0 @A; 1 @B; 2 @C]",
    "{0: @A, 1: @B, 2: @C}",
    "Dict{Int64, Float64} with 3 entries:\n  0 => @A\n  1 => @B\n  2 => @C",
    "[{'index': 0, 'value': @A}, {'index': 1, 'value': @B}, {'index': 2, 'value': @C}]",
    "lambda_0 = @A\nlambda_1 = @B\nlambda_2 = @C",
    "λ₀ = @A, λ₁ = @B, λ₂ = @C",
    "E(0) = @a\nE(1) = @b\nE(2) = @c",
    "Eigenvalue 0: @A\nEigenvalue 1: @B\nEigenvalue #2: @C",
    "w[0] = @A\nw[1] = @B\nw[2] = @C",
    "k=0, E=@A, steps=12\nk=1, E=@B, steps=15\nk=2, E=@C, steps=21",
    "k = 0\nE = @A\nk = 1\nE = @B\nk = 2\nE = @C",
    '{"0": @A, "1": @B, "2": @C}',
    '[{"k": 0, "E": @A}, {"k": 1, "E": @B}, {"k": 2, "E": @C}]',
    '{"k": 0, "E": @A}\n{"k": 1, "E": @B}\n{"k": 2, "E": @C}',
    '{"indices": [0, 1, 2], "eigenvalues": [@A, @B, @C]}',
    '{"columns": ["n", "value"], "data": [[0, @A], [1, @B], [2, @C]]}',
]

WITH_ERRORS = [
    "0 @A 2e-9\n1 @B 2e-9\n2 @C 2e-9",
    "Boyd\n\n  k   E_k   estimated error\n 0 @A +2.0e-09\n 1 @B -2.0e-09\n 2 @C +2.0e-09",
    "k E_k estimated error\n0 @A 2e-9\n1 @B 2e-9\n2 @C 2e-9",
    "Abs. error;n;value\n2,0E-09;0;@a\n2,0E-09;1;@b\n2,0E-09;2;@c",
    " IFLAG = 1\n NUMEIG,EIG,TOL = 0 @A 2.0E-09\n NUMEIG,EIG,TOL = 1 @B 2.0E-09\n NUMEIG,EIG,TOL = 2 @C 2.0E-09",
    "NUMEIG = 0 EIG = @A TOL = 2D-9 IFLAG = 1\nNUMEIG = 1 EIG = @B TOL = 2D-9\nNUMEIG = 2 EIG = @C TOL = 2D-9",
    "0 @A(2)\n1 @B(2)\n2 @C(2)",
    "[(0, @A, 2e-9), (1, @B, 2e-9), (2, @C, 2e-9)]",
]

COMPLEX = [
    "(1.5-2.25j)\n(1.5+2.25j)",
    " (1.5e+00+-2.25e+00j)\n (1.5e+00+2.25e+00j)",
    "[(1.5-2.25j), (1.5+2.25j)]",
    "array([1.5 -2.25j, 1.5 +2.25j])",
    "1.5 - 2.25i\n1.5 + 2.25i",
    "  1.5 - 2.25i   1.5 + 2.25i",
    "1.5−2.25i\n1.5+2.25i",
    "2-element Vector{ComplexF64}:\n 1.5 - 2.25im\n 1.5 + 2.25im",
    "{1.5` - 2.25` I, 1.5 + 2.25*I}",
    "1.5 - i*2.25\n1.5 + i 2.25",
    "[mpc(real='1.5', imag='-2.25'), mpc(real='1.5', imag='2.25')]",
    "(1.5 - 2.25j)\n(1.5 + 2.25j)",
    " (1.5,-2.25)\n (1.5,2.25)",
    "1.5 -2.25\n1.5 2.25",
    "0.15D+01-0.225D+01\n0.15D+01 0.225D+01",
    "1,5;-2,25\n1,5;2,25",
    "Im(λ),Re(λ)\n-2.25,1.5\n2.25,1.5",
    "Re lambda Im lambda\n1.5 -2.25\n1.5 2.25",
    "n real part imaginary part\n1 1.5 -2.25\n2 1.5 2.25",
    "1 1.5 -2.25\n2 1.5 2.25",
    "1.5 ± 2.25i",
    "1.0e+01 *\n0.15 - 0.225i\n0.15 + 0.225i",
    '[{"re": 1.5, "im": -2.25}, {"re": 1.5, "im": 2.25}]',
    '{"real": [1.5, 1.5], "imag": [-2.25, 2.25]}',
    "[[1.5, -2.25], [1.5, 2.25]]",
]


@pytest.mark.parametrize("template", PLAIN)
def test_lists_without_indices(template):
    assert [(claim.index, claim.re, claim.im, claim.error) for claim in read(template)] == [
        (None, value, 0, None) for value in VALUES
    ]


@pytest.mark.parametrize("template", INDEXED)
def test_tables_with_indices(template):
    assert [(claim.index, claim.re, claim.im, claim.error) for claim in read(template)] == [
        (index, value, 0, None) for index, value in enumerate(VALUES)
    ]


WRAPPED = ["(@A+0j)\n(@B+0j)\n(@C+0j)", "@A +/- 1e-8\n@B +/- 1e-8\n@C +/- 1e-8", "mpf('@A')\nmpf('@B')\nmpf('@C')"]
WRAPPED += ["even\t@A\nodd\t@B\neven\t@C", "even 0 @A\neven 1 @B\neven 2 @C", "The eigenvalues are @A, @B, @C."]


@pytest.mark.parametrize("failure", ["None", "--", "********", "not converged", "#NUM!"])
def test_no_layout_passes_over_a_value_that_failed(failure):
    rng = random.Random(failure)
    for template in WRAPPED + rng.sample(PLAIN + INDEXED + WITH_ERRORS, 30):
        for place in re.findall("@[A-Ca-c]", template):
            with pytest.raises(ProblemError):
                read(template.replace(place, failure))


@pytest.mark.parametrize(
    "template",
    ["@A\noops\n@C", "@A\n@B\noops", "(oops+0j)\n(@B+0j)", "@A ± 1e-8\noops ± 1e-8", "Eigenvalues: @A, @B, oops"]
    + ["[@A, , @C]", "vals: 1.0,4.0,None", "n,exact,computed\n0,@A,oops\n1,@B,oops", "0,#NUM!,0.5\n1,#NUM!,0.7"]
    + ["The lowest eigenvalues are @A,\n@B,\n@C", "n,exact,finite diff\n0,@A,7.1\n1,@B,35.2"],
)
def test_what_is_not_understood_among_the_values_is_refused(template):
    with pytest.raises(ProblemError, match="line"):
        read(template)


@pytest.mark.parametrize("template", WITH_ERRORS)
def test_stated_errors(template):
    assert [(claim.index, claim.re, claim.error) for claim in read(template)] == [
        (index, value, F("2e-9")) for index, value in enumerate(VALUES)
    ]


@pytest.mark.parametrize("template", COMPLEX)
def test_complex_values(template):
    assert [complex(claim) for claim in read(template)] == [1.5 - 2.25j, 1.5 + 2.25j]


@pytest.mark.parametrize(
    "text",
    ["1.5 ± 0.25", "1.5 +/- 2.5e-1", "1.5+-0.25", "[1.5 +/- 0.25]", "(15 ± 2.5)e-1", "lower,upper\n1.25,1.75"]
    + ["value radius\n1.5 0.25", '{"format": 1, "eigenvalues": [{"re": "1.5", "im": "0", "radius": "0.25"}]}'],
)
def test_enclosures(text):
    assert [(claim.re, claim.radius) for claim in read(text)] == [(F(3, 2), F(1, 4))]


@pytest.mark.parametrize(
    ("text", "value", "unit", "digits"),
    [
        ("7.373990", "7.37399", "1e-6", 7),
        ("0.085292582094D+03", "85.292582094", "1e-9", 11),
        ("0.1234-100", "1.234e-101", "1e-104", 4),
        ("7.3739850151751398222993518829403`25.", "7.3739850151751398222993518829403", "1e-24", 25),
        ("4.`30.*^2", "400", "1e-27", 30),
        ("7.37398501``5", "7.37398501", "1e-5", 6),
        ("1.0e+03 *\n0.0074", "7.4", "0.1", 2),
        ("1e30", "1e30", "1e29", 1),
        ("-1/4", "-0.25", "0", 0),
        ("0." + "3" * 5000, Decimal("0." + "3" * 5000), "1e-5000", 5000),
    ],
    ids=lambda text: str(text)[:20],
)
def test_the_last_printed_digit_is_known(text, value, unit, digits):
    (claim,) = read(text)
    assert (claim.re, claim.unit, claim.digits) == (F(value), F(unit), digits)


@pytest.mark.parametrize(
    "text",
    ["988.5\n1,204.25", "n;E\n0;988,5\n1;1.204,25", 'n,E\n0,988.5\n1,"1,204.25"', "988,5\n1\u202f204,25"]
    + ["0;988,5\n1;1 204,25", "988,5\n1.204,25"],
)
def test_thousands_marks(text):
    assert [float(claim) for claim in read(text)] == [988.5, 1204.25]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends(encoding, line_end):
    text = filled("Équation\nNuméro;Valeur propre\n1;@a\n2;@b\n3;@c\n").replace("\n", line_end)
    claims = read_claims(text.encode(encoding), index_base=1)
    assert [(claim.index, claim.re, claim.line) for claim in claims] == [(k, VALUES[k], k + 3) for k in range(3)]


def test_seeded_tables_survive_any_mix_of_layouts():
    rng = random.Random(5)
    for _ in range(150):
        values = sorted(rng.uniform(-50, 900) for _ in range(rng.randint(2, 6)))
        texts = [format(value, rng.choice([".9f", ".12e", ".10E"])) for value in values]
        start, separator = rng.choice([0, 1, 17]), rng.choice([",", ";", "\t", " ", "   ", ", ", " | "])
        has_comma, quote = "," not in separator and rng.random() < 0.4, rng.choice(["", "", '"'])
        rows = [[str(start + k), text.replace(".", ",") if has_comma else text] for k, text in enumerate(texts)]
        rows[:0] = rng.choice([[], [["n", "eigenvalue"]], [["Index", "E"]], [["k", "λ"]]])
        lines = [separator.join(quote + cell + quote for cell in row) for row in rows]
        lines.insert(rng.randint(0, len(lines)), rng.choice(["", "# a comment, 1.5", "   "]))
        text = "\n".join(rng.choice([[], ["Run 3 of the solver"], ["Results, 2024; tol = 1e-8", ""]]) + lines)
        found = [(claim.index, claim.re) for claim in read_claims(text.encode())]
        assert found == [(start + k, F(value)) for k, value in enumerate(texts)], text


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,5\n1,15\n2,25", "line 1: .*--decimal"),
        ("n;E\n0;7,37\n1;36.336", "line 2: .*--decimal"),
        ("title\n7.3739 7.3740\n36.336 36.337", "line 2: .*--columns"),
        ("0 7.37 2.71 54.3\n1 36.3 6.02 12.5", "line 1: .*--columns"),
        ("k,E,lambda\n0,3.68,7.37\n1,18.1,36.3", "line 2: .*'E' and 'lambda'.*--columns"),
        ("0 @A\n@B\n2 @C", "line 2: "),
        ("@A\n36.33x6019\n@C", "line 2: cannot read"),
        ("@A\n@B\n85.29.25", "line 3: cannot read"),
        ("0 @A\n1 ********\n2 @C", "line 2: cannot read"),
        ("0 @A\n1 @B\n2 ********", "line 3: cannot read"),
        ("n,E\n0,@A\n1,#NUM!\n2,@C", "line 3: .*not a number"),
        ("n,E\n0,@A\n1,\n2,@C", "line 3: .*absent"),
        ("n,E\n0,@A\n1;@B\n2,@C", "line 3: "),
        ("array([@A, @B, ..., @C])", "line 1: .*leaves out"),
        ("0 - @A\n1 - @B", "line 1: the dash"),
        ("n,E\n0,@a\n1,@b", "line 2: .*more numbers than headings"),
        ("~@A\n@B\n@C", "line 1: cannot read"),
        ("(array([@A, @B]), array([[1., 0.], [0., 1.]]))", "line 1: .*eigenvectors"),
        ("@A\n⋮\n@C", "line 2: .*leaves out"),
        ("[@A,\n@B", "line 1: .*never closed"),
        ('{"eigenvalues": [@A,\n@B', "line 2: .*JSON"),
        ("E = @A\n@B\n@C", "line 1: .*another form"),
        ('{"a": [1.5], "b": [2.5]}', "which of the keys"),
        ("1e999999999", "line 1: .*exponent"),
        ("[" * 100_000, "nested too deeply"),
        ("", "no eigenvalues"),
        ("solver failed with code 3", "no eigenvalues.*line 1"),
        ("PK\x03\x04", "workbook"),
    ],
    ids=lambda text: text[:30],
)
def test_doubtful_files_are_refused_by_line(text, message):
    with pytest.raises(ProblemError, match=message):
        read(text)


def test_flags_settle_the_doubts():
    assert [float(claim) for claim in read("0,5\n1,15", decimal="comma")] == [0.5, 1.15]
    assert [(claim.index, claim.re) for claim in read("0,5\n1,15", decimal="point")] == [(0, 5), (1, 15)]
    assert [float(claim) for claim in read("7.3739 7.3740\n36.336 36.337", columns="skip,value")] == [7.374, 36.337]
    assert [float(claim) for claim in read("0 9.87", columns="list")] == [0, 9.87]
    assert [(claim.index, claim.re) for claim in read("[3, 16]", columns="list")] == [(None, 3), (None, 16)]
    with pytest.raises(ProblemError, match="unknown role 'eig'"):
        read("0 @A", columns="index,eig")
    with pytest.raises(ProblemError, match="line 1: .*--index-base"):
        read("0 @A\n1 @B", index_base=1)


def test_the_reading_and_the_skipped_lines_are_told():
    claims = read("tol = 1e-10\nn;Eigenvalue\n1;@a\n#2;@b\n\n3;@c\ntime: 0.5 s", index_base=1)
    assert claims.skipped == ((1, "tol = 1e-10"), (4, filled("#2;@b")), (7, "time: 0.5 s"))
    assert claims.reading == (
        "2 values; utf-8; separated by semicolons; decimal commas; "
        "columns index (n), value (Eigenvalue); indices from 1"
    )
    assert pickle.loads(pickle.dumps(claims)) == claims


def test_values_that_are_not_finite_are_kept():
    claims = read("@A\nNaN\n-Inf\nnan+nanj\nIndeterminate\n@B")
    assert [claim.is_finite for claim in claims] == [True, False, False, False, False, True]


def test_python_numbers_of_every_library():
    context = mpmath.mp.clone()
    context.dps = 50
    floats = [float(value) for value in VALUES]
    for source in (
        floats,
        np.array(floats),
        np.array(floats, dtype=complex).reshape(3, 1),
        iter([A, B, C]),
        [Decimal(A), F(B), sp.Float(C, 11)],
        [context.mpf(text) for text in (A, B, C)],
        context.matrix([A, B, C]),
        sp.Matrix([sp.Rational(text) for text in (A, B, C)]),
        [arb(value) for value in floats],
        f"{A} {B} {C}",
        io.StringIO(f"{A}\n{B}\n{C}"),
    ):
        assert [(claim.index, claim.re) for claim in read_claims(source)] == [(None, value) for value in VALUES]
    for source in (
        list(enumerate(floats)),
        enumerate([A, B, C]),
        dict(enumerate(floats)),
        np.column_stack([range(3), floats]),
        np.array(list(enumerate(floats)), dtype=[("k", int), ("E", float)]),
        {"index": range(3), "value": np.array(floats)},
    ):
        assert [(claim.index, claim.re) for claim in read_claims(source)] == list(enumerate(VALUES))
    assert read_claims(np.float32(7.373985))[0].re == F("7.373985")
    assert read_claims([context.pi])[0].digits in (49, 50)
    assert [claim.re for claim in read_claims([(0, 1), (1, 4)])] == [1, 4]


def test_balls_are_enclosures():
    with precision(100):
        real, rectangle = read_claims([arb(1.5, 0.25), acb(arb(1, 0.5), arb(-2, 0.125))])
        printed = read_claims(f"{acb(arb(1.5, 0.01), arb(-2.5, 0.001))}\n")[0]
    assert real.re == F(3, 2) and F(1, 4) <= real.radius < F(251, 1000)
    assert (complex(rectangle), float(rectangle.im_radius)) == (1 - 2j, pytest.approx(0.125))
    assert complex(printed) == 1.5 - 2.5j and printed.radius >= F(1, 100) > printed.im_radius >= F(1, 1000)


def test_npy_files_are_read_without_unpickling(tmp_path):
    np.save(tmp_path / "good.npy", np.array([1.5 - 2j, 3]))
    assert [complex(claim) for claim in read_claims(tmp_path / "good.npy")] == [1.5 - 2j, 3]
    np.save(tmp_path / "objects.npy", np.array([F(1, 3)], dtype=object))
    with pytest.raises(ProblemError, match="objects.npy: cannot read this .npy"):
        read_claims(str(tmp_path / "objects.npy"))


@pytest.mark.parametrize(
    "source", [[1.5, None, 2.5], [1.5, "abc"], [1.5, [2.5]], (np.ones(2), np.eye(2)), object(), [True], "absent.txt"]
)
def test_other_objects_are_refused(source):
    with pytest.raises(ProblemError):
        read_claims(source)


@pytest.mark.parametrize(
    ("source", "indices"),
    [
        ("0 1.0\n1 4.0", [0, 1]),
        (np.array([[0, 1.0], [1, 4.0]]), [0, 1]),
        ("k,E\n0,1.5\nnan,2.5\n2,3.5", [0, None, 2]),
        ("N,k,E\n100,0,1.5\n100,0,2.5\n100,0,3.5", [0, 0, 0]),
        ("index,E\n100,1.5\n100,2.5\n100,3.5", [100] * 3),
        ({"index": 3, "eigenvalues": [1.5]}, [3]),
        ({"k": [2, 5], "eigenvalues": [{"re": 1.5, "im": 1.0}, {"re": 2.5, "im": 1.0}]}, [2, 5]),
        ("N = 0, E = 1.5\nN = 1, E = 2.5", [0, 1]),
        ("N = 100, E = 1.5\nN = 100, E = 2.5\nN = 100, E = 3.5", [None] * 3),
        ("k,E\n1.2,1.44\n1.5,2.25", [None] * 2),
    ],
    ids=str,
)
def test_indices_are_told_from_parameters(source, indices):
    assert [claim.index for claim in read_claims(source)] == indices


@pytest.mark.parametrize(
    "source",
    ["index,E\n0.5,1.5\n1.5,2.5", "k,E\n0,1.5\n1.5,2.5\n2,3.5", {"index": [0], "eigenvalues": [[1.5, 1], [2.5, 1]]}],
    ids=str,
)
def test_faulty_indices_are_refused_and_not_dropped(source):
    with pytest.raises(ProblemError, match="index"):
        read_claims(source)


def test_row_numbers_are_named_in_the_reading():
    assert "row numbers" in read(",eigenvalue\n0,@A\n1,@B").reading
