"""The default on the suite, beside Chronos-2 and statsforecast's best automatic model."""

import argparse
import importlib.util
import warnings

import numpy as np
import pandas as pd
from real_series import FOLDER
from scoreboard import ours, rivals, score
from tasks import HELD_BACK, SUITE, Task


def row_of(name: str, task: Task, chronos: float) -> dict:
    own = score(task, ours)
    row = {"held back": name in HELD_BACK, "ours": own["SQL"] / chronos}
    row |= {"80% cover": own["80% cover"]}
    if importlib.util.find_spec("statsforecast"):
        losses = {model: got["SQL"] for model, got in rivals(name, task).items()}
        best = min(losses, key=losses.get)
        row |= {"statsforecast": losses[best] / chronos, "its model": best}
    return row


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("groups", nargs="*", default=list(SUITE))
    warnings.simplefilter("ignore")
    records = pd.read_csv(FOLDER / "suite" / "records.csv", index_col="task").chronos2
    for group in parser.parse_args().groups:
        rows = {
            name: row_of(name, task, records[name])
            for name, task in SUITE[group].items()
        }
        table = pd.DataFrame.from_dict(rows, orient="index")
        logs = np.log(table.filter(["ours", "statsforecast"]))
        means = (
            logs.groupby(table["held back"]).mean().set_axis(["tuned on", "held back"])
        )
        means.loc[group] = logs.mean()
        print(
            table.round(3).to_string(),
            np.exp(means).round(3),
            sep="\n",
            end="\n\n",
            flush=True,
        )
