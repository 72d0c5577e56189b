"""A source that holds a wrong or failed value never passes, and a true one passes unless its layout is ambiguous."""

import csv
import io
import json
import math
import random
import sys
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from spps_mp import Problem, ProblemError, assert_eigenvalues, check, read_claims
from spps_mp.cli import main

TRAPS = Path(__file__).parents[1] / "data" / "traps"
EXPECTED = json.loads((TRAPS / "expected.json").read_text("utf-8"))
STRING = Problem(interval=(0, 1))
TRUE = [((k + 1) * math.pi) ** 2 for k in range(8)]


@pytest.mark.parametrize("name", EXPECTED)
def test_trap_files(name):
    assert main(["check", "boyd", str(TRAPS / name)]) in EXPECTED[name]["exit"]


def written(write):
    buffer = io.BytesIO()
    write(buffer)
    return buffer.getvalue()


def frame(values, rng):
    """The values under some name, among the other columns that solvers write."""
    count = len(values)
    others = {
        rng.choice(["n", "k", "index"]): range(count),
        rng.choice(["exact", "E (exact)", "reference"]): TRUE[:count],
        "iterations": [rng.randint(3, 90) for _ in values],
        "seconds": [round(rng.uniform(0.01, 30), 3) for _ in values],
        "error estimate": [1e-7] * count,
        "method": ["shooting"] * count,
    }
    columns = rng.sample(sorted(others.items()), rng.randint(0, 3))
    name = rng.choice(["E", "eigenvalue", "lambda", "E_numerov", "computed", "Energy (eV)"])
    columns.insert(rng.randint(0, len(columns)), (name, values))
    return pd.DataFrame(dict(columns))


def pairs(values):
    return np.column_stack([range(len(values)), values])


def nulled(values):
    return [None if math.isnan(value) else value for value in values]


def by_csv(rows, rng):
    text = io.StringIO()
    csv.writer(text, delimiter=rng.choice(",;\t"), quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL])).writerows(
        rows
    )
    return text.getvalue()


def printed(values, rng):
    line = rng.choice(
        ["{v}", "{k} {v}", "E[{k}] = {v}", "k = {k}, E = {v}, steps = 12", "state {k}: {v}", "w{k} = {v}"]
    )
    failed = rng.choice(["None", "nan", "failed", "************", "no convergence"])
    lines = [line.format(k=k, v=failed if math.isnan(v) else f"{v:12.8f}") for k, v in enumerate(values)]
    title, footer = rng.choice(["", "String, h = 0.001"]), rng.choice(["", "Elapsed time: 0.123456 s"])
    return "\n".join([title, *lines, footer])


WRITERS = {
    "savetxt": lambda v, rng: written(
        lambda f: np.savetxt(f, rng.choice([v, [v], pairs(v)]), delimiter=rng.choice(" ,\t"))
    ),
    "print array": lambda v, rng: rng.choice([str, repr])(rng.choice([np.array(v), pairs(v), np.diag(v)])) + "\n",
    "save": lambda v, rng: written(lambda f: np.save(f, np.array(v, dtype=rng.choice(["f4", "f8", "c16"])))),
    "savez": lambda v, rng: written(lambda f: np.savez(f, **{rng.choice(["w", "E"]): v, "vectors": np.eye(len(v))})),
    "savemat": lambda v, rng: written(
        lambda f: scipy.io.savemat(
            f, {"E": v, "N": 100, "A": scipy.sparse.eye(3).tocsc()}, oned_as=rng.choice(["row", "column"])
        )
    ),
    "frame": frame,
    "frame csv": lambda v, rng: frame(v, rng).to_csv(index=rng.random() < 0.5, sep=rng.choice(",;\t")),
    "frame commas": lambda v, rng: frame(v, rng).to_csv(index=rng.random() < 0.5, sep=";", decimal=","),
    "frame text": lambda v, rng: frame(v, rng).to_string(index=rng.random() < 0.5),
    "frame json": lambda v, rng: frame(v, rng).to_json(orient=rng.choice(["columns", "records", "split", "index"])),
    "frame excel": lambda v, rng: written(lambda f: frame(v, rng).to_excel(f, index=rng.random() < 0.5)),
    "unnamed csv": lambda v, rng: pd.DataFrame(rng.choice([v, pairs(v)])).to_csv(index=rng.random() < 0.5),
    "unnamed": lambda v, rng: rng.choice([pd.DataFrame, lambda x: x.to_json(), lambda x: x.to_string()])(
        pd.DataFrame(v)
    ),
    "series": lambda v, rng: rng.choice([pd.Series.to_csv, pd.Series.to_json, str])(pd.Series(v)),
    "series excel": lambda v, rng: written(lambda f: pd.Series(v).to_excel(f, index=rng.random() < 0.5)),
    "csv": lambda v, rng: by_csv(rng.choice([[[x] for x in nulled(v)], enumerate(nulled(v))]), rng),
    "json": lambda v, rng: json.dumps(rng.choice([v, nulled(v), {"eigenvalues": nulled(v), "exact": TRUE}])),
    "print list": lambda v, rng: f"{rng.choice(['', 'Eigenvalues: ', 'w = '])}{nulled(v)}\n",
    "print lines": printed,
}


def passes(source):
    """True or False, or the message of a refusal."""
    try:
        return check(STRING, source).ok
    except ProblemError as error:
        return str(error)


@pytest.mark.parametrize("writer", WRITERS)
def test_a_spoiled_value_never_passes(writer):
    for seed in range(5):
        rng = random.Random(f"{writer} {seed}")
        values = TRUE[: rng.randint(3, 7)]
        source = WRITERS[writer](values, random.Random(f"{seed} {writer}"))
        assert passes(source) is True, source
        place = rng.choice([0, -1, rng.randrange(len(values))])
        values[place] = rng.choice([math.nan, math.nan, values[place] * 1.0001, values[place] + 3.3, -values[place]])
        source = WRITERS[writer](values, random.Random(f"{seed} {writer}"))
        assert passes(source) is not True, source


def filled(template):
    return template.replace("@A", "9.86960440").replace("@B", "39.47841760").replace("@C", "88.82643961").encode()


@pytest.mark.parametrize(
    "template",
    [
        "Eigenvalues: @A, None, @C",
        "Eigenvalues: @A @B ...",
        "Eigenvalues: @A, oops, 99.12345678",
        "eigenvalues: 5.5, @B, @C",
        "@A,None",
        "@A\n@B\nca. 55.5",
        "n,E,Numerov\n0,@A,99.1\n1,@B,500.2",
        "@A eV\n@B eV\nNone eV",
        "0 ERROR\n1 @B\n2 @C",
        "0\n1 @B\n2 @C",
        ",@B,@C",
        "@A @B\n@C ****",
        "@A\n@B\ndid not converge",
        "@A\n@B\nthen 99.12345678",
        "Lowest: 5.5\n@B\n@C",
        "0 @A\n1 @B\n2 oops",
        "k = 0, E = @A\nk = 1, E = @B\nk = 2, E = oops",
        "k = 0\nE = @A\nk = 1\nE = @B\nk = 2",
        "k = 0, E = @A, E_fd = 9.1\nk = 1, E = @B, E_fd = 30.2",
        "Exact eigenvalues: [@A, @B]\nNumerov: [9.1, 30.2, 70.3]",
        "n,E,numerov\n0,@A,9.1\n1,@B,30.2",
        "n,E,computed\n0,@A,0.1\n1,@B,0.2",
        "n,E,lower,upper\n0,12.5,9.8,9.9",
        "n  E  exact\n0  @A  @A\n1  @B",
        "E,error\n@A,1e-8\n,",
        "name,E\nground,@A\nexcited,",
        "n,E,error code\n0,12.869604,7",
        "n,E,accuracy\n0,12.869604,7",
        "n,E (eV),error (meV)\n0,9.969604,0.5",
        "0 12.869604 7\n1 39.478418 8",
        "0 9.969604 0.25\n1 39.478418 0.25",
        "0 9.870604 0.002 s\n1 39.478418 0.002 s",
        '{"eigenvalues": [@A, @B], "numerov": [9.1, 30.2]}',
        '{"eigenvalues": [@A, @B], "run 2": {"eigenvalues": [9.1, 30.2]}}',
        "{0: 5.5, 0: @A}",
    ],
)
def test_what_may_be_a_wrong_value_is_never_passed_over(template):
    assert passes(filled(template)) is not True


def test_an_ambiguous_layout_names_the_flag_that_settles_it():
    source = filled("n,E,numerov\n0,@A,9.1\n1,@B,30.2")
    assert "--columns" in passes(source)
    assert check(STRING, source, columns="index,value,skip").ok
    assert check(STRING, source, columns="index,skip,value").exit_code == 1


def test_a_zero_on_top_is_a_value_only_where_it_is_an_eigenvalue():
    free_ends = STRING.replace(left="neumann", right="neumann")
    assert [len(check(problem, filled("0\n@A\n@B"), count=2)) for problem in (STRING, free_ends)] == [2, 3]
    assert len(check(free_ends, filled("0\n1.00000e-13\n@A"))) == 2
    assert not check(STRING, filled("0\n@A\n@B"), columns="value").ok


@pytest.mark.parametrize("shift", [0, 3j])
def test_a_zero_on_top_never_passes_in_silence(shift):
    problem = STRING.replace(q=shift)
    first, *others = (f"{value + shift:.12f}\n" for value in TRUE[:3])
    with pytest.raises(ProblemError, match="line 1: .*--columns value"):
        check(problem, "".join(["0\n", *others]))
    assert check(problem, "".join(["0\n", *others]), count=3).exit_code == 1
    with pytest.warns(UserWarning, match="heading.*--columns value"):
        assert "see the warning" in str(assert_eigenvalues(problem, "".join(["0\n", first, *others])))


def test_a_key_chooses_among_arrays_and_sheets():
    arrays = {"coarse": [9.1, 30.2], "fine": TRUE[:2]}
    book = openpyxl.Workbook()
    for name, values in arrays.items():
        book.create_sheet(name).append(values)
    savers = (book.save, lambda f: np.savez(f, **arrays), lambda f: scipy.io.savemat(f, arrays))
    for source in (*map(written, savers), json.dumps(arrays)):
        assert "--key" in passes(source)
        assert [check(STRING, source, key=key).ok for key in arrays] == [False, True]
    with pytest.raises(ProblemError, match="--columns"):
        check(STRING, filled("E,fine\n@A,9.1"), key="fine")


def test_a_workbook_holds_floats_and_may_lack_results():
    book = openpyxl.Workbook()
    book.active.append([10])
    assert passes(written(book.save)) is False
    book.active["A1"], book.active["A2"] = TRUE[0], "=4*A1"
    assert "line 2" in passes(written(book.save))


def test_damaged_files_and_absent_libraries(monkeypatch):
    mat = written(lambda f: scipy.io.savemat(f, {"E": TRUE}))
    assert "cannot read this MAT-file" in passes(mat[:150])
    assert "cannot read this .npz" in passes(written(lambda f: np.savez(f, E=np.array([None]))))
    monkeypatch.setitem(sys.modules, "scipy.io", None)
    assert "spps-mp[files]" in passes(mat)


def test_a_matrix_is_refused_by_its_shape():
    matrix = np.eye(1000)
    savers = (lambda f: np.save(f, matrix), lambda f: np.savez(f, A=matrix), lambda f: np.savetxt(f, matrix, "%g"))
    for source in (matrix, matrix.tolist(), pd.DataFrame(matrix), *map(written, savers)):
        assert "1000 × 1000" in passes(source)
    assert passes({"eigenvalues": TRUE, "eigenvectors": matrix}) is True


def test_a_float32_is_held_to_its_own_precision():
    values = (np.arange(1, 41) ** 2 * math.pi**2).astype(np.float32)
    assert check(STRING, values).ok and check(STRING, repr(values) + "\n").ok
    assert "correct" not in check(STRING, values * np.float32(1.00003)).verdicts
    assert read_claims(np.float32(1000.0001))[0].unit < 2 * np.spacing(np.float32(1000))


def test_no_correct_digit_passes_only_with_a_warning():
    report = check(STRING, "12 ± 5")
    assert report.ok and "no correct digit" in str(report) and report.warning in report.to_dict()["notes"]
    with pytest.warns(UserWarning, match="no correct digit"):
        assert_eigenvalues(STRING, [12.0], atol=5)
    assert not check(STRING, ["9.87"]).warning


def test_failed_and_missing_rows_stand_out_in_index_order():
    rows = check(STRING, [TRUE[3], 60.5, TRUE[0], TRUE[1]]).table().rows
    expected = [("", "0", "correct"), ("", "1", "correct"), ("!!", "", "spurious"), ("!!", "2", "missing")]
    assert [(row[0], row[1], row[3]) for row in rows] == [*expected, ("", "3", "correct")]
