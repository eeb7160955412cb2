"""The command line, from a user's side."""

import io
import json
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest
from conftest import assert_recovers

import bayespop as bp

DATA = Path(__file__).parents[2] / "data"
GOOD = "time,count\n" + "".join(f"{t},{c}\n" for t, c in enumerate([0, 3, 20, 55, 41, 12, 2]))


@pytest.mark.parametrize(
    ("content", "flags", "words"),
    [
        (GOOD.replace("55", "-55"), [], "t.csv, row 5, column 'count': -55 is negative"),
        (GOOD.replace("55", "5.5"), [], "t.csv, row 5, column 'count': 5.5 is not a whole number"),
        (GOOD.replace("55", "5.5"), ["--noise", "poisson"], "--noise lognormal"),
        (
            GOOD,
            ["--count", "conut"],
            "no column 'conut'. Name the right one with --count. Did you mean 'count'?",
        ),
        ("time,count\n" + "".join(f"{t},0\n" for t in range(9)), [], "every count is 0"),
        ("time,count\n1,4\n2,9\n3,2\n", [], "too few surveys"),
        (GOOD, ["--flocks", "2"], "needs counts at 8 or more different times, and there are 7"),
        (GOOD, ["--prior", "peak_tme=1..3"], "Did you mean 'peak_time'?"),
        (GOOD, ["--prior", "k"], "must be written NAME=SPEC"),
        (GOOD, ["--curve", "gomperz"], "Did you mean 'gompertz'?"),
        (GOOD, ["--flocks", "5"], "from 1 to 4"),
        (GOOD, ["--seed", "-1"], "--seed cannot be -1"),
        (GOOD, ["--flock", "1"], "unrecognized arguments"),
        (GOOD, ["--out", "t.csv/inside"], "not a folder you can write to"),
        ("", [], "the table is empty"),
    ],
)
def test_bad_input_gets_one_message_and_writes_nothing(cli, tmp_path, content, flags, words):
    (tmp_path / "t.csv").write_text(content)
    status, out, err = cli("fit", "migration", "t.csv", *flags)
    assert (status, out, err.count("\n")) == (2, "", 1)
    assert words in err
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_fit_writes_the_promised_files(cli, tmp_path):
    (tmp_path / "t.csv").write_text(GOOD + "7,\n")
    flags = ["fit", "migration", "t.csv", "--curve", "normal,gompertz", "--seed", 4, "--out", "out"]
    status, _, err = cli(*flags, "--prior", "k=5..50")
    assert status == 0
    assert "Skipped row 9" in err
    assert "Some models were not tried" in err
    out = tmp_path / "out"
    assert (
        (out / "summary.csv")
        .read_text()
        .startswith("quantity,mean,sd,lower,median,upper,ess_bulk,r_hat\nflock_size[1],")
    )
    comparison = pd.read_csv(out / "comparison.csv")
    assert ",".join(comparison) == "model,elpd,se,elpd_diff,dse,weight,status"
    assert len(comparison) == 2
    assert comparison["elpd"].is_monotonic_decreasing
    result = json.loads((out / "result.json").read_text())
    assert (result["rows_used"], result["seed"], result["divergences"]) == (7, 4, 0)
    assert {"status", "messages", "options", "max_r_hat", "min_ess_bulk", "versions"} < set(result)
    assert list(bp.load(out / "fit.nc").model.priors) == ["k"]

    report = (out / "report.html").read_text()
    assert cli("report", out / "fit.nc", "--out", "again.html")[0] == 0
    assert (tmp_path / "again.html").read_text() == report
    (out / "mine.txt").write_text("kept")
    assert cli(*flags, "--no-report")[0] == 0
    assert {p.name for p in out.iterdir()} == {
        "fit.nc",
        "summary.csv",
        "comparison.csv",
        "result.json",
        "results.xlsx",
        "mine.txt",
    }


@pytest.mark.slow
def test_the_demo_recovers_the_papers_table_2(cli):
    assert cli("demo")[0] == 0
    fit = bp.load("bayespop-demo/fit.nc")
    assert fit.comparison.index[0] == "gompertz 2 flocks"
    assert "failed" not in fit.comparison["status"].tolist()  # the paper's type AA diverged
    assert "simulated, not observed" in Path("bayespop-demo/report.html").read_text()
    table = pd.read_csv(DATA / "sasaki_1991_table2.csv").query("curve == 'gompertz'")
    table[["onset", "peak_time"]] += 90
    truth = table.drop(columns="curve").set_index(["year", "flock"]).stack()
    assert_recovers(fit.summary(), {f"{q}[{year},{i}]": v for (year, i, q), v in truth.items()})


def test_check_prints_the_table_and_defuses_formulas(cli, tmp_path):
    (tmp_path / "t.csv").write_text("Date,n,Season\n4/22/1991,5,=cmd()\n")
    status, out, err = cli("check", "migration", "t.csv", "--time", "Date", "--count", "n")
    assert (status, out) == (0, "season,date,time,count,coverage\n'=cmd(),1991-04-22,112,5,1\n")
    assert "too few surveys" in err


def test_simulate_and_template_make_tables_that_check_reads(cli, tmp_path):
    simulate = ["simulate", "migration", "--peak-time", "100,130", "--seed", 1]
    assert cli(*simulate, "--out", "t.csv")[0] == 0
    assert cli(*simulate)[1] == (tmp_path / "t.csv").read_text()
    assert cli("check", "migration", "t.csv")[2] == "Read 26 rows.\n"
    assert "may hold your data" in cli("template", "migration", "--out", "t.csv")[2]
    assert "one for each of 3 flocks" in cli(*simulate, "--flocks", 3)[2]
    (tmp_path / "filled.csv").write_text(cli("template", "migration")[1].replace(",,", ",7,"))
    assert cli("check", "migration", "filled.csv")[2].startswith("Read 5 rows.")


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("family = ", "not a valid TOML"),
        ('family = "migraton"', "Did you mean 'migration'?"),
        ('family = "migration"', "Name the table"),
        ('family = "migration"\n[options]\nflock = 2', "Did you mean 'flocks'?"),
        ('family = "migration"\n[data]\nfile = "gone.csv"', "gone.csv: cannot be read"),
        ('format = 2\nfamily = "migration"', "Upgrade bayespop"),
    ],
)
def test_bad_analysis_files(cli, tmp_path, toml, words):
    (tmp_path / "a.toml").write_text(toml)
    status, _, err = cli("run", "a.toml")
    assert status == 2
    assert err.startswith("Error: a.toml: ")
    assert words in err


def python(tmp_path, code):
    (tmp_path / "script.py").write_text(code)
    done = subprocess.run(
        [sys.executable, "script.py"], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


@pytest.mark.slow
def test_a_script_without_a_main_guard_gives_the_same_result(fit, two_waves, tmp_path):
    two_waves.to_csv(tmp_path / "t.csv", index=False)
    done = python(
        tmp_path,
        "import bayespop as bp\n"
        "print(bp.Migration(curve='gompertz', flocks=2).fit('t.csv', seed=1).summary().to_csv())",
    )
    assert done.stdout.strip() == fit.summary().to_csv().strip()
    assert "sampling" in done.stderr
    assert "Warning" not in done.stderr


@pytest.mark.parametrize("command", ["check migration t.csv", "template stages", "--help"])
def test_commands_that_do_not_sample_do_not_wait_for_pymc(tmp_path, command):
    (tmp_path / "t.csv").write_text(GOOD)
    code = (
        "import contextlib, sys, bayespop.cli\n"
        f"with contextlib.suppress(SystemExit): bayespop.cli.main({command.split()})\n"
        "print(sorted({'pymc', 'arviz_stats', 'matplotlib'} & set(sys.modules)))"
    )
    assert python(tmp_path, code).stdout.endswith("[]\n")


@pytest.mark.parametrize(
    ("command", "unused"), [("--help", "numpy"), ("check migration t.csv", "scipy.special")]
)
def test_small_commands_import_only_what_they_use(tmp_path, command, unused):
    (tmp_path / "t.csv").write_text(GOOD)
    code = (
        "import contextlib, sys, bayespop.cli\n"
        f"with contextlib.suppress(SystemExit): bayespop.cli.main({command.split()})\n"
        f"print({unused!r} in sys.modules)"
    )
    assert python(tmp_path, code).stdout.endswith("False\n")


def test_the_examples_are_copied_and_replace_nothing(cli, tmp_path):
    assert cli("examples")[0] == 0
    table = "data/dunlin_ozu_simulated.csv"
    assert cli("check", "migration", table, "--time", "date", "--count", "dunlin")[0] == 0
    assert cli("examples")[0] == 0

    (tmp_path / "models/dunlin.toml").unlink()
    (tmp_path / table).write_text("mine")
    status, _, error = cli("examples")
    assert status == 2
    assert "dunlin_ozu_simulated.csv: this exists" in error
    assert (tmp_path / table).read_text() == "mine"
    assert not (tmp_path / "models/dunlin.toml").exists()


def test_check_reads_each_group_as_fit_would(cli):
    rows = [f"{site},{line}" for site in ("=a", "b", "c") for line in GOOD.splitlines()[1:]]
    rows[8] = "b,1,-3"
    Path("t.csv").write_text("\n".join(["place,time,count", *rows[:-4]]))
    status, table, said = cli("check", "migration", "t.csv", "--by", "place")
    assert status == 0
    assert pd.read_csv(io.StringIO(table))["place"].tolist() == ["'=a"] * 7 + ["c"] * 3
    assert "place =a: Read 7 rows." in said
    assert "place b: refused. t.csv, row 10, column 'count': -3 is negative" in said
    assert "place c: The table was read, but cannot be fitted." in said
    assert cli("check", "migration", "t.csv", "--by", "place", "--where", "place=b")[0] == 2


def test_the_command_offered_for_a_latin_square_counts_the_insects(cli):
    plots = [(r, c, "ABC"[(r + c) % 3], 7 * r * c % 5) for c in (1, 2, 3) for r in (1, 2, 3)]
    pd.DataFrame(plots, columns=["row", "col", "trt", "worms"]).to_csv("t.csv", index=False)
    status, _, said = cli("check", "experiment", "t.csv")
    assert status == 2
    assert said.endswith("t.csv --response worms --treatment trt\n")
