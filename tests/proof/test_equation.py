"""The hypotheses: what is proved of a problem before any λ is tried, and what is refused."""

from dataclasses import replace

import kernel
import pytest
import sympy as sp
from flint import acb, fmpq

from spps_mp import Problem, ProblemError, ProofError
from spps_mp.balls.blurring import Unknown
from spps_mp.balls.rulers import Ruler
from spps_mp.problem import X
from spps_mp.problem.statement.deltas import Delta
from spps_mp.proof.equation import pieces
from spps_mp.proof.equation.charts import MAX_CLEARED_DEGREE, _degree, chart_of
from spps_mp.proof.equation.domain import _domain_of
from spps_mp.proof.equation.ends import FrobeniusEnd, RegularEnd, Tail, _meets_anyway, end_of
from spps_mp.proof.plan import LEFT, RIGHT, ChartName, Plan, Segment
from spps_mp.proof.transfer.tiling import check_tiling

HALF_LINE = (0, "oo")
WITH_LAMBDA = ["u(0) = 0", "u'(1) = lambda*u(1)"]
WILD = "exp(x*sin(x))"  # it has no germ at infinity


def domain(**fields):
    return kernel.domain(**{"interval": (0, 1)} | fields)


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"q": lambda x: x}, "Python function"),
        ({"q": "k*x", "symbolic": ["k"]}, "must have a value"),
        ({"r0": "Heaviside(x - 2)"}, "both 0"),
        ({"l": 1, "interval": (-1, 1)}, "pole inside the interval, at x = 0"),
        ({"q": "Piecewise((1/(x - 1/2), x < 1/2), (0, True))"}, "pole inside"),
        ({"q": "Piecewise((0, x < 1/2), (1/(x - 1/2), True))"}, "pole inside"),
        ({"q": "Piecewise((1, x < 1/2))"}, "no finite value"),
        ({"q": WILD, "interval": HALF_LINE}, "toward oo"),
        ({"p": "-1 - x"}, "positive"),
        ({"q": "-1/sin(x)^2"}, "oscillatory"),
        ({"conditions": ["u(0) = 0"]}, "needs a condition"),
        ({"conditions": ["u(0) = u(1)"]}, "two conditions"),
        ({"conditions": "periodic", "q": "1/x"}, "singular"),
        ({"conditions": ["(lambda - 1)*u(0) = 0", "u(1) = 0"], "l": 1}, "Non-Friedrichs"),
    ],
)
def test_a_hypothesis_that_fails_is_named(fields, message):
    with pytest.raises(ProblemError, match=message):
        domain(**fields)


@pytest.mark.parametrize(
    ("attributes", "message"),
    [
        ({"interval": (sp.S.One, sp.S.Zero)}, "reversed"),
        ({"interval": (sp.S.Zero, 1 + sp.I)}, "must be real"),
        ({"left": (sp.S.Zero, sp.S.Zero)}, "no boundary condition"),
        ({"deltas": (Delta(sp.S(2), sp.S.One, sp.S.Zero),)}, "not proved to lie inside"),
        ({"_smooth": {"q": 2 * X, "r0": sp.S.One, "r1": sp.S.Zero, "p": sp.S.One}}, "q"),
    ],
)
def test_the_kernel_does_not_rely_on_the_reader(attributes, message):
    problem = Problem(q="x", interval=(0, 1))
    vars(problem).update(attributes)
    with pytest.raises((ProblemError, ProofError), match=message):
        _domain_of.__wrapped__(problem, "")


def test_the_breakpoints_of_all_coefficients_count_together(monkeypatch):
    monkeypatch.setattr(pieces, "MAX_SPECIAL_POINTS", 1)
    with pytest.raises(ProblemError, match="more than 1 breakpoints"):
        domain(q="Heaviside(x - 1/4)", r0="1 + exp(-1/(x - 1/2)^2)")


def test_a_pole_is_named_before_the_breakpoints_are_counted(monkeypatch):
    monkeypatch.setattr(pieces, "MAX_SPECIAL_POINTS", 1)
    with pytest.raises(ProblemError, match="pole inside"):
        domain(q="tan(10*x)")


def test_only_the_whole_line_is_cut_at_0():
    assert [len(domain(interval=("-oo", end)).pieces) for end in (-1, "oo")] == [1, 2]


@pytest.mark.parametrize(
    ("fields", "kind"),
    [
        ({"q": "1/sqrt(x)"}, RegularEnd),
        ({"q": "1/x"}, FrobeniusEnd),
        ({"r0": "1/x**2"}, Tail),
        ({"p": "x", "r1": 1}, Tail),
        ({"q": "1/(x**2*log(x/2))"}, Tail),
        ({"q": "exp(sin(1/x)/x)"}, Tail),
    ],
)
def test_the_kind_of_an_end(fields, kind):
    assert type(end_of(0, kernel.piece(**fields), LEFT, None)) is kind


@pytest.mark.parametrize(
    ("fields", "beta", "is_met"),
    [
        ({"q": "2/x**2"}, 1, True),  # u = x²
        ({"q": "1/x"}, 0, False),  # u = x
        ({"p": "x**3", "q": "-3*x/4", "r0": "x**3"}, 0, True),  # u = x^(-1/2), and p u' tends to 0
        ({"p": "x**3", "q": "-3*x/4", "r0": "x**3"}, 1, False),
        ({"q": "1/x**4"}, 1, True),  # u = x e^(-1/x)
        ({"q": "-1/x**4"}, 0, False),
        ({"q": "1/x**4", "r0": "1/x**4"}, 0, False),
        ({"q": "1/x - 1/(4*x**2)", "r0": "1/x**2"}, 0, False),
        ({"q": "-log(x)/x**2"}, 0, False),
        ({"q": "exp(sin(1/x)/x)"}, 0, False),
    ],
)
def test_a_singular_end_takes_only_a_condition_that_is_proved_to_hold_anyway(fields, beta, is_met):
    arguments = 0, kernel.piece(**fields), LEFT, ((sp.S.One,) * beta, (sp.S.One,))
    if is_met:
        assert not isinstance(end_of(*arguments), RegularEnd)
    else:
        with pytest.raises(ProblemError, match="Non-Friedrichs"):
            end_of(*arguments)


@pytest.mark.parametrize(("q", "r1"), [(1, 1), ("x**2*sin(x)", 1), (WILD, 1), ("x**2", WILD)])
def test_with_r1_the_potential_must_prevail_at_infinity(q, r1):
    assert isinstance(end_of(0, kernel.piece(q="x**2", r1=1, interval=HALF_LINE), RIGHT, None), Tail)
    with pytest.raises(ProblemError, match="must outgrow"):
        end_of(0, kernel.piece(q=q, r1=r1, interval=HALF_LINE), RIGHT, None)


@pytest.mark.parametrize("p", ["exp(1/x)", "-log(x)", "-1/log(x)", "exp(sin(1/x)/x)"])
def test_a_solution_that_is_no_power_has_no_exponent(p):
    end = FrobeniusEnd(0, kernel.piece(p=p), LEFT, sp.S.Half, (sp.S.Zero,) * 3)
    assert end.exponent is None and end.unit == 1


def test_a_slope_needs_a_limit_of_p():
    with pytest.raises(ProofError, match="limit"):
        _ = RegularEnd(0, kernel.piece(p="2 + sin(log(x))"), LEFT, None).p0


@pytest.mark.parametrize(
    ("fields", "is_dirichlet", "is_neumann"),
    [
        ({}, True, False),
        ({"right": "neumann"}, False, True),
        ({"right": (1, 1)}, False, False),
        ({"conditions": WITH_LAMBDA}, False, False),
        ({"conditions": ["u(0) = 0"], "q": "1/(1 - x)"}, None, None),
    ],
)
def test_only_a_regular_dirichlet_end_is_taken_as_principal(fields, is_dirichlet, is_neumann):
    given = domain(**fields)
    assert (getattr(given.right, "is_dirichlet", None), getattr(given.right, "is_neumann", None)) == (
        is_dirichlet,
        is_neumann,
    )
    assert (given.with_principal_end(RIGHT) is not given) == bool(is_dirichlet)


def twisted(value, slope):
    return [f"u(1) = {value}*u(0)", f"u'(1) = {slope}*u'(0)"]


@pytest.mark.parametrize(
    ("conditions", "multiplier", "is_bloch"),
    [
        (twisted("I", "I"), sp.I, True),
        (twisted(2, 2), 2, False),
        (twisted(1, 2), None, False),
        (twisted("lambda", "lambda"), None, False),
        (["u(0) = 0", "u'(0) = 0"], None, False),
        (["u(1) = 0", "u'(1) = 0"], None, False),
    ],
)
def test_multipliers(conditions, multiplier, is_bloch):
    coupling = domain(conditions=conditions).coupling
    assert (coupling.multiplier, coupling.is_bloch) == (multiplier, is_bloch)


@pytest.mark.parametrize(
    ("fields", "is_real", "has_weight", "is_sturmian"),
    [
        ({"conditions": twisted("I", "I")}, True, True, True),
        ({"conditions": twisted("I", "I"), "r1": 1}, False, True, False),
        ({"conditions": twisted("2*I", "2*I")}, False, True, False),
        ({"conditions": WITH_LAMBDA}, True, True, False),
        ({"left": ("I", 1)}, False, True, False),
        ({"q": "I"}, False, True, False),
        ({"r1": 1}, True, True, False),
        ({"r0": 0, "r1": 1}, True, False, False),
        ({"r0": -1}, True, False, False),
        ({"r0": "1 + I"}, False, False, False),
    ],
)
def test_what_makes_a_problem_sturmian(fields, is_real, has_weight, is_sturmian):
    found = domain(**fields)
    assert (found.is_real, found.has_weight, found.is_sturmian) == (is_real, has_weight, is_sturmian)


def test_a_weight_that_is_0_in_disguise_is_not_definite():
    assert kernel.half_line(r0="x").is_definite
    assert not kernel.half_line(r0="sin(x)**2 + cos(x)**2 - 1").is_definite


@pytest.mark.parametrize(
    ("name", "message"),
    [
        (ChartName(-1), "piece that does not exist"),
        (ChartName(0, "linear", LEFT), "chart that does not exist"),
        (ChartName(0, "root", LEFT), "not analytic in a root"),
    ],
)
def test_charts_that_do_not_exist(name, message):
    with pytest.raises(ProofError, match=message):
        domain(q="log(x)").chart(name)


def test_the_points_of_a_chart():
    name = ChartName(0, "logarithmic", RIGHT)
    finite, infinite = domain().chart(name), domain(interval=HALF_LINE).chart(name)
    assert finite.place(fmpq(-2)) == (1, fmpq(3, 4)) and infinite.place(fmpq(2)) == (1, fmpq(1, 4))
    for chart, t in [(finite, fmpq(1)), (finite, fmpq(-1, 2)), (domain().chart(ChartName(0)), fmpq(-1))]:
        with pytest.raises(ProofError, match="not an exact point"):
            chart.place(t)


def test_only_short_polynomials_clear_a_denominator():
    def cleared(q, *name):
        return chart_of(ChartName(0, *name), kernel.piece(q=q)).cleared

    assert [node.value(acb(1)) for node in cleared("3/(1 + x)")] == [2, 3, -2, 0]
    assert cleared("3/(1 + x)", "logarithmic", LEFT) is None
    assert cleared("1/(1 + x)**11") is cleared("1/sqrt(1 + x)") is cleared("exp(x)") is None


def test_what_is_no_polynomial_has_no_low_degree():
    assert _degree(X * (1 + X) ** 3) == 4
    assert all(_degree(formula) > MAX_CLEARED_DEGREE for formula in (1 / X, sp.sqrt(X), sp.sin(X)))


def test_a_piece_that_is_known_only_within_bounds_is_a_tail_and_is_never_crossed():
    blurred = replace(kernel.piece(), q=Unknown(sp.floor(X)))
    assert type(end_of(0, blurred, LEFT, None)) is Tail
    plan = Plan(None, (Segment(ChartName(0), fmpq(0), fmpq(1), fmpq(2), 9, 64),), None)
    with pytest.raises(ProofError, match="switch without end"):
        check_tiling(replace(domain(), pieces=(blurred,), _charts={}), plan)


@pytest.mark.parametrize("fields", [{"q": "abs(sin(1/x))"}, {"p": "2 + sign(sin(x))", "interval": HALF_LINE}])
def test_endless_switches_are_refused_in_p_and_on_a_finite_interval(fields):
    with pytest.raises(ProofError, match="cannot locate"):
        domain(**fields)


def test_only_a_problem_with_indices_is_frozen_and_only_once_at_a_real_number():
    plain, drifting = kernel.domain(interval=(0, 1)), kernel.domain(r1=1, interval=(0, 1))
    for domain, lam in [(drifting, sp.S.One), (plain.frozen(sp.S.One), sp.S.One), (plain, sp.I)]:
        with pytest.raises(ProofError, match="frozen"):
            domain.frozen(lam)


def test_a_condition_is_not_believed_of_a_solution_that_is_no_power():
    end = FrobeniusEnd(0, kernel.piece(p="1 - log(x)"), LEFT, sp.S.Half, (sp.S.Zero,) * 3)
    assert end.exponent is None and not _meets_anyway(end, ((sp.S.One,), ()))


def test_an_exponential_p_is_positive_only_if_it_is_real():
    assert kernel.domain(p="exp(-10^16*(x - 2*10^-8)^2)*cosh(5000*x)^2", interval=(0, 1)).is_sturmian
    for p in ("cosh(3*I*x)", "exp(I*x)", "exp((-1)^x)", "exp(asin(x + 2))", "exp(sqrt(x - 2))", "(x - 1/2)*exp(x)"):
        with pytest.raises(ProblemError):
            kernel.domain(p=p, interval=(0, 1))


@pytest.mark.parametrize("side", [LEFT, RIGHT])
@pytest.mark.parametrize("center, joints", [(0, []), (100, [100]), (-100, [])])
def test_a_half_line_is_cut_only_at_a_far_center_inside(side, center, joints):
    domain = kernel.domain(q=f"(x - ({side * center}))^2", interval=(-5 * side, side * sp.oo)[::side])
    assert [side * piece.end for piece in domain.pieces[:-1]] == joints


def test_a_denominator_is_cleared_about_a_far_center_too():
    chart = kernel.chart(ChartName(1), q="(x - 20)^2", r0="1/(1 + (x - 20)^2)", interval=("-oo", "oo"))
    assert chart.piece.origin == 20
    assert [node.value(acb(2)) for node in chart.cleared] == [5, 20, -1, 0]


def test_a_piece_takes_no_center_that_varies_with_x():
    piece = kernel.piece(interval=(0, "oo"))
    assert replace(piece, ruler=Ruler(sp.pi, 3)).scale == 8
    with pytest.raises(ProofError, match="not one fixed number"):
        replace(piece, ruler=Ruler(10**60 + Unknown(sp.floor(X))))
