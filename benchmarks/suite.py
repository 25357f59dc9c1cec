"""The default on the suite of tasks, over the pretrained transformer Chronos-2."""

import argparse
import warnings

import numpy as np
import pandas as pd
from real_series import FOLDER
from scoreboard import ours, score
from tasks import SUITE

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(SUITE))
    warnings.simplefilter("ignore")
    for group in parser.parse_args().groups:
        scores = {name: score(task, ours) for name, task in SUITE[group].items()}
        records = pd.read_csv(FOLDER / "suite" / "records.csv", index_col="task")
        table = pd.DataFrame(scores).T.assign(
            ratio=lambda t, r=records: t.SQL / r.chronos2
        )
        print(table.round(3), end="\n\n")
        print(
            f"{group}: {np.exp(np.log(table.ratio).mean()):.3f}", end="\n\n", flush=True
        )
