"""Tables and figures for a paper. Where IEEEtran is installed, TeX itself measures them."""

import re
import shutil
import subprocess

import pytest

from aismc_bringup import compare
from aismc_bringup.report.paper import floats
from aismc_bringup.report.tables import Number, Table

NOD = {"name": "nod", "segments": [{"kind": "step", "duration": 2, "pitch": 0.3}]}
AWKWARD = "σ₁ → 50% of a_very_long_module_name:AnEvenLongerClassName@gains 控制 & [more]"
HARD = Table(
    "hard",
    ["task", "law", *(f"score {n} (rad)" for n in range(9)), "what happened"],
    [
        [f"task {row // 40}", f"{AWKWARD} {row}", *[Number(-row / 7)] * 9, "word " * (row % 30)]
        for row in range(120)
    ],
    AWKWARD,
)


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    found = compare("pid,aismc_plus@tuned", NOD, 3, jobs=1)
    return found, found.export(tmp_path_factory.mktemp("study")).parent


def test_the_papers_table_has_mean_and_interval_in_a_cell_and_fits_one_column_whole(study):
    found, folder = study
    text = (folder / "paper" / "rmse-1col.tex").read_text()
    totals = found.to_dataframe().query("label == 'pid'")["rmse.total"]
    cell = f"{totals.mean():.4f}$\\pm${4.30265 * totals.sem():.4f}"
    assert cell in text and text == found.latex()
    assert text.count(r"\toprule") == 1 and text.count("(rad)") == 4
    assert re.search(r"\\caption\{Attitude RMSE.*3 simulated runs\}\\label\{tab:rmse-1col\}", text)
    assert found.latex(columns=2).count("table*") == 2


@pytest.mark.parametrize(("columns", "points"), [(1, 252), (2, 516)])
def test_each_figure_is_just_within_its_width(columns, points, study):
    figures = list((study[1] / "paper").glob(f"*-{columns}col.pdf"))
    assert len(figures) == len(list((study[1] / "figures").iterdir())) == 3
    for figure in figures:
        assert figure.read_bytes().startswith(b"%PDF")
        width = float(re.search(rb"/MediaBox \[ 0 0 ([\d.]+)", figure.read_bytes())[1])
        assert points - 2 < width * 72.27 / 72 <= points


def test_a_wide_table_loses_no_number_and_a_long_one_says_where_it_ends():
    wide = Table("w", HARD.header[1:-1], [["pid", *(Number(n + 0.5) for n in range(9))]])
    assert re.findall(r"\d\.5000", floats(wide, 1)) == [f"{n}.5000" for n in range(9)]
    assert re.search(r"the first \d+ of 120 rows", floats(HARD, 1))


def test_long_text_is_broken_at_its_punctuation_and_loses_no_letter():
    names = ["my_controllers:SuperTwisting@tuned", "x" * 30]
    text = floats(Table("t", ["law", "n"], [[name, Number(1)] for name in names]), 1)
    assert r"my\_controllers: \\ SuperTwisting@ \\ tuned" in text
    assert "x" * 18 + r" \\ " + "x" * 12 in text


def test_nothing_is_overfull_or_too_small_to_read_in_ieeetran(study, tmp_path):
    if not shutil.which("pdflatex") or subprocess.run(["kpsewhich", "IEEEtran.cls"]).returncode:
        pytest.skip("IEEEtran is not installed")
    tables = [*study[1].glob("paper/*.tex"), tmp_path / "hard-1.tex", tmp_path / "hard-2.tex"]
    for columns in (1, 2):
        tables[columns - 3].write_text(floats(HARD, columns))
    body = "".join(rf"\input{{{table}}}\clearpage" for table in tables)
    opening = (
        r"\documentclass{IEEEtran}\usepackage{booktabs,graphicx}\begin{document}"
        r"\NewCommandCopy\scaled\resizebox\renewcommand\resizebox[3]{\sbox2{#3}"
        r"\typeout{fit \the\linewidth/\the\wd2}\scaled{#1}{#2}{\usebox2}}"
    )
    (tmp_path / "paper.tex").write_text(opening + body + r"\end{document}")
    command = ["pdflatex", "-interaction=nonstopmode", "paper"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert (done.returncode, re.findall("Overfull.*|.*too large.*", done.stdout)) == (0, [])
    fits = re.findall(r"fit ([\d.]+)pt/([\d.]+)pt", done.stdout)
    assert min(float(room) / float(width) for room, width in fits) > 0.75  # 6 pt of type
