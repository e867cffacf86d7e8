"""What NumPy users pass is taken, and what can't be is a DivcliError."""

import inspect
import re

import numpy as np
import pytest

import divcli

RNG = np.random.default_rng(0)
X, Y, DRAWS = RNG.gamma(2, size=60), RNG.gamma(2, size=60), RNG.normal(size=(200, 1))
LEVELS = {"level": np.repeat([0, 1], 30), "coarse": X + RNG.normal(0, 0.01, 60)}


def normal(x):
    return -(x**2).sum(axis=1) / 2


# A sound call of each function. Each is then made with one argument spoilt.
CALLS = {
    "kl_spacing": {"x": X, "y": Y},
    "compare": {"x": {"a": X}, "y": {"a": Y}},
    "entropy": {"x": X},
    "bridge": {"density": normal},
    "warp_u": {"density": normal, "components": 1},
    "warp_sample": {"density": normal, "draws": 16, "components": 1},
    "discriminate": {"x": X, "family": "exponential"},
    "pcs": {"truth": "gamma(2,1)", "n": 5, "replications": 100},
    "maxent": {"x": X, "moments": 2},
    "mlmc": {"x": X, **LEVELS},
}
NONSENSE = [object(), "many", [[1, 2], [3]], {"a": None}, 1j, float("nan"), -7, np.empty((0, 2))]
FUNCTIONS = {name: getattr(divcli, name) for name in CALLS}


def call(name, **changed):
    keywords = CALLS[name] | changed
    first = next(iter(inspect.signature(FUNCTIONS[name]).parameters.values()))
    if first.kind is first.VAR_POSITIONAL:
        return FUNCTIONS[name](keywords.pop(first.name, DRAWS), **keywords)
    if name == "mlmc":
        keywords.setdefault(first.name, keywords.pop("x"))
    return FUNCTIONS[name](**{first.name: DRAWS} | keywords)


def test_every_function_is_tried():
    assert {name for name in divcli.__all__ if name.islower() and name[0] != "_"} == set(CALLS)


@pytest.mark.parametrize("name", CALLS)
def test_a_bad_argument_is_a_divcli_error(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    call(name)
    for keyword in inspect.signature(FUNCTIONS[name]).parameters:
        with pytest.raises(divcli.DivcliError):
            call(name, **{keyword: NONSENSE[0]})
        for value in NONSENSE[1:]:
            try:
                call(name, **{keyword: value})  # for a few arguments, this one makes sense
            except divcli.DivcliError as error:
                assert not re.search("(?<!-)--[a-z]", str(error)), error
    with pytest.raises(divcli.DivcliError):
        call(name, no_such_keyword=1)


@pytest.mark.parametrize("name", CALLS)
def test_every_argument_is_explained(name):
    function = FUNCTIONS[name]
    explained = re.findall(r"^    \*?(\w+): ", function.__doc__, re.MULTILINE)
    assert set(inspect.signature(function).parameters) <= set(explained)


def test_seeds_as_numpy_takes_them():
    tied = X.round(1)
    first, again, fresh, other = (
        divcli.entropy(tied, seed=seed).estimate
        for seed in (np.random.default_rng(5), np.random.default_rng(5), None, None)
    )
    assert first == again
    assert fresh != other


def test_none_is_no_bound():
    draws = RNG.exponential(size=(300, 1))
    first, second = (
        divcli.warp_u(draws, density=lambda x: -x[:, 0], bounds={0: (0, high)}, components=1)
        for high in (None, np.inf)
    )
    assert first[0].estimate == second[0].estimate


def test_an_array_of_no_dimensions_is_a_number():
    found = divcli.discriminate(X, family="exponential", quantile=np.array(0.5))
    assert found.get("quantile", of="average", at=0.5).estimate == pytest.approx(
        X.mean() * np.log(2)
    )


def test_how_rows_were_sampled_is_given_as_arrays():
    counts = np.arange(60) % 3
    counted = divcli.kl_spacing(X, Y, count=(counts, None))
    assert counted.estimate == divcli.kl_spacing(np.sort(np.repeat(X, counts)), Y).estimate
    found = divcli.entropy(X, run=["a", "b", "c"] * 20, discard="10%")
    assert (found.details["runs"], found.details["discarded"]) == (3, 6)
