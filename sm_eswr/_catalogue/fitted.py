"""A panel that keeps its models."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from functools import partial
from inspect import signature
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, TypeVar

import narwhals.stable.v2 as nw
import numpy as np
import pandas as pd

from .._formats import archive, panels
from .._formats.plain import State
from .._input.aliases import (
    Absent,
    Criterion,
    Frame,
    FrameT,
    FrameT_co,
    Frequency,
    FutureFrame,
    Keys,
    ModelOptions,
    Numbers,
    PathName,
    SeasonalPeriods,
)
from .._input.arguments import count, flag, percentages
from .._panel.call import EMPTY, Call, frame_for, future_frame, read_call
from .._panel.cautions import warn_of, warn_of_failures
from .._panel.forecast import PanelModel
from .._panel.frames import is_dask, without_empty_rows
from .._panel.listing import Listing
from .._panel.pooling import Pool
from .._panel.request import Request, read_request
from .._panel.survey import Survey
from .._panel.table import read_table
from .._results.counts import CountResults
from .._results.results import SmoothingResults
from .._selection.combined import CombinedResults
from . import folders, tables
from .backends import Backend, LocalBackend, as_labels
from .display import as_html, overview
from .exceptions import exceptions
from .plots import MOST_SHOWN, small_multiples
from .saving import load_pool, load_shard, save_pool
from .shard import Shard
from .sums import added_up, sums_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure, SubFigure
    from typing_extensions import Unpack

Key = TypeVar("Key", bound=Hashable)
_FIRST_SHOWN = 9


class FittedPanel(Generic[FrameT_co]):
    """The series of a long table with their models, as `fit_panel` returns them.

    It never changes: `update` and `refit` return a new one. Its tables are of the library
    that the data came in, and Dask's are lazy. ``fitted[key]`` is one series' ordinary
    results, and iterating gives the ids; those of several columns are tuples.
    """

    def __init__(self, backend: Backend, pool: Pool | None) -> None:
        self._backend, self._pool, self._job = backend, pool, backend.job

    def __len__(self) -> int:
        return sum(self._backend.gathered(lambda shard: len(shard.history)))

    def __iter__(self) -> Iterator[Hashable]:
        for labels in self._backend.gathered(lambda shard: shard.history.keys.labels):
            yield from labels.tolist()

    def __contains__(self, key: Hashable) -> bool:
        return isinstance(key, Hashable) and self._backend.series(key) is not None

    def __getitem__(
        self, key: Hashable
    ) -> SmoothingResults | CountResults | CombinedResults:
        return tables.results(self._series(key))

    def _series(self, key: Any) -> Shard:
        if (
            not isinstance(key, Hashable)
            or (shard := self._backend.series(key)) is None
        ):
            raise self._lacks(key)
        return shard

    def _lacks(self, key: Any, more: int = 0) -> KeyError:
        ids = self._job.columns.ids
        what = f"a tuple of {list(ids)}" if ids[1:] else f"a value of {ids[0]}"
        return KeyError(
            f"The panel has no series {key!r}"
            + f", nor {more} more of these" * (more > 0)
            + f". Give {what} from its report."
        )

    def __repr__(self) -> str:
        counts = self._backend.gathered(Shard.counts)
        total, failed, flagged = map(sum, zip(*counts, strict=True))
        return (
            f"<FittedPanel of {total:,} series: {failed:,} without a model, "
            f"{flagged:,} to refit>"
        )

    def _repr_html_(self) -> str:
        columns = self._job.columns
        return as_html(
            self._backend.gathered(overview), columns.ids, columns.regressors
        )

    @property
    def report(self) -> FrameT_co:
        """A row for each series, as in `PanelResults`, and whether it "needs_refit".

        If it does, "alert" says why; it also names a series that has stopped selling.
        An "error" beside some "members" is one of the last update
        or refit, and the series goes on as it was.
        """
        return self._backend.table(lambda shard, _: tables.report(shard))

    @property
    def fittedvalues(self) -> FrameT_co:
        """The id, the time, the target, and its one-step prediction as "mean"."""
        return self._backend.table(lambda shard, _: tables.fitted_values(shard))

    @property
    def coefficients(self) -> FrameT_co:
        """The id, the time, and each regressor's coefficient after that period.

        They are those of ``fitted[key].coefficients``, and 0 for a column that a series'
        model lacks.
        """
        found = self._backend.gathered(tables.coefficient_names)
        names = tables.in_order(
            {name for own in found for name in own}, self._job.columns
        )
        return self._backend.table(lambda shard, _: tables.coefficients(shard, names))

    def forecast(
        self,
        h: int,
        future: FutureFrame | None = None,
        *,
        by: str | Sequence[str] | None = None,
        level: Numbers | None = None,
        quantiles: Numbers | None = None,
        bias_adjust: bool = False,
        seed: int = 0,
    ) -> FrameT_co:
        """Forecast the periods after each series' last.

        Parameters
        ----------
        h, future, level, quantiles, bias_adjust, seed
            As for `forecast_panel`.
        by : str or list of str, optional
            Return sums over the series that agree in these id columns; with ``[]``, over all.
            They are for the periods after the panel's last. Their means add up, and their
            bounds allow for errors that have moved together.

        Returns
        -------
        DataFrame
            As `PanelResults.forecasts`. A warning names the series that fail.
        """
        request = read_request(h, future, level, quantiles, bias_adjust, seed)
        if by is None:
            return self._ahead(tables.forecasts, request, future)
        ids, names = self._job.columns.ids, [by] if isinstance(by, str) else by
        if not isinstance(names, list | tuple) or not set(names) <= set(ids):
            raise ValueError(
                f"by is {by!r}. Name some of the id columns {list(ids)}, or use [] for the "
                "sum of all. To sum by another column, add it to id_col."
            )
        names, rows = (
            list(dict.fromkeys(names)),
            future_frame(future, self._job, request),
        )
        find = partial(
            sums_of, request=request, places=[*map(ids.index, names)], end=self._end()
        )
        labels, times, columns = added_up(self._backend.gathered(find, rows), request)
        time = self._job.columns.time
        table = nw.from_native(self._table(labels, {time: times} | columns))
        table = table.select(*names, time, *columns).sort(*names, time)
        return self._backend.frame(nw.maybe_reset_index(table).to_native())

    def _end(self) -> pd.Index:
        first, *others = self._backend.gathered(lambda shard: shard.history.spans.end())
        return first.append(others).sort_values()[-1:]

    def _table(self, labels: list[Any], columns: dict[str, Any]) -> Any:
        """Made here, with those ids."""
        keys, *_ = self._backend.gathered(
            lambda s: s.history.keys.take(np.empty(0, int))
        )
        return keys.like(as_labels(labels)).table(np.arange(len(labels)), columns)

    def forecast_total(
        self,
        h: "int | Mapping[Key, int] | pd.Series",
        future: FutureFrame | None = None,
        *,
        level: Numbers | None = None,
        quantiles: Numbers | None = None,
        seed: int = 0,
    ) -> FrameT_co:
        """Forecast each series' sum over a lead time, as `get_forecast_total` does.

        Parameters
        ----------
        h : int, mapping or Series
            The periods of the lead time: one for all, or by id for the series that you want.
        future, level, quantiles
            As for `forecast_panel`.
        seed : int
            For totals that are simulated; each series draws from ``default_rng(seed)``.

        Returns
        -------
        DataFrame
            A row for each series, whose time is the last of the `h` periods.
        """
        lead_times = self._lead_times(h) if isinstance(h, Mapping | pd.Series) else None
        longest = h if lead_times is None else np.max(lead_times.to_numpy(), initial=1)
        request = read_request(longest, future, level, quantiles, False, seed)
        return self._ahead(
            partial(tables.totals, lead_times=lead_times), request, future
        )

    def _lead_times(self, given: "Mapping[Key, int] | pd.Series") -> pd.Series:
        if isinstance(given, pd.Series):
            given = given.set_axis(self._in_order(given.index))
        pairs = list(given.items())
        labels = self._known([key for key, _ in pairs])
        if labels.has_duplicates:
            twice = labels[labels.duplicated()].tolist()[0]
            raise ValueError(f"h has several lead times for {twice!r}. Keep one.")
        steps = [count(own, f"The lead time of {key!r}") for key, own in pairs]
        return pd.Series(steps, labels, np.int64)

    def exceptions(self) -> FrameT_co:
        """List the series that need a person's look, those with most at stake first.

        The test is that of the alerts in `report`, on the last 64 periods.

        Returns
        -------
        DataFrame
            The id, the "reason" and its "size" in the units of the data. Sales that have
            failed to come make a "probable stock-out", or are "probably discontinued" or, by
            `in_stock`, "sold out". Errors make a "collapse", a "surge", "forecasts too high",
            "forecasts too low" or "grown errors". A series is "stale" if its values have
            stopped coming, or has "no model".
        """
        found = pd.concat(self._backend.gathered(partial(exceptions, end=self._end())))
        found = found.assign(
            name=found.label.map(str)
        )  # so that shards do not set the order
        found = found.sort_values(["size", "name"], ascending=[False, True])
        columns = {
            "reason": found.reason.to_numpy(object),
            "size": found["size"].to_numpy(),
        }
        return self._backend.frame(self._table(found.label.tolist(), columns))

    def _ahead(self, write: Callable[..., Any], request: Request, future: Any) -> Any:
        rows = future_frame(future, self._job, request)
        return self._backend.table(partial(write, request=request), rows)

    def update(
        self, new_rows: Frame, *, refit: bool = False, revise: bool = False
    ) -> "FittedPanel[FrameT_co]":
        """Return the panel with more rows, as `append` takes them on each series.

        New ids are fitted. A series without new rows has sold nothing if absent rows are
        zeros, and else stays where it is in time. One whose
        rows are faulty takes none of them, and `report` says why.

        Parameters
        ----------
        new_rows : DataFrame
            With the columns of the data, in any order. Rows that the panel has already are
            passed over; if one differs, a ValueError names it.
        refit : bool
            Then refit the series that need it, as `refit` does.
        revise : bool
            Take rows that differ from the past, or fill its gaps, as corrections.

        Returns
        -------
        FittedPanel
        """
        columns, refits, revises = (
            self._job.columns,
            flag(refit, "refit"),
            flag(revise, "revise"),
        )
        required = [*columns.ids, columns.time, *columns.read]
        rows = frame_for(self._job, new_rows, "new_rows", required)
        listing = self._listing_with(rows)

        def change(shard: Shard, own: Any) -> Shard:
            shard = shard.quiet().with_rows(own, revises, listing)
            return shard.to_refit(None) if refits else shard

        return _fitted(self._backend.changed(change, rows), self._pool, "had a problem")

    def _listing_with(self, rows: Any) -> Listing | None:
        """Where the table ends matters to all of its series, in whichever shard."""
        none = np.empty(0, np.intp)
        history, *_ = self._backend.gathered(lambda shard: shard.history.take(none))
        if not history.is_settled:
            return None
        parts = self._backend.gathered(Shard.survey, rows, "new_rows")
        calendar, name = history.spans.calendars[0], history.columns.time
        return history.listing.after(Survey.of_all(parts), calendar, name)

    def drop(self, keys: Keys) -> "FittedPanel[FrameT_co]":
        """Return the panel without some series. The others stay as they are.

        Parameters
        ----------
        keys : id or list of ids
            If one of them has rows in a later `update`, it is a new series.

        Returns
        -------
        FittedPanel
        """
        labels = self._known(self._listed(keys))
        backend = self._backend.changed(lambda shard: shard.quiet().without(labels))
        return FittedPanel(backend, self._pool)

    def _known(self, keys: list[Any]) -> pd.Index:
        labels = as_labels(keys)
        found = self._backend.gathered(
            lambda shard: labels.isin(shard.history.keys.labels)
        )
        if len(unknown := np.flatnonzero(~np.any(found, axis=0))):
            raise self._lacks(keys[unknown[0]], len(unknown) - 1)
        return labels

    def refit(self, keys: Keys | None = None) -> "FittedPanel[FrameT_co]":
        """Return the panel with some series fitted anew, on all of their data.

        Parameters
        ----------
        keys : id or list of ids, optional
            By default, those that `report` says need it.

        Returns
        -------
        FittedPanel
        """
        labels = None if keys is None else self._known(self._listed(keys))
        backend = self._backend.changed(lambda shard: shard.quiet().to_refit(labels))
        return _fitted(backend, self._pool, "could not be refitted")

    def _listed(self, keys: Any) -> list[Any]:
        is_one = isinstance(keys, str | bytes) or not hasattr(keys, "__iter__")
        if isinstance(keys, tuple) and self._job.columns.ids[1:]:
            is_one = not all(isinstance(key, tuple) for key in keys)
        if hasattr(keys, "columns"):
            raise TypeError(
                "keys is a table. Give a list of ids, or of tuples for several columns."
            )
        return (
            [keys]
            if is_one
            else list(self._in_order(keys) if isinstance(keys, pd.Index) else keys)
        )

    def _in_order(self, keys: pd.Index) -> pd.Index:
        """With its levels as the id columns come, if they have those names."""
        ids = self._job.columns.ids
        is_named = isinstance(keys, pd.MultiIndex) and set(keys.names) == set(ids)
        return keys.reorder_levels(ids) if is_named else keys

    def plot(
        self,
        keys: Keys | None = None,
        h: int | None = None,
        future: FutureFrame | None = None,
        *,
        level: float = 80,
        fig: "Figure | SubFigure | None" = None,
        figsize: tuple[float, float] | None = None,
    ) -> "Figure":
        """Draw some series side by side, with their fitted values or their forecasts.

        Parameters
        ----------
        keys : id or list of ids, optional
            At most 48; by default the first nine that have a model.
        h, future
            As for `forecast`, to draw forecasts.
        level : float
            The coverage of their interval, in per cent.
        fig : matplotlib Figure, optional
        figsize : tuple of float, optional

        Returns
        -------
        matplotlib Figure
        """
        if keys is None:
            firsts = self._backend.gathered(
                partial(Shard.first_keys, count=_FIRST_SHOWN)
            )
            keys = [key for own in firsts for key in own][:_FIRST_SHOWN]
        if not 0 < len(keys := self._listed(keys)) <= MOST_SHOWN:
            raise ValueError(
                f"There are {len(keys)} series to draw. Give 1 to {MOST_SHOWN}."
            )
        if h is None and future is not None:
            raise ValueError("future is given without h. Give both, or neither.")
        [coverage] = percentages(level, "level")
        request = None if h is None else read_request(h, future, None, None, False, 0)
        rows: Any = request and future_frame(future, self._job, request)
        rows = (
            frame_for(self._job, rows.compute(), "future", [])
            if is_dask(rows)
            else rows
        )
        shards = [*map(self._series, keys)]
        series = [
            (
                key,
                tables.results(shard),
                request and tables.exog_of(shard, rows, request),
            )
            for key, shard in zip(keys, shards, strict=True)
        ]
        return small_multiples(
            series, request.steps if request else 0, coverage, fig, figsize
        )

    def save(self, path: PathName) -> None:
        """Write the panel, with its data, as plain data.

        If that fails or is interrupted, what was at `path` stays whole.

        Parameters
        ----------
        path : str or path-like
            A file. For a panel on Dask it is a folder, which all workers must share.
        """
        self._backend.save(_read_path(path), self._shared())

    def _shared(self) -> State:
        return {"pool": save_pool(self._pool)}

    @classmethod
    def load(cls, path: PathName) -> "FittedPanel[Any]":
        """Read what `save` wrote. It runs no code from the file.

        Parameters
        ----------
        path : str or path-like
            From a folder, the panel goes to Dask's workers again.

        Returns
        -------
        FittedPanel
        """
        if not (path := _read_path(path)).is_dir():
            return panel_from(panels.load(path), path)
        from .cluster import DaskBackend

        state = panels.load(path / folders.INDEX)
        with archive.undamaged(path):
            blank, pool = load_shard(state["shard"]), load_pool(state["pool"])
        fitted = cls(DaskBackend.load(path, state, blank), pool)
        len(fitted)  # a damaged shard shows now
        return fitted


def panel_from(state: State, name: Any) -> FittedPanel:
    if "count" in state or "pool" not in state:
        raise ValueError(f"{name} is a part of a panel on Dask. Load its folder.")
    with archive.undamaged(name):
        return FittedPanel(
            LocalBackend(load_shard(state["shard"])), load_pool(state["pool"])
        )


def _read_path(path: Any) -> Path:
    if not isinstance(path, str | PathLike) or "://" in str(path):
        raise TypeError(f"path is {path!r}. Give a path in this machine's file system.")
    return Path(path).expanduser()


def _fitted(backend: Backend, pool: Pool | None, trouble: str) -> FittedPanel:
    """Fit the series that are waiting, and tell the caller what there is to tell."""
    if backend.job.columns.pool is not None:
        pool = Pool.of_all([pool, *backend.gathered(Shard.lent)])
    backend = backend.changed(partial(Shard.fitted, pool=pool))
    cautions, troubles, total = dict[str, str](), dict[Any, str](), 0
    for said, own, size in backend.gathered(
        lambda s: (s.cautions, s.troubles, len(s.history))
    ):
        cautions = {kind: text for kind, text in said.items() if text} | cautions
        troubles, total = troubles | own, total + size
    warn_of(cautions)
    warn_of_failures(troubles, total, f"{trouble}; .report says why for each")
    return FittedPanel(backend, pool)


def fit_panel(
    df: FrameT,
    *,
    id_col: str | Sequence[str] = "unique_id",
    time_col: str = "ds",
    target_col: str = "y",
    regressors: str | Iterable[str] | None = None,
    freq: Frequency | None = None,
    absent: Absent = "auto",
    aggregate: Literal["sum"] | None = None,
    in_stock: str | None = None,
    model: PanelModel = "ZZZ",
    combine: bool = True,
    seasonal_periods: SeasonalPeriods | None = None,
    ic: Criterion | None = None,
    horizon: int | None = None,
    pool: bool | str | Sequence[str] | None = None,
    errors: Literal["report", "raise"] = "report",
    n_jobs: int = -1,
    progress: bool | None = None,
    **options: "Unpack[ModelOptions]",
) -> FittedPanel[FrameT]:
    """Fit every series of a long table, and keep the models.

    Parameters
    ----------
    df : pandas, polars or Dask DataFrame
        As for `forecast_panel`. A Dask frame is fitted at once, and the panel stays on
        the workers.
    id_col, time_col, target_col, regressors, freq, absent, aggregate, in_stock
        As for `forecast_panel`.
    model, combine, seasonal_periods, ic, horizon, pool
        Likewise.
    errors, n_jobs, progress
        As for `forecast_panel`. They also hold for all that the panel does later.
    **options
        As for `forecast_panel`.

    Returns
    -------
    FittedPanel

    Examples
    --------
    >>> import pandas as pd
    >>> from sm_eswr import fit_panel
    >>> df = pd.DataFrame({"unique_id": list("aaabbb"), "ds": [1, 2, 3] * 2, "y": 5})
    >>> today = pd.DataFrame({"unique_id": ["b"], "ds": [4], "y": [5]})
    >>> fit_panel(df).update(today).forecast(1)
      unique_id  ds  mean
    0         a   4   5.0
    1         b   5   5.0
    """
    if late := set(signature(read_request).parameters).intersection(options):
        raise TypeError(
            f"fit_panel takes no {sorted(late)}. Give that to its forecast()."
        )
    call = Call(
        df=df,
        id_col=id_col,
        time_col=time_col,
        target_col=target_col,
        regressors=regressors,
        freq=freq,
        absent=absent,
        aggregate=aggregate,
        in_stock=in_stock,
        model=model,
        combine=combine,
        seasonal_periods=deepcopy(seasonal_periods),
        ic=ic,
        horizon=horizon,
        pool=pool,
        errors=errors,
        n_jobs=n_jobs,
        progress=progress,
        options=deepcopy(dict(options)),  # the caller may change them later
    )
    job = read_call(call)
    if job.is_distributed:
        from .cluster import DaskBackend

        job.check()  # now, and not on a worker
        return _fitted(DaskBackend.of(df, job), None, "have no model")
    if not len(frame := without_empty_rows(frame_for(job, df, "df", []), job.columns)):
        raise ValueError(EMPTY)
    return _fitted(
        LocalBackend(Shard.of(read_table(frame, job), job)), None, "have no model"
    )
