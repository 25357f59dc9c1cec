"""What tests/reference/r_ets.R stored, and the series that it read."""

import json
from pathlib import Path

from statsmodels.datasets import co2, elnino, macrodata, nile

R = json.loads((Path(__file__).parents[1] / "reference" / "r_ets.json").read_text())
SERIES = {
    "sst": elnino.load().data.iloc[:15, 1::3].to_numpy().ravel(),
    "co2": co2.load().data.co2.resample("QS").mean()[:80].to_numpy(),
    "gdp": macrodata.load().data.realgdp.to_numpy(),
    "unemp": macrodata.load().data.unemp.to_numpy(),
    "nile": nile.load().data.volume.to_numpy(),
}


def r_fits(bounds):
    return {
        f"{f['series']}-{f['code']}": f for f in R["estimated"] if f["bounds"] == bounds
    }
