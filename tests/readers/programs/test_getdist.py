"""GetDist's and Cobaya's chains."""

import pytest

from divcli.errors import DataError
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.source import Source

COBAYA = (
    "#  weight  minuslogpost  a  b  ratio  minuslogprior  minuslogprior__0  chi2  chi2__like\n"
    "   2  1.5  0.25  4.5  18  0.5  0.5  2  2\n"
    "   3  2.5  0.75  1.5   2  0.5  0.5  4  4\n"
)
SETTINGS = """likelihood:
  like: null
params:
  a:
    prior:
      min: 0
    latex: a
  fixed:
    value: 3
  b:
    ref: 1
    prior:
      min: 0
  ratio:
    derived: true
sampler:
  mcmc: null
"""


def parameters(source):
    return columns.default(source, [], every=True)


@pytest.mark.parametrize("name", ["chains", "chains/run*"])
def test_a_cobaya_run_is_its_chains_and_its_sampled_parameters(write, tmp_path, name):
    for file in ("run.1.txt", "run.2.txt", "run.minimum.txt"):
        write(f"chains/{file}", COBAYA)
    for ending in ("covmat", "progress", "checkpoint", "input.yaml"):
        write(f"chains/run.{ending}", "# a b\n1 0\n0 1\n")
    write("chains/run.updated.yaml", SETTINGS)
    source = Source(str(tmp_path / name))
    assert (source.weight, parameters(source)) == ("weight", ["a", "b"])
    assert source.read(Request(["weight"]))["weight"].tolist() == [2, 3, 2, 3]


def test_a_chain_alone_is_known_by_its_header(write):
    source = Source(str(write("chain", COBAYA)))
    assert (source.weight, parameters(source)) == ("weight", ["a", "b", "ratio"])


@pytest.mark.parametrize("file", ["run_2018.txt", "run_2018_1.txt", "run_2018.12.txt"])
def test_paramnames_name_the_columns(write, file):
    write("run_2018.paramnames", "omega\t\\Omega_b h^2\nH0*\tH_0\n\n")
    source = Source(str(write(file, "2 1.5 0.25 67.5\n3 2.5 0.75 68.5\n")))
    assert source.columns == ["weight", "minuslogpost", "omega", "H0"]
    assert (source.weight, parameters(source)) == ("weight", ["omega"])
    assert source.read(Request(["H0"]))["H0"].tolist() == [67.5, 68.5]


def test_paramnames_of_another_run_are_refused(write):
    write("run.paramnames", "omega\n")
    with pytest.raises(DataError, match=r"4 columns, but .* names 1"):
        Source(str(write("run_1.txt", "2 1.5 0.25 67.5\n3 2.5 0.75 68.5\n")))


def test_a_body_weight_is_no_weight(write):
    assert Source(str(write("people.txt", "# weight height\n70 1.8\n60 1.7\n"))).weight is None
