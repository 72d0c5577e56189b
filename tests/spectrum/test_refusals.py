"""Bad input and what lies outside the method get a message that names the cause."""

import pytest

from spps_mp import Problem, ProblemError, ProofError, characteristic, eigenvalues

UNIT = {"interval": (0, 1)}


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"q": "1e-40/(x - 1/3)"}, "pole inside the interval.* 1/3"),
        ({"q": "1/abs(x - 1/2)^(1/1000)"}, "pole inside the interval"),
        ({"q": "log(abs(x - 1/2))"}, "pole inside the interval"),
        ({"q": "1/(cos(x) - x)"}, "pole.* 0.739"),
        ({"q": "tan(x)", "interval": (0, 2)}, "pole inside the interval.* pi/2"),
        ({"r0": "1/(x^2 - 1/2)"}, "r0 has a pole"),
        ({"q": "sqrt(x - 1/2)"}, "branch cut"),
        ({"l": 1, "interval": (-1, 1)}, "x = 0"),
        ({"q": "-1/sin(x)^2"}, "below -1/2"),
        ({"q": "1/x", "left": "neumann"}, "principal"),
        ({"p": "1 - x^2", "interval": (-1, 1), "left": (1, 1)}, "Non-Friedrichs"),
        ({"p": "x", "q": "1/x", "right": (1, 1), "r0": "1/(1 - x)"}, "Non-Friedrichs.*`right`"),
        ({"p": "x", "q": "-1/x"}, "end at 0 is oscillatory"),
        ({"q": "-1/(1 - x)^3"}, "end at 1 is oscillatory"),
        ({"p": "abs(x - 1/2)"}, "1/p has a pole inside"),
        ({"q": "-5*exp(-x)", "r1": 1, "interval": (0, "oo")}, "must outgrow r1"),
        ({"p": "3 + (-1)^x"}, "real"),
        ({"q": "asin(2)"}, "branch cut"),
        ({"q": "tan(1000*x)"}, "pole inside"),
        ({"r0": "sin(x)^2 + cos(x)^2 - 1"}, "both 0"),
        ({"q": "exp(x*sin(x))", "interval": (0, "oo")}, "toward oo"),
        ({"p": "x - 1/2"}, "positive"),
        ({"p": "1 + I*x"}, "real"),
        ({"r0": "Heaviside(x - 2)"}, "both 0"),
        ({"q": "Piecewise((1, x < 1/2))"}, "no finite value"),
        ({"q": lambda x: x}, "Python function"),
    ],
)
def test_problems_outside_the_hypotheses(fields, message):
    with pytest.raises(ProblemError, match=message):
        eigenvalues(Problem(**UNIT | fields), 1)


@pytest.mark.parametrize(
    ("request_", "message"),
    [
        ({"count": 0}, "count"),
        ({"count": 10**7}, "count"),
        ({"count": 2.5}, "count"),
        ({"digits": 10**6}, "digits"),
        ({"digits": 0}, "digits"),
        ({"indices": [10**16]}, "index"),
        ({"indices": [-1]}, "index"),
        ({"indices": range(10**12)}, "indices"),
        ({"count": 2, "radius": 3}, "Choose one"),
        ({"between": (5, 1)}, "reversed"),
        ({"between": (0, "I")}, "real"),
        ({"between": (0, "oo")}, "infinitely many"),
        ({"between": (0, "1e40")}, "limit"),
        ({"radius": -1}, "positive"),
        ({"indices": [1], "center": 2}, "center"),
    ],
    ids=str,
)
def test_requests_past_the_limits(request_, message):
    with pytest.raises(ProblemError, match=message):
        eigenvalues(Problem(**UNIT), **request_)


def test_requests_that_do_not_suit_the_problem():
    with pytest.raises(ProblemError, match="no indices"):
        eigenvalues(Problem.named("drift"), indices=[0])
    with pytest.raises(ProblemError, match="limit"):
        eigenvalues(Problem.named("drift"), radius=10**9)
    with pytest.raises(ProblemError, match="finite interval"):
        characteristic(Problem.named("quartic"), 1)


@pytest.mark.parametrize(
    ("fields", "digits"), [({"q": "sin(10^12*x)"}, 30), ({"q": "sin(1/x)"}, 30), ({"q": "1/(2 + sin(x))"}, 10_000)]
)
def test_hopeless_work_ends_in_a_proof_error(fields, digits):
    with pytest.raises(ProofError):
        eigenvalues(Problem(**UNIT | fields), 50, digits=digits)
