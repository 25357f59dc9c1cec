"""The daily routine on monthly series of 72 points: fit, save, load, update, forecast."""

import argparse
import resource
import tempfile
import time
from pathlib import Path

import pandas as pd
from panel import STEPS, catalogue

from sm_eswr import FittedPanel, fit_panel


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--series", type=int, default=100_000)
    table, seconds = catalogue(parser.parse_args().series), {}
    last = table[table.ds == table.ds.max()]
    today = table[table.ds == table.ds.max() - pd.DateOffset(months=11)].assign(
        ds=last.ds.max() + pd.DateOffset(months=1)
    )

    def timed(name, work, *arguments):
        start = time.perf_counter()
        found = work(*arguments)
        seconds[name] = time.perf_counter() - start
        return found

    fitted = timed("fit", fit_panel, table)
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "panel.zip"
        timed("save", fitted.save, path)
        del fitted  # as in the next morning's process
        fitted, size = timed("load", FittedPanel.load, path), path.stat().st_size
    fitted = timed("update", fitted.update, today)
    assert len(timed("forecast", fitted.forecast, STEPS)) == len(last) * STEPS
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    found = pd.DataFrame({"seconds": seconds})
    print(found.assign(share=found.seconds / seconds["fit"]).round(3))
    print(f"The file has {size / 2**20:.0f} MB, and the peak was {peak:.0f} MB")


if __name__ == "__main__":
    main()
