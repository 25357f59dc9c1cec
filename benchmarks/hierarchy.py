"""What reconciling by MinT gains on Australian tourism, by the guide's recipe."""

import pandas as pd
from hierarchicalforecast.core import HierarchicalReconciliation
from hierarchicalforecast.methods import BottomUp, MinTrace
from hierarchicalforecast.utils import aggregate
from real_series import read_panel

from sm_eswr import fit_panel

STEPS, WINDOWS, PERIOD = 8, 3, 4
LEVELS = [
    ["country"],
    ["country", "purpose"],
    ["country", "state"],
    ["country", "state", "purpose"],
    ["country", "state", "region"],
    ["country", "state", "region", "purpose"],
]


def scaled_errors(past: pd.DataFrame, ahead: pd.DataFrame, **structure) -> pd.DataFrame:
    """Each series' RMSSE under each method."""
    fitted = fit_panel(past)
    methods = HierarchicalReconciliation([BottomUp(), MinTrace("mint_shrink")])
    found = methods.reconcile(
        Y_hat_df=fitted.forecast(STEPS), Y_df=fitted.fittedvalues, **structure
    )
    found = found.merge(ahead).set_index("unique_id")
    errors = found.filter(like="mean").sub(found.y, axis=0)
    errors.columns = ["unreconciled", "bottom up", "MinT"]
    naive = (
        (past.groupby("unique_id").y.diff(PERIOD) ** 2).groupby(past.unique_id).mean()
    )
    return (errors**2).groupby("unique_id").mean().div(naive, axis=0) ** 0.5


if __name__ == "__main__":
    trips = read_panel("tourism").drop(columns="unique_id").assign(country="Australia")
    nodes, sums, tags = aggregate(trips, LEVELS)
    age = nodes.groupby("unique_id").cumcount(ascending=False)
    errors = pd.concat(
        scaled_errors(
            nodes[age >= cut],
            nodes[age.between(cut - STEPS, cut - 1)],
            S_df=sums,
            tags=tags,
        )
        for cut in range(STEPS, STEPS * WINDOWS + 1, STEPS)
    )
    table = {
        f"{level} ({len(ids)})": errors.loc[ids].mean() for level, ids in tags.items()
    }
    print(pd.DataFrame(table | {"all": errors.mean()}).T.round(3))
