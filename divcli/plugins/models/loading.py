"""The user's model, whichever system it is for, in a form that can be sent to any worker."""

import os
import pickle
import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from divcli.engine.arrays import Floats
from divcli.engine.probabilistic import FreeVariable, Prior, ProbabilisticModel
from divcli.errors import DivcliError, PluginError, UsageError
from divcli.plugins.loading import UserFunction, load_function, user_traceback
from divcli.remedies import Option

WHAT_TO_GIVE = (
    "Give a PyMC model, a function of no arguments that returns one, or a NumPyro model of no "
    "arguments. If yours takes data, wrap it: def fitted(): return model(x, y)."
)


class UserModel(ProbabilisticModel):
    """Builds the system's own model once in each process, and words what goes wrong in it."""

    def __init__(self, build: Callable[[], ProbabilisticModel], paths: Sequence[str] = ()) -> None:
        self._build, self.paths, self._key = build, paths, uuid.uuid4().hex

    def __reduce__(self) -> tuple[Any, ...]:
        return _revived, (self._key, self._pickled)

    @cached_property
    def _pickled(self) -> bytes:
        # PyMC's models need cloudpickle, which comes with it.
        return sys.modules.get("cloudpickle", pickle).dumps(self._build)

    @cached_property
    def _model(self) -> ProbabilisticModel:
        return self._build()

    @cached_property
    def variables(self) -> Sequence[FreeVariable]:
        with self._reporting():
            return self._model.variables

    def __call__(self, points: Floats) -> Floats:
        with self._reporting():
            logs = self._model(points)
        return np.where(logs < np.inf, logs, -np.inf)  # each system's samplers reject such a point

    def unconstrain(self, draws: Floats) -> Floats:
        with self._reporting():
            return self._model.unconstrain(draws)

    def constrain(self, points: Floats) -> tuple[Floats, Floats]:
        with self._reporting():
            return self._model.constrain(points)

    def prior(self, points: Floats, spends: bool) -> Prior | str:
        with self._reporting():
            return self._model.prior(points, spends)

    @contextmanager
    def _reporting(self) -> Iterator[None]:
        place = self.paths[0] if self.paths else ""
        try:
            yield
        except DivcliError as error:
            error.place = error.place or place
            raise
        except Exception as error:
            cause = f"the model failed.\n{user_traceback(error, installed=False)}"
            raise PluginError(cause, WHAT_TO_GIVE, place=place) from None


def load_models(models: Sequence[Any], data: Sequence[Any]) -> list[UserModel]:
    """Each is FILE.py:NAME, FILE.stan, or a Python object. Faults show now, and not later.

    The Stan programs share one of `data`, or take one each.
    """
    given = [os.fsdecode(it) if isinstance(it, os.PathLike) else it for it in models]
    programs = [i for i, it in enumerate(given) if isinstance(it, str) and it.endswith(".stan")]
    if data and len(data) not in ({1, len(programs)} if programs else ()):
        raise UsageError(
            f"{Option('data')} was given {len(data)} times, for {len(programs)} Stan programs.",
            "Give one for all the programs, or one for each. A Python model holds its own data.",
        )
    own = dict(zip(programs, [*data] * len(programs), strict=False))
    found = [_stan(it, own.get(i)) if i in programs else _python(it) for i, it in enumerate(given)]
    for model in found:
        _ = model.variables
    return found


def _stan(path: str, data: Any) -> UserModel:
    from divcli.plugins.models.stan.model import StanModel
    from divcli.plugins.models.stan.program import read_data, read_program

    paths = [path, *([os.fsdecode(data)] if isinstance(data, str | os.PathLike) else [])]
    return UserModel(partial(StanModel, read_program(path), read_data(data)), paths)


def _python(model: Any) -> UserModel:
    if isinstance(model, UserModel):
        return model
    if not isinstance(model, str):
        return UserModel(partial(_recognise, model))
    function = load_function(model, "model")
    return UserModel(partial(_from_file, function), [function.path])


def _from_file(function: UserFunction) -> ProbabilisticModel:
    return _recognise(function.resolve())


def _recognise(model: Any) -> ProbabilisticModel:
    made = model
    if callable(model) and "numpyro" not in sys.modules:
        try:
            made = model()
        except Exception:
            if "numpyro" not in sys.modules:  # which the function itself may have imported
                raise
    if callable(model) and "numpyro" in sys.modules and not _is_pymc(made):
        from divcli.plugins.models import numpyro

        returned = []
        with numpyro.tracing():
            if sites := numpyro.trace(lambda: returned.append(model())):
                return numpyro.NumpyroModel(model, sites)
        made = returned[0]
    if _is_pymc(made):
        from divcli.plugins.models.pymc import PymcModel

        return PymcModel(made)
    how = "returned" if callable(model) else "is"
    raise PluginError(f"the model {how} {type(made).__name__}, which is no model.", WHAT_TO_GIVE)


def _is_pymc(model: Any) -> bool:
    return "pymc" in sys.modules and isinstance(model, sys.modules["pymc"].Model)


@lru_cache(maxsize=8)
def _revived(key: str, pickled: bytes) -> UserModel:
    return UserModel(pickle.loads(pickled))
