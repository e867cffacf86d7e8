"""A sampler's arrays. The files of the samplers themselves are read in tests/models."""

import gzip
import io

import numpy as np
import pytest
from scipy.signal import lfilter

from divcli.errors import DataError
from divcli.readers import columns
from divcli.readers.batches import Request
from divcli.readers.source import Source

RNG = np.random.default_rng(0)


@pytest.fixture
def h5py():
    return pytest.importorskip("h5py", reason="needs the hdf5 extra")


def table(path, *names):
    source = Source(str(path))
    names = columns.find_all(source, names) if names else columns.default(source, (), True)
    return source.read(Request(names)).numbers


@pytest.mark.parametrize("steps_first", [False, True])
@pytest.mark.parametrize(("chains", "steps", "rho"), [(4, 300, 0), (60, 25, 0.9), (1, 50, 0.5)])
def test_time_is_found_on_either_axis(write, steps_first, chains, steps, rho):
    cube = lfilter([1], [1, -rho], RNG.standard_normal((chains, steps, 2)), axis=1)
    np.save(buffer := io.BytesIO(), cube.swapaxes(0, 1) if steps_first else cube)
    found = table(write("x.npy", buffer.getvalue()), "2", "chain")
    assert found["2"].tolist() == cube[..., 1].ravel().tolist()
    assert found["chain"].tolist() == np.repeat(range(chains), steps).tolist()


@pytest.fixture
def netcdf(h5py, tmp_path):
    values = {"B": RNG.standard_normal((2, 30, 2, 2)), "tau": RNG.random((2, 30))}
    with h5py.File(tmp_path / "fit.nc", "w") as file:
        for name, arrays in (("posterior", values), ("sample_stats", {"lp": values["tau"] * 2})):
            group = file.create_group(name)
            scales = {"chain": [3, 4], "draw": range(30), "row": [b"x", b"y"], "column": [0, 1]}
            for key, labels in scales.items():
                group.create_dataset(key, data=list(labels)).make_scale(key)
            for key, array in arrays.items():
                for axis, scale in zip(
                    group.create_dataset(key, data=array).dims, scales, strict=False
                ):
                    axis.attach_scale(group[scale])
    return tmp_path / "fit.nc", values


def test_netcdf_is_named_as_arviz_names_it(netcdf, write):
    path, values = netcdf
    assert list(table(path)) == ["B[x, 0]", "B[x, 1]", "B[y, 0]", "B[y, 1]", "tau"]
    for source in (path, write("fit.gz", gzip.compress(path.read_bytes()))):
        found = table(source, "B[y,0],lp,chain")
        assert found["B[y, 0]"].tolist() == values["B"][..., 1, 0].ravel().tolist()
        assert found["lp"].tolist() == (2 * values["tau"]).ravel().tolist()
        assert set(found["chain"]) == {3, 4}
    assert list(table(f"{path}#sample_stats")) == ["lp"]


def test_faults_in_netcdf_are_placed(netcdf, write, run):
    path, _ = netcdf
    assert Source(str(path)).place(31).endswith("fit.nc, chain 4, draw 1")
    assert "Name one of posterior, sample_stats" in run("inspect", f"{path}#prior").err
    assert "damaged" in run("inspect", write("cut.nc", path.read_bytes()[:3000])).err
    assert "netCDF-4" in run("inspect", write("old.nc", b"CDF\x01" + bytes(40))).err


def test_an_unfinished_emcee_run(h5py, tmp_path):
    chain = RNG.standard_normal((10, 4, 2))
    with h5py.File(tmp_path / "run.h5", "w") as file:
        file["mcmc/chain"], file["mcmc/log_prob"] = chain, chain[..., 0]
        file["mcmc"].attrs.update(iteration=3, nwalkers=4)
    found = table(tmp_path / "run.h5")
    assert list(found) == ["1", "2"]
    assert found["2"].tolist() == chain[:3, :, 1].T.ravel().tolist()


def test_plain_arrays_and_never_another_file(h5py, tmp_path):
    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["deep/x"] = [[1.0, 2.0]]
    with h5py.File(tmp_path / "x.h5", "w") as file:
        file["a"], file["b"], file["c"] = [1, 2], [3, 4], h5py.ExternalLink("other.h5", "deep/x")
    assert list(table(tmp_path / "other.h5")) == ["1", "2"]
    assert {key: it.tolist() for key, it in table(tmp_path / "x.h5").items()} == {
        "a": [1, 2],
        "b": [3, 4],
    }
    with pytest.raises(DataError, match="has no 'c'"):
        table(f"{tmp_path}/x.h5#c")


def test_a_missing_extra_is_named(run, write, monkeypatch):
    monkeypatch.setattr("divcli.extras.find_spec", lambda name: None)
    assert "pip install h5py" in run("inspect", write("x.nc", b"\x89HDF\r\n\x1a\n" + bytes(40))).err


@pytest.mark.parametrize(
    ("wanted", "found"),
    [
        ("eta", ["eta.1", "eta.2"]),
        ("eta*", ["eta.1", "eta.2", "eta_raw[0]"]),
        ("eta[2]", ["eta.2"]),
        ("THETA", ["theta2", "theta10"]),
        ("B[0,*],mu", ["B[0, 0]", "B[0, 1]", "mu"]),
        ("*p*", None),
    ],
)
def test_vectors_are_chosen_by_name(write, wanted, found):
    header = 'lp__,mu,mu2,eta.1,eta.2,eta_raw[0],theta10,theta2,"B[0, 0]","B[0, 1]","B[1, 0]"\n'
    path = write("x.csv", header + ",".join("1" * 11) + "\n")
    if found:
        assert list(table(path, wanted)) == found
    else:
        with pytest.raises(DataError, match="no column"):
            table(path, wanted)
