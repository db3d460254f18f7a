import os
import random
from fractions import Fraction

import pytest
from solver_views import highs_view, scip_model, scip_view, view

import bdcore
from bdcore import Program
from bdcore.io._atomic import atomic_open, check_writable
from bdcore.io._dec import dump_dec, top_level
from bdcore.io._pace import write_tree
from bdcore.io._sol import write_solution
from bdcore.linalg._matrix import as_matrix

THIRD = Fraction(1, 3)


def random_program(seed, ranges, squares):
    rng = random.Random(seed)
    m, n = rng.randint(0, 5), rng.choice([1, 3, 40])

    def values(count):
        choices = 0, 0, 0, 1, -1, 17, Fraction(-1, 8), Fraction(1234567, 1000), Fraction(3, 10**8)
        return [rng.choice(choices) for _ in range(count)]

    bounds = [(0, None), (0, 1), (None, None), (None, -2), (-3, None), (2, 2), (-5, -1), (0, 7)]
    sides = [0, -0.5, (None, 3), (2, None), (None, None), *[(-1, 2.5)] * ranges]
    lower, upper = zip(*rng.choices(bounds, k=n), strict=True)
    return Program(
        [values(n) for _ in range(m)],
        rng.choices(sides, k=m),
        lower=lower,
        upper=upper,
        cost=values(n),
        quadratic=[rng.choice([0, 1.5]) * squares for _ in range(n)],
        integer=rng.choices([True, False], k=n),
        maximize=rng.random() < 0.5,
        constant=values(1)[0],
        names=[
            rng.choice(["x", "BND", "e", "a_rather_long.name#"]) + str(j or "") for j in range(n)
        ],
        row_names=[rng.choice(["c", "RHS", "long_row_name"]) + str(i or "") for i in range(m)],
        name="random",
    )


@pytest.mark.parametrize("extension", ["mps", "lp"])
@pytest.mark.parametrize(
    "seeds", [range(25), pytest.param(range(25, 1000), marks=pytest.mark.slow)]
)
def test_models_read_back_the_same_everywhere(tmp_path, read, extension, seeds):
    path = tmp_path / f"a.{extension}"
    for seed in seeds:
        program = random_program(seed, ranges=extension == "mps", squares=seed % 4 == 0)
        bdcore.write(path, program, comment="two\nlines")
        assert read(path.name, path.read_bytes()) == program
        assert highs_view(path) == view(program)
        if not any(program.quadratic):
            assert scip_view(path) == view(program)


@pytest.mark.parametrize("extension", ["mps", "lp"])
def test_scip_reads_squares(tmp_path, extension):
    program = Program([[1, 1]], [7], cost=[1, 0], quadratic=[1, 2.5], constant=3)
    bdcore.write(tmp_path / f"a.{extension}", program)
    model = scip_model(tmp_path / f"a.{extension}")
    model.optimize()
    assert model.getObjVal() == pytest.approx(5 + 25 + 10 + 3)


@pytest.mark.parametrize("name", ["a.mps.gz", "a.lp.bz2"])
def test_long_numbers_and_empty_models(tmp_path, name):
    long = Program([[7**6000, Fraction(1, 2**80)]], [10**30], lower=[10**25, 0], cost=2**53 + 1)
    for program in long, Program([], []), Program([[], []], [0, (1, None)]):
        bdcore.write(tmp_path / name, program)
        assert bdcore.read(tmp_path / name) == program


@pytest.mark.parametrize("name", ["a.mtx", "a.mat", "a.csv", "a.tsv", "a.txt", "a.MTX.xz"])
def test_matrices_read_back(tmp_path, name):
    cases = [[[0, 0], [0, 0]], [[5], [-(7**6000)]], [[2**53 + 1, 0, -1], [0, 0, 0]]]
    if name != "a.mat":
        cases.append([[0.1, -2.125, 3], [1e-30, 0, 1000.5]])
    if name[2:] in ("csv", "tsv", "txt"):
        cases.append([[THIRD, 0.5]])
    else:
        cases += [[], [[], []]]
    for rows in cases:
        bdcore.write(tmp_path / name, rows, comment="a remark")
        assert bdcore.read(tmp_path / name) == as_matrix(rows)


def test_blanks_in_names_use_the_fixed_form(tmp_path):
    program = Program([[1, 2]], [3], names=["a b", "c"], row_names=["r 1"], integer=False)
    bdcore.write(tmp_path / "a.mps", program)
    assert bdcore.read(tmp_path / "a.mps") == program
    assert highs_view(tmp_path / "a.mps") == view(program)


def test_lp_renames_rows_and_splits_ranges_with_a_warning(tmp_path):
    with pytest.warns(bdcore.InputWarning) as caught:
        bdcore.write(tmp_path / "a.lp", Program([[2]], [(1, 5)], row_names=["1-a"]))
    program = bdcore.read(tmp_path / "a.lp")
    assert (len(caught), program.row_names) == (2, ("r0", "r0_upper"))
    assert (program.row_lower, program.row_upper) == ((1, None), (None, 5))


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("a.mps", Program([[1, THIRD]], [1]), "entry of 'x1' in 'r0', 1/3"),
        ("a.lp", Program([[1]], [THIRD]), "right-hand side of 'r0', 1/3"),
        ("a.mps", Program([[1]], [1], cost=THIRD), "cost of 'x0'"),
        ("a.lp", Program([[1]], [1], upper=10**25), "upper bound of 'x0'.*infinite"),
        ("a.mps", Program([[1]], [(2, 1)]), "crossed sides"),
        ("a.mps", Program([[1]], [1], convex=abs), "convex term"),
        ("a.mps", Program([[1]], [1], features=["SOS constraints"]), "SOS constraints"),
        ("a.mps", Program([[1]], [1], names=["x\nENDATA"]), r"x\\nENDATA"),
        ("a.mps", Program([[1]], [1], names=["far too long"]), "far too long"),
        *(("a.lp", Program([[1]], [1], names=[x]), x) for x in ("1x", "a-b", "End", "a b")),
        ("a.mtx", [[1, THIRD]], "row 1, column 2, 1/3"),
        ("a.mat", [[0.5]], "1/2"),
        ("a.csv", [], "0 x 0"),
        ("a.mps", [[1]], "holds a model"),
        ("a.mps", bdcore.reduce([[1]]), "write a reduction's `program`"),
        ("a.npy", [[1]], "must end in"),
    ],
)
def test_what_cannot_be_held_is_refused_and_the_old_file_stays(tmp_path, name, content, words):
    (tmp_path / name).write_text("old")
    with pytest.raises(bdcore.InputError, match=words):
        bdcore.write(tmp_path / name, content)
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [(name, "old")]


def test_ctrl_c_leaves_no_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), atomic_open(tmp_path / "a") as file:
        file.write(b"half")
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_links_permissions_and_pipes_are_kept(tmp_path):
    target, link, pipe = tmp_path / "target", tmp_path / "link.csv", tmp_path / "pipe.csv"
    target.touch(0o600)
    link.symlink_to(target)
    bdcore.write(link, [[1, 2]])
    assert (link.is_symlink(), target.read_text()) == (True, "1,2\n")
    assert target.stat().st_mode & 0o777 == 0o600
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as end:
        bdcore.write(pipe, [[3]])
        assert end.read() == b"3\n"


def test_an_unwritable_path_is_reported_early(tmp_path):
    check_writable(tmp_path / "fine")
    assert not list(tmp_path.iterdir())
    for path in tmp_path, tmp_path / "absent" / "a.mps", tmp_path / ("x" * 300):
        with pytest.raises(bdcore.InputError, match="cannot write"):
            check_writable(path)


def test_scip_reads_a_solution(tmp_path):
    program = Program([[1, 3, 1]], [5.5], integer=[True, False, False], cost=[1, 1, 0])
    bdcore.write(tmp_path / "a.mps", program)
    write_solution(tmp_path / "a.sol", program.names, [4, THIRD, Fraction(1, 2)], 4 + THIRD)
    model = scip_model(tmp_path / "a.mps")
    solution = model.readSolFile(str(tmp_path / "a.sol"))
    assert [solution[x] for x in sorted(model.getVars(), key=str)] == [4, 1 / 3, 0.5]
    assert model.checkSol(solution)


def test_a_tree_counts_from_one(tmp_path):
    write_tree(tmp_path / "a.tree", [1, -1, 1])
    assert (tmp_path / "a.tree").read_text() == "2\n2\n0\n2\n"


def test_blocks_are_the_branches_below_the_top_path(tmp_path):
    assert top_level([]) == ([], [])
    assert top_level([-1, 0, -1]) == ([], [[0, 1], [2]])
    assert top_level(range(-1, 99_999)) == ([], [list(range(100_000))])
    with atomic_open(tmp_path / "a.dec") as file:
        dump_dec(file, "abcde", [-1, 0, 1, 1, 2])
        with pytest.raises(bdcore.UnsupportedError, match="a-b"):
            dump_dec(file, ["a-b"], [-1])
    expected = "PRESOLVED 0 NBLOCKS 2 BLOCK 1 c e BLOCK 2 d MASTERCONSS a b"
    assert " ".join((tmp_path / "a.dec").read_text().split()) == expected
