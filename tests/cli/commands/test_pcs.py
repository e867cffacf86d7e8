from pytest import approx


def test_results_are_grouped_by_truth(run):
    done = run("pcs", "--truth", "Weibull(2, 1)", "-n", "1e1", "--replications", 200, "--json")
    assert [it["of"] for it in done.results] == ["kl-truth", "ks-truth", "kl", "ks", "ad"]
    for result in done.results:
        assert (result["group"], result["at"]) == ({"truth": "weibull(2,1)"}, 10)
        assert sum(result["details"]["selected"].values()) == approx(1)
        assert result["estimate"] == result["details"]["selected"]["weibull"]


def test_the_grid_is_the_papers(run):
    results = run("pcs", "--grid", "--replications", 1, "--json").results
    assert len({(it["group"]["truth"], it["at"], it["of"]) for it in results}) == 22 * 6 * 5


def test_an_unreachable_target_is_null_with_its_reason(run, tmp_path):
    words = ["pcs", "--truth", "weibull(1,1)", "--target", 0.9, "--replications", 50]
    done = run(*words, "--json")
    assert done.result("sample_size", of="kl")["estimate"] is None
    assert done.warnings == {"unreachable"}
    table = run(*words, "-n", 20, "--plot", tmp_path / "pcs.svg").out
    assert "also gamma" in table
    assert max(map(len, table.splitlines())) <= 80
    assert "How often the true family wins" in (tmp_path / "pcs.svg").read_text()


def test_the_picture_of_the_grid_has_every_law(run, tmp_path):
    outcome = run("pcs", "--grid", "--replications", 20, "--json", "--plot", tmp_path / "grid.svg")
    picture = (tmp_path / "grid.svg").read_text()
    laws = {it["group"]["truth"] for it in outcome.results}
    assert len(laws) == 22
    assert all(law in picture for law in laws)
