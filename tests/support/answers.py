"""What a saved object answers, as plain data. Every release can be asked."""

import numpy as np
import pandas as pd

STEPS = 4


def numbers(values):
    return np.asarray(values, float).tolist()


def of_results(results, y, exog):
    """`y` are further observations. `exog` has their regressors, and then STEPS more."""

    def rows(start, stop):
        return None if exog is None else pd.DataFrame(exog)[start:stop].to_dict("list")

    def forecast(results, start):
        found = results.get_forecast(STEPS, rows(start, start + STEPS), random_state=0)
        return numbers(np.c_[found.predicted_mean, found.conf_int()])

    new = np.array(y) if not isinstance(y, dict) else pd.DataFrame(y)
    labels = getattr(results.forecast(STEPS, rows(0, STEPS)), "index", ())
    found = {
        "labels": [*map(str, labels)],
        "forecast": forecast(results, 0),
        "extended": forecast(results.extend(new, rows(0, len(new))), len(new)),
    }
    try:
        found["fitted"] = numbers(results.predict()[-12:])
    except ValueError:  # its data were removed
        return found
    more = results.append(new, rows(0, len(new)))
    return found | {"appended": forecast(more, len(new))}


def of_model(model):
    return {"loglike": model.loglike(np.full(len(model.param_names), 0.1))}


def of_prediction(prediction):
    return {
        "mean": numbers(prediction.predicted_mean),
        "interval": numbers(prediction.conf_int(alpha=0.2)),
    }


def of_panel(panel, rows, future):
    """`future` has the regressors of `rows`, and of two more periods."""

    def table(found, columns):
        found = found.compute() if hasattr(found, "compute") else found
        found = found.sort_values(["unique_id", "ds"])
        labels = [
            f"{key} {time}" for key, time in zip(found.unique_id, found.ds, strict=True)
        ]
        return {"labels": labels, "numbers": numbers(found[columns])}

    def frame(columns):
        found = pd.DataFrame(columns)
        is_dated = isinstance(columns["ds"][0], str)
        return found.assign(ds=pd.to_datetime(found.ds)) if is_dated else found

    ahead, columns = future and frame(future), ["mean", "lo-80", "hi-80"]
    fitted = table(panel.fittedvalues, ["y", "mean"])
    return {
        "forecast": table(panel.forecast(2, ahead, level=80), columns),
        "fitted": {name: values[-5::-37] for name, values in fitted.items()},
        "updated": table(
            panel.update(frame(rows)).forecast(2, ahead, level=80), columns
        ),
    }
