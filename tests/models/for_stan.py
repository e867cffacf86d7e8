"""Real output from the CmdStan that CMDSTAN names."""

import json
import os
import shutil
import subprocess
from pathlib import Path

from tests.models.truths import EFFECT, ERROR

HERE = Path(__file__).parent


def sampler(name, folder):
    if not (folder / name).exists():
        shutil.copy(HERE / f"{name}.stan", folder)
        subprocess.run(
            ["make", folder / name], cwd=os.environ["CMDSTAN"], check=True, capture_output=True
        )
    return folder / name


def sample(name, folder, seed, halved=1):
    """The words that give divcli its four chains, saved with six digits, and its program."""
    data = folder / f"data{halved}.json"
    data.write_text(json.dumps({"J": 8, "y": [*EFFECT], "sigma": [*ERROR], "halved": halved}))
    words = f"sample num_chains=4 random seed={seed} data file={data} output sig_figs=6"
    output = f"file={folder}/{name}_out.csv"
    subprocess.run([sampler(name, folder), *words.split(), output], check=True, capture_output=True)
    return f"{folder}/{name}_out_*.csv", "--model", HERE / f"{name}.stan", "--data", data
