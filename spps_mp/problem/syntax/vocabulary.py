"""The whitelist: every function and constant that a formula may name."""

from collections.abc import Callable
from typing import NamedTuple

import sympy as sp

from spps_mp.problem.limits import MAX_PIECES

X = sp.Symbol("x", real=True)

CONSTANTS = {
    **dict.fromkeys(["pi", "Pi", "PI"], sp.pi),
    **dict.fromkeys(["oo", "inf", "Inf", "infinity", "Infinity"], sp.oo),
    **dict.fromkeys(["I", "i"], sp.I),
    **dict.fromkeys(["E", "e"], sp.E),
    **dict.fromkeys(["True", "true", "otherwise"], sp.true),
    **dict.fromkeys(["False", "false"], sp.false),
    "EulerGamma": sp.EulerGamma,
}
# A parameter may take the name of any other constant.
RESERVED = frozenset(CONSTANTS) - {"I", "i", "E", "e"} | {"and", "or", "not"}
EIGENVALUE_NAMES = frozenset({"lambda", "lamda"})  # the second is sympy's spelling
# In order of preference, for naming the culprit when several symbols have no value.
USUAL_VARIABLES = "x r t s y z rho xi theta phi tau eta zeta chi X radius time position angle".split()  # noqa: SIM905
_GREEK = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau upsilon phi chi psi"
GREEK = frozenset(f"{_GREEK} omega Gamma Delta Theta Lambda Xi Sigma Upsilon Phi Psi Omega".split())


class KnownFunction(NamedTuple):
    """How to build a function, and the fewest and most arguments that it takes."""

    build: Callable[..., sp.Basic]
    fewest: int = 1
    most: int = 1


_CIRCULAR = [name + suffix for name in ("sin", "cos", "tan", "cot", "sec", "csc") for suffix in ("", "h")]
_OTHERS = "exp erf erfc erfi gamma airyai airybi airyaiprime airybiprime sinc Abs sign re im conjugate Not"

# Keys are in lower case; Sin, ABS and BesselJ are read too.
FUNCTIONS = {
    **{name.lower(): KnownFunction(getattr(sp, name)) for name in _CIRCULAR + _OTHERS.split()},
    **{prefix + name: KnownFunction(getattr(sp, "a" + name)) for name in _CIRCULAR for prefix in ("a", "arc")},
    **{"ar" + name: KnownFunction(getattr(sp, "a" + name)) for name in _CIRCULAR if name.endswith("h")},
    **{"bessel" + kind: KnownFunction(getattr(sp, "bessel" + kind), 2, 2) for kind in "jyik"},
    **{name.lower(): KnownFunction(getattr(sp, name), 1, 20) for name in ("Min", "Max")},
    **{name.lower(): KnownFunction(getattr(sp, name), 1, MAX_PIECES) for name in ("And", "Or")},
    "log": KnownFunction(sp.log, 1, 2),
    "ln": KnownFunction(sp.log),
    "log10": KnownFunction(lambda z: sp.log(z) / sp.log(10)),
    "log2": KnownFunction(lambda z: sp.log(z) / sp.log(2)),
    "sqrt": KnownFunction(sp.sqrt),
    "cbrt": KnownFunction(sp.cbrt),
    "cosec": KnownFunction(sp.csc),
    "cosech": KnownFunction(sp.csch),
    "sgn": KnownFunction(sp.sign),
    "fabs": KnownFunction(sp.Abs),
    "factorial": KnownFunction(lambda z: sp.gamma(z + 1)),
    "heaviside": KnownFunction(sp.Heaviside, 1, 2),
    "floor": KnownFunction(sp.floor),
    **dict.fromkeys(["ceiling", "ceil"], KnownFunction(sp.ceiling)),
    "mod": KnownFunction(sp.Mod, 2, 2),
    "diracdelta": KnownFunction(sp.DiracDelta, 1, 2),
    "rational": KnownFunction(lambda top, bottom: top / bottom, 2, 2),
    "eq": KnownFunction(sp.Eq, 2, 2),
    "ne": KnownFunction(sp.Ne, 2, 2),
    "piecewise": KnownFunction(sp.Piecewise, 1, MAX_PIECES),
}

RELATIONS = {"<": sp.Lt, "<=": sp.Le, ">": sp.Gt, ">=": sp.Ge, "==": sp.Eq, "!=": sp.Ne}
