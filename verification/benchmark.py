"""Times spps-mp and its peers, each job in a fresh process with imports excluded, and checks the answers.

    python -m verification.benchmark [--repeat N] [--growth]

Prints Markdown. Exits with 1 if an answer is wrong, and with 2 if the answers hold but a target is missed.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from verification.benchmark_jobs import GROWTH, JOBS, Answer

MOST_MEGABYTES = 500
_SHORT_SECONDS = 2.5
_COMMANDS = {"help": ["--help"], "solve": ["solve", "boyd", "--count", "10"]}


@dataclass(frozen=True)
class Run:
    seconds: float
    megabytes: float
    answer: Answer


def _run_here(name: str) -> None:
    import resource

    work = (JOBS | GROWTH)[name]()
    start = time.perf_counter()
    answer = work()
    seconds = time.perf_counter() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
    print(json.dumps([seconds, peak, answer()]))


def _run_apart(name: str) -> Run:
    command = [sys.executable, "-m", "verification.benchmark", "--job", name]
    return Run(*json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout))


def _time_command(*arguments: str) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-m", "spps_mp", *arguments], check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - start


def _best_runs(repeat: int) -> tuple[dict[str, Run], dict[str, float]]:
    """Jobs take turns, so that a slow spell of the machine hits all alike. Short ones run three times as often."""
    runs: dict[str, Run] = {}
    commands = dict.fromkeys(_COMMANDS, math.inf)
    for turn in range(3 * repeat):
        for name in JOBS:
            if turn % 3 == 0 or runs[name].seconds < _SHORT_SECONDS:
                run = _run_apart(name)
                runs[name] = min(run, runs.get(name, run), key=lambda run: run.seconds)
        commands = {name: min(best, _time_command(*_COMMANDS[name])) for name, best in commands.items()}
    return runs, commands


def _wrong_answers(runs: dict[str, Run]) -> list[str]:
    """Compares with the peers, or asks a closed form for a zero within the digits given."""
    from flint import acb, arb, ctx
    from scipy.special import mathieu_b

    def values(name: str) -> list[Any]:
        return [acb(arb(re), arb(im)) for re, im in runs[name].answer]

    def agree(ours: str, peer: str, digits: int) -> bool:
        pairs = list(zip(values(ours), values(peer), strict=False))
        return bool(pairs) and all(abs(a - b) < abs(a) * arb(10) ** (1 - digits) for a, b in pairs)

    def are_zeros(name: str, count: int, phi: Callable[[Any], Any], digits: int, stride: int = 1) -> bool:
        def is_zero(lam: Any) -> bool:
            return abs(phi(lam)) < abs(phi(lam * (1 + arb(10) ** (2 - digits)))) / 4

        distinct = len({tuple(pair) for pair in runs[name].answer}) == count
        return distinct and all(map(is_zero, values(name)[::stride]))

    def boyd(lam: Any) -> Any:
        return lam.sqrt().coulomb_f(0, -1 / (2 * lam.sqrt()))

    def drift(lam: Any) -> Any:
        return (1 + lam) * (lam / 2).bessel_i(1) - lam * (lam / 2).bessel_i(0)

    def follows(name: str, law: Any, digits: int) -> bool:
        return bool(abs(values(name)[0] / law - 1) < arb(10) ** -digits)

    def sine_law(index: int) -> Any:
        """The zeros of the spherical Bessel function j1, and the mean of sin x."""
        return (arb(index) + 1.5) ** 2 - 2 / arb.pi() ** 2 + 2 / arb.pi()

    def quartic_law(index: int) -> Any:
        """Bohr and Sommerfeld's rule."""
        return (3 * arb.pi().sqrt() * (index + 0.5) * arb(0.75).gamma() / arb(0.25).gamma()) ** (arb(4) / 3)

    mathieu = [float(mathieu_b(m, h)) for h in range(50) for m in range(1, 6)]
    with ctx.workprec(4000):
        checks = {
            "hydrogen": agree("hydrogen", "yardstick", 50) and agree("hydrogen", "coulomb", 50),
            "sine": agree("sine", "odefun", 30) and agree("sine", "pyslise", 9),
            "sine-15": agree("sine-15", "sine", 15),
            "boyd-digits": are_zeros("boyd-digits", 1, boyd, 1000),
            "boyd-index": are_zeros("boyd-index", 1, boyd, 30)
            and abs(values("boyd-index")[0].sqrt() / arb.pi() - 10_001) < 0.01,
            "drift": are_zeros("drift", 200, drift, 30),
            "boyd-500": are_zeros("boyd-500", 500, boyd, 30) and agree("boyd-500", "boyd-50", 30),
            "boyd-5000": are_zeros("boyd-5000", 5000, boyd, 30, 50) and agree("boyd-5000", "boyd-500", 30),
            "sine-1e6": follows("sine-1e6", sine_law(10**6), 20),
            "sine-1e12": follows("sine-1e12", sine_law(10**12), 28),
            "quartic-1e6": follows("quartic-1e6", quartic_law(10**6), 12),
            "sine-digits": agree("sine-digits", "odefun", 30),
            "coffey-evans": all(
                abs(a - b) < 1e-7 for a, b in zip(values("coffey-evans"), values("pyslise-regular"), strict=True)
            ),
            "mathieu": all(abs(a - b) < 1e-7 for a, b in zip(values("mathieu"), mathieu, strict=True)),
            "sweep": runs["sweep-1"].answer == runs["sweep-2"].answer and len(runs["sweep-1"].answer) == 80,
        }
    return [name for name, holds in checks.items() if not holds]


def _report(runs: dict[str, Run], commands: dict[str, float]) -> bool:
    """Prints the table, and tells whether every target is met."""
    t = {name: run.seconds for name, run in runs.items()} | commands
    rows = [
        ("`hydrogen`, first 50, 50 digits", "hydrogen", "yardstick", "Y", 0.25),
        ("`sine`, first 50, 50 digits", "sine", "yardstick", "Y", 0.2),
        ("`sine`, first 50, 15 digits", "sine-15", "pyslise", "× pyslise", 15),
        ("`coffey-evans`, first 50, 15 digits", "coffey-evans", "pyslise-regular", "× pyslise", 30),
        ("`sine`, first eigenvalue, 1000 digits", "sine-digits", "yardstick", "Y", 1.5),
        ("`boyd`, first eigenvalue, 1000 digits", "boyd-digits", "yardstick", "Y", 1.5),
        ("`boyd`, index 10000 alone, 30 digits", "boyd-index", "yardstick", "Y", 8),
        ("`sine`, index 10⁶ alone, 30 digits", "sine-1e6", "yardstick", "Y", 1),
        ("`sine`, index 10¹² alone, 30 digits", "sine-1e12", "yardstick", "Y", 2),
        ("`quartic`, index 10⁶ alone, 30 digits", "quartic-1e6", "yardstick", "Y", 3),
        ("`drift`, all 200 in \\|λ\\| < 633, 30 digits", "drift", "yardstick", "Y", 2.5),
        ("`boyd`, first 500, 30 digits", "boyd-500", "boyd-50", "× first 50", 60),
        ("`boyd`, first 5,000, 30 digits", "boyd-5000", "yardstick", "Y", 6),
        ("`mathieu`, h = 0, 1, ..., 49, first 5, 15 digits", "mathieu", "yardstick", "Y", 1),
        ("`spps --help`, whole process", "help", "yardstick", "Y", 0.15),
        ("`spps solve boyd --count 10`, whole process", "solve", "yardstick", "Y", 1),
        ("sweep of 80 points on two workers", "sweep-2", "sweep-1", "× one worker", 1 / 1.6),
    ]
    print("| job | time | ratio | target | peak memory |\n| --- | --- | --- | --- | --- |")
    all_met = True
    for label, job, base, unit, target in rows:
        ratio, peak = t[job] / t[base], runs[job].megabytes if job in runs else None
        met = ratio <= target and (peak or 0) <= MOST_MEGABYTES
        all_met &= met
        memory = f"{peak:.0f} MB" if peak else ""
        print(
            f"| {label} | {t[job]:.3g} s | {ratio:.2g} {unit} | ≤ {target:.3g}{'' if met else ', missed'} | {memory} |"
        )
    print("\n| peer | time | ours over theirs |\n| --- | --- | --- |")
    for label, peer, ours in [
        ("Y: mpmath `findroot` on the Whittaker form of `hydrogen`", "yardstick", t["hydrogen"]),
        ("secant search on Arb's Coulomb function, `hydrogen`", "coulomb", t["hydrogen"]),
        ("mpmath `odefun` shooting, one eigenvalue of `sine`, 30 digits", "odefun", t["sine"] / 50),
        ("pyslise, first 50 of `sine`", "pyslise", t["sine-15"]),
        ("pyslise, first 50 of `coffey-evans`", "pyslise-regular", t["coffey-evans"]),
    ]:
        print(f"| {label} | {t[peer]:.3g} s | {ours / t[peer]:.2g} |")
    return all_met


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--repeat", type=int, default=3, help="the best of this many runs counts (default 3)")
    parser.add_argument("--growth", action="store_true", help="time how cost grows with digits, count and index")
    parser.add_argument("--job", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.job:
        _run_here(args.job)
        return 0
    if args.growth:
        print("| job | time |\n| --- | --- |")
        for name in GROWTH:
            print(f"| {name} | {_run_apart(name).seconds:.2g} s |", flush=True)
        return 0
    runs, commands = _best_runs(args.repeat)
    all_met, wrong = _report(runs, commands), _wrong_answers(runs)
    print(f"\nWrong answers: {', '.join(wrong)}" if wrong else "\nAll answers agree with the peers and closed forms.")
    return 1 if wrong else 0 if all_met else 2


if __name__ == "__main__":
    sys.exit(main())
