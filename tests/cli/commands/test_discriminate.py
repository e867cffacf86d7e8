import csv

import numpy as np
import pytest
from pytest import approx

X = np.random.default_rng(0).weibull(2, 40)


@pytest.mark.parametrize(
    "name", ["aircondit", "aluminium_31kpsi", "ball_bearings", "genfan", "guinea_pigs"]
)
def test_real_lifetimes_match_fitdistrplus(run, shared, name):
    folder = shared / "data" / "lifetimes"
    flags = ["--censored", "censored"] if name == "genfan" else []
    done = run("discriminate", folder / f"{name}.csv", *flags, "--json")
    assert done.warnings == ({"extrapolation"} if flags else set())  # most fans outlast the data
    rows = csv.DictReader((folder / "expected.csv").read_text().splitlines())
    expected = [row for row in rows if row["dataset"] == name]
    assert len(expected) == 3
    for row in expected:
        for key in ("parameter1", "parameter2"):
            found = done.result(row[f"{key}_name"], of=row["family"])
            assert found["estimate"] == approx(float(row[key]), rel=1e-5)
        details = done.result("kl_excess", of=row["family"])["details"]
        for ours, theirs in (("log_likelihood",) * 2, ("ks", "ks"), ("ad", "anderson_darling")):
            assert not row[theirs] or details[ours] == approx(float(row[theirs]), abs=1e-5)


def test_the_guinea_pigs_reject_weibull(run, shared):
    done = run("discriminate", shared / "data" / "lifetimes" / "guinea_pigs.csv", "--json")
    assert done.result("kl_excess", of="weibull")["details"]["p_value"] < 0.01


def test_a_zero_is_located_and_the_remedy_works(run, write):
    path = write("lives.csv", hours=range(6))
    done = run("discriminate", path)
    assert done.code == 1
    assert "lives.csv, line 2: 0 is not positive" in done.err
    assert "--where 'hours>0'" in done.err
    assert run("discriminate", path, "--where", "hours>0").code == 0
    assert run("discriminate", path, "--family", "normal", "--family", "gumbel").code == 0


def test_constant_data_have_no_fit(run, write):
    done = run("discriminate", write("x.csv", x=[5, 5, 5]))
    assert done.code == 1
    assert "constant data have no fit" in done.err


def test_observed_is_the_opposite_of_censored(run, write):
    first = write("a.csv", x=X, running=(X > 1).astype(int))
    second = write("b.csv", failed=np.where(X > 1, "FALSE", "TRUE"), x=X)
    results = run("discriminate", first, "--censored", "running", "--json").results
    assert results == run("discriminate", second, "--observed", "failed", "--json").results
    assert "Kaplan-Meier" in run("discriminate", first, "--censored", 2).out


@pytest.mark.parametrize(
    "options",
    [
        "--censored f --observed f",
        "--censored f --criterion ks",
        "--censored f --paper",
        "--censored f -c f",
        "--criterion aic",
        "--quantile 10",
        "--family cauchy",
        "--family all --paper",
        "--truth gamma(2)",
    ],
)
def test_wrong_usage(run, write, options):
    assert run("discriminate", write("x.csv", x=X, f=X > 1), *options.split()).code == 2


@pytest.mark.parametrize(
    ("x", "verdict"),
    [
        (X[:12], "These data can't separate"),
        (np.random.default_rng(0).weibull(3, 1000), "The data choose weibull"),
        (np.sort(np.append(X, X + 9)), "but even that does not fit"),
    ],
)
def test_the_table_ends_in_a_verdict(run, write, x, verdict):
    lines = run("discriminate", write("x.csv", x=x)).out.splitlines()
    assert max(map(len, lines)) <= 80
    assert verdict in " ".join(lines[-3:])


def test_truth_adds_the_papers_distances(run, write):
    path = write("x.csv", x=X)
    done = run(
        "discriminate", path, "--family", "exponential", "--truth", "exponential(1)", "--json"
    )
    kl = done.result("kl_excess")["details"]["kl_truth"]
    assert kl == approx(np.log(X.mean()) + 1 / X.mean() - 1)
    assert run("discriminate", path, "--truth", "normal(1,1)", "--json").warnings == {"infinite"}


def test_several_columns_become_groups(run, write):
    path = write("x.csv", a=X, b=2 * X, site=["n", "s"] * 20)
    done = run("discriminate", path, "--all-columns", "--by", "site", "--json")
    a, b = (done.result("mu", group={"column": it, "site": "s"})["estimate"] for it in "ab")
    assert (a, b) == approx(np.log(X[1::2]).mean() + np.log([1, 2]))


@pytest.mark.parametrize("options", ["--censored running", "-c hours --family all"])
def test_the_picture_names_each_family(run, sample_data, tmp_path, options):
    picture = tmp_path / "fits.svg"
    done = run("discriminate", sample_data / "life_test.csv", *options.split(), "--plot", picture)
    assert done.code == 0
    assert "weibull, weight" in picture.read_text()
