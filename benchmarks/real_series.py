"""Real series that the project may not hold, read from a folder beside the checkout.

Set SM_ESWR_DATA to use another. Each file has a date column, the target, and then any
regressors; README.md there lists each file's frequency and period in a table. Panels are
long tables in panels/ and suite/.
"""

import os
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd

FOLDER = Path(
    os.environ.get("SM_ESWR_DATA", Path(__file__).parents[2] / "shared" / "data")
)


class Regression(NamedTuple):
    name: str
    period: int
    y: pd.Series
    z: pd.DataFrame


def _found(path: str) -> Path:
    if not FOLDER.is_dir():
        print(f"Skipped: the third-party series are not in {FOLDER}.")
        sys.exit()
    return FOLDER / path


def read(path: str) -> pd.DataFrame:
    return pd.read_csv(_found(path), index_col=0, parse_dates=True)


def read_panel(name: str, folder: str = "panels") -> pd.DataFrame:
    return pd.read_parquet(_found(f"{folder}/{name}.parquet"))


def regressions() -> list[Regression]:
    read("regressors/uschange.csv")
    listed = [
        line.split("|") for line in (FOLDER / "README.md").read_text().splitlines()
    ]
    periods = {row[1].strip(" `"): row[4] for row in listed if len(row) > 4}
    found = []
    for path in sorted(name for name in periods if name.startswith("regressors/")):
        table = read(path).reset_index(drop=True).astype(float)
        found.append(
            Regression(
                Path(path).stem, int(periods[path]), table.iloc[:, 0], table.iloc[:, 1:]
            )
        )
    return found
