"""Taylor coefficients of a formula about every point of a real ball."""

from flint import arb, arb_series, ctx

from .formulas import Formula, NotCovered


class Kink(NotCovered):
    """The formula may switch between branches in the ball."""


def taylor(tree: Formula, x: arb, step: arb, length: int) -> list[arb]:
    """Balls that hold the first coefficients in t of f(y + step t), for all y in x.

    Raises NotCovered unless f is real and smooth there. With length 1, which gives the range, it may also jump.
    """
    ctx.cap = length
    return coefficients(_series(tree, arb_series([x, step][:length], prec=length)), length)


def enclose(tree: Formula, x: arb) -> arb:
    return taylor(tree, x, arb(0), 1)[0]


def coefficients(series: arb_series, length: int) -> list[arb]:
    found = series.coeffs()
    if not all(each.is_finite() for each in found):
        raise NotCovered("a coefficient is not proved real and finite")
    return (found + [arb(0)] * length)[:length]


def _series(tree: Formula, x: arb_series) -> arb_series:
    op = tree.op
    if op == "x":
        return x
    if op in ("number", "pi"):
        return arb_series([arb.pi() if op == "pi" else arb(tree.value)])
    f = _series(tree.args[0], x)
    if op in ("add", "mul"):
        g = _series(tree.args[1], x)
        return f + g if op == "add" else f * g
    if op in ("if", "floor"):
        return _switch(tree, coefficients(f, 1)[0], x)
    is_whole = op == "power" and tree.value.q == 1
    if is_whole and tree.value >= 0:
        return _whole_power(f, int(tree.value.p))
    if op in ("power", "log") and not (f[0] > 0 or (is_whole and f[0] < 0)):
        raise NotCovered("a coefficient is not proved real and finite")
    if op == "power":
        return _whole_power(1 / f, -int(tree.value.p)) if is_whole else (f.log() * arb(tree.value)).exp()
    return getattr(f, op)()


def _switch(tree: Formula, head: arb, x: arb_series) -> arb_series:
    """`if` or floor, whose first argument lies in `head`. Where it is not decided, only its range is given."""
    is_floor = tree.op == "floor"
    if not is_floor and (head > 0 or head < 0):
        return _series(tree.args[1 if head > 0 else 2], x)
    if is_floor and head.floor().is_exact():
        return arb_series([head.floor()])
    if ctx.cap > 1:
        raise Kink("a coefficient switches too often")
    a, b = (head, head - 1) if is_floor else (coefficients(_series(arg, x), 1)[0] for arg in tree.args[1:])
    return arb_series([a.union(b)])


def _whole_power(f: arb_series, n: int) -> arb_series:
    if n < 2:
        return f if n else f * 0 + 1
    half = _whole_power(f, n // 2)
    return half * half * f if n % 2 else half * half


def is_nonnegative(tree: Formula, x: arb) -> bool:
    """For a formula that is real on x. Its shape can show this where the rounding of a ball hides it."""
    if enclose(tree, x) >= 0 or (tree.op == "power" and tree.value.q == 1 and tree.value.p % 2 == 0):
        return True
    parts = tree.args[1:] if tree.op == "if" else tree.args
    return tree.op in ("add", "mul", "if") and all(is_nonnegative(part, x) for part in parts)
