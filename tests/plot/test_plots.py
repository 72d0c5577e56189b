"""What the pictures hold, read back from their axes; the plot command; and what Jupyter shows."""

import io
import math
import subprocess
import sys

import numpy as np
import pytest
from matplotlib.figure import Figure

from spps_mp import Problem, ProblemError, check, eigenfunction, eigenvalues, plot, rouche_radius, sweep
from spps_mp.cli import main

STRING = Problem(interval=(0, "pi"))


@pytest.fixture
def ax():
    return Figure().add_subplot()


@pytest.fixture
def spps(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("SPPS_DEBUG", raising=False)
    return lambda line: (main(["plot", *line.split()]), capsys.readouterr().err)


def curve(ax, label):
    (line,) = (line for line in ax.lines if label in line.get_label())
    return np.asarray(line.get_xdata(), float), np.asarray(line.get_ydata(), float)


def test_eigenfunctions(ax):
    assert plot.eigenfunctions(eigenvalues(STRING, 2), ax, normalization="left", interval=(1, "pi")) is ax
    x, u = curve(ax, "= 4.0")
    assert (x[0], x[-1]) == (1, math.pi) and np.allclose(u, np.sin(2 * x) / 2)
    x, u = curve(plot.eigenfunctions(eigenfunction(STRING, 2, "left"), ax), "= 9.0")
    assert np.allclose(u, np.sin(3 * x) / 3)


def test_levels_leave_out_empty_tails(ax):
    plot.levels(eigenvalues(Problem(q="2*x^2", r0=2, interval=(0, "oo")), 1, digits=6), ax)
    x, potential = curve(ax, "potential")
    assert x[0] == 0 and 2.5 < x[-1] < 4.5 and np.allclose(potential, x**2)
    wave = curve(ax, "lambda")[1] - 3 / math.sqrt(2)
    shape = x * np.exp(-(x**2) / math.sqrt(2))
    assert np.allclose(wave / wave.max(), shape / shape.max())


def test_spectra_and_sweeps(ax):
    shifted = Problem(q="c", interval=(0, "pi"), parameters={"c": 0})
    plot.sweep(sweep(shifted, "c", [2, 0, 1], indices=[1], digits=6), ax)
    assert np.allclose(curve(ax, "index 1"), [[0, 1, 2], [4, 5, 6]])
    plot.spectrum(eigenvalues(shifted.with_parameters(c="3*I"), 2, digits=6), ax)
    assert np.allclose(curve(ax, "not real"), [[1, 4], [3, 3]])


def test_errors(ax):
    reports = {"a": check(STRING, [(0, "1.001"), (2, "9.000000009")], count=3, rtol=1e-6)}
    plot.errors(reports, ax)
    x, y = ax.lines[0].get_data()
    assert list(x) == [0, 2] and np.allclose(y, [-3, -9], atol=0.01)
    assert list(curve(ax, "not correct")[0]) == [0]
    assert ax.collections[0].get_segments()[0][0][0] == 1  # the missing index


def test_the_pictures_of_a_truncation(ax):
    """Φ = sin(π√λ)/√λ has alternating terms, so both its head and its tail are largest at -r."""
    disk = rouche_radius(STRING, 6)

    def term(k, lam):
        return math.pi * (-(math.pi**2) * lam) ** k / math.factorial(2 * k + 1)

    plot.rouche(disk, ax)
    r, missed = curve(ax, "max")
    assert np.allclose(missed, np.log10(sum(term(k, -r) for k in range(7, 40))))
    for label in ("proved bound", "a priori bound"):
        r, bound = curve(ax, label)
        assert (bound > np.log10(sum(term(k, -r) for k in range(7, 40))) - 1e-9).all()
    r, least = curve(ax, "min")
    assert np.allclose(least[r < 0.9], np.log10(sum(term(k, r[r < 0.9]) for k in range(7))))

    ax = plot.landscape(disk, Figure().add_subplot())
    left, _, bottom, _ = ax.images[0].get_extent()
    corner = sum(term(k, complex(left, bottom)) for k in range(7))
    assert ax.images[0].get_array()[0, 0] == pytest.approx(-math.log10(abs(corner)))
    assert np.allclose(curve(ax, "eigenvalues")[0][:2], [1, 4], rtol=1e-5)
    assert np.allclose(np.hypot(*curve(ax, "circle")), float(disk.radius))


def test_users_text_is_not_mathtext(ax):
    import matplotlib

    text = r"$\nonsense{$"
    plot.errors({"_" + text: check(STRING.replace(name=text), [1.0])}, ax)
    picture = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(picture, format="svg")
    assert f">{text}<" in picture.getvalue() and f"_{text}<" in picture.getvalue()


def test_bad_arguments(ax):
    for call, message in [
        (lambda: plot.levels(STRING, ax), "expected a Spectrum"),
        (lambda: plot.rouche(STRING, ax), "expected a RoucheDisk"),
        (lambda: plot.spectrum(eigenvalues(STRING, 1), [ax]), "Axes"),
        (lambda: plot.levels(eigenvalues(STRING.replace(q="I"), 1), ax), "real problem"),
        (lambda: plot.levels(eigenvalues(STRING, between=(2, 3)), ax), "is empty"),
        (lambda: plot.levels(eigenvalues(STRING, 1), ax, interval=(2, 1)), "lower first"),
    ]:
        with pytest.raises(ProblemError, match=message):
            call()


@pytest.mark.parametrize(
    ("line", "start"),
    [
        ("boyd --count 7 -o a.png", b"\x89PNG"),
        ("drift --kind eigenfunctions --count 1 --title $x -o a.svg", b"<?xml"),
        ("--interval 0 pi --check claims.txt --index-base 1 -o a.pdf", b"%PDF"),
        ("--interval 0 pi --degree 3 --kind surface -o a.JPG", b"\xff\xd8"),
        ("--q I*g --interval 0 1 --vary g --values 0,1 --count 1 -o a.eps", b"%!PS"),
    ],
)
def test_the_command_writes_each_format(spps, tmp_path, line, start):
    (tmp_path / "claims.txt").write_text("1 1.0001\n2 4.0001\n")
    assert spps(line)[0] == 0
    assert (tmp_path / line.split()[-1]).read_bytes().startswith(start)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("boyd -o a.txt", "must end in"),
        ("boyd -o nowhere/a.png", "no folder"),
        ("boyd --kind rouche -o a.png", "needs --degree"),
        ("boyd --degree 5 --count 3 -o a.png", "--count does not apply"),
        ("boyd --x-range -1 1 -o a.png", "outside the interval"),
    ],
)
def test_the_command_refuses(spps, tmp_path, line, message):
    code, errors = spps(line)
    assert code == 2 and message in errors and not list(tmp_path.iterdir())


def test_a_partial_sweep_is_drawn_and_reported(spps, tmp_path):
    code, errors = spps("--interval 0 R --vary R --values -1,1 --count 1 -o a.svg")
    assert code == 3 and "R = -1" in errors and "not all proved" in (tmp_path / "a.svg").read_text()


def test_without_matplotlib_the_extra_is_named(tmp_path):
    script = "import sys; sys.modules['matplotlib'] = None; from spps_mp.cli import main; sys.exit(main(sys.argv[1:]))"
    command = [sys.executable, "-c", script, "plot", "boyd", "-o", str(tmp_path / "a.png")]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 2 and "`plot` extra" in result.stderr


def test_jupyter_shows_mathematics_and_tables():
    from IPython.core.formatters import DisplayFormatter

    boyd, shown = Problem.named("boyd"), lambda value: DisplayFormatter().format(value)[0]
    assert r"\frac{1}{x}" in shown(boyd)["text/latex"]
    for result in (eigenvalues(boyd, 1, digits=8), check(boyd, [7.373985])):
        html = shown(result)["text/html"]
        assert r"$\displaystyle" in html and r"\frac{1}{x}" in html and "<table>" in html and "7.373985" in html


def test_titles_and_axes_are_in_the_users_notation():
    problem = Problem(equation="-ψ'' + 0.5 r ψ = E_n ψ", eigenvalue="E_n", interval=(0, 1), right="neumann")
    ax = plot.eigenfunctions(eigenvalues(problem, 1, digits=6))
    ax.figure.canvas.draw()
    assert ax.get_title() == "-psi'' + 0.5*r psi = E_n psi on (0, 1), psi(0) = 0, psi'(1) = 0"
    assert ax.get_xlabel() == "$r$" and ax.get_ylabel().startswith(r"$\psi(r)$")
