"""Formulas, kept so that they apply to future data and survive saving."""

import ast
from collections import ChainMap
from dataclasses import dataclass
from numbers import Integral
from types import FrameType
from typing import Any

import numpy as np
import pandas as pd
import patsy

from .._cached import cached_property
from .._calendar.labels import place
from .numbers import holds_numbers, with_named_columns
from .text import are_categories

_KEEP_MISSING = patsy.NAAction(NA_types=[])


@dataclass(frozen=True, eq=False)
class Formula:
    text: str
    names: dict[str, Any]  # what it uses of the caller's namespace
    training: pd.DataFrame  # from which it learns categories, means and knots
    dropped: tuple[str, ...] = ()

    @cached_property
    def _designs(self) -> list[patsy.DesignInfo]:
        terms = patsy.ModelDesc.from_formula(self.text)
        # The level is the intercept: categories are coded against it, whatever is asked.
        right = [patsy.INTERCEPT, *terms.rhs_termlist]
        return patsy.design_matrix_builders(
            [terms.lhs_termlist, list(dict.fromkeys(right))],
            lambda: iter([self.training]),
            patsy.EvalEnvironment([self.names]),
            _KEEP_MISSING,
        )

    def _side(self, side: int, data: Any, name: str) -> pd.DataFrame:
        if isinstance(data, pd.Series) and self.training.columns.isin(data.index).any():
            data = data.to_dict()  # one row
        frame = _plain_columns(as_frame(data, name), self.training.columns)
        for column in frame:
            gaps = frame[column].isna()
            if gaps.any() and not pd.api.types.is_numeric_dtype(frame[column]):
                where = place(frame.index, int(np.argmax(gaps)))
                raise ValueError(
                    f"{name} column {column!r} is missing at {where}. Fill it."
                )
        try:
            # Levels are matched by value: new rows need not have them all.
            plain = frame.astype(dict.fromkeys(frame.select_dtypes("category"), object))
            design = self._designs[side]
            return patsy.build_design_matrices(
                [design], plain, _KEEP_MISSING, "dataframe"
            )[0]
        except patsy.PatsyError as error:
            raise ValueError(
                f"The formula does not apply to {name}: {error}\nGive a DataFrame with "
                "the formula's columns, and only categories that the sample had."
            ) from None

    def endog(self, data: Any, name: str = "data") -> pd.DataFrame:
        return self._side(0, data, name)

    def exog(self, data: Any, name: str = "exog") -> pd.DataFrame:
        design = self._side(1, data, name)
        if unknown := set(self.dropped).difference(design):
            raise ValueError(
                f"drop_cols holds {sorted(unknown)}. Use some of {list(design)}."
            )
        return design.drop(columns=["Intercept", *self.dropped])

    def transforms(self, terms: tuple[Any, ...]) -> bool:
        """Whether any of `terms` is more than a column of the data."""
        return not set(terms) <= set(self.training.columns)

    def minimal(self) -> "Formula":
        """With the fewest training rows that teach it the same."""
        keep = np.arange(len(self.training)) == 0
        categorical = any(
            factor.type == "categorical"
            for factor in self._designs[1].factor_infos.values()
        )
        for _, column in self.training.items():
            if categorical and column.nunique() <= len(self._designs[1].column_names):
                keep |= ~column.duplicated().to_numpy()
        small = Formula(self.text, self.names, self.training[keep], self.dropped)
        try:
            sides = (Formula.endog, Formula.exog)
            same = all(
                f(small, self.training).equals(f(self, self.training)) for f in sides
            )
        except ValueError:
            same = False
        return small if same else self


def as_frame(data: Any, name: str) -> pd.DataFrame:
    if isinstance(data, pd.Series):
        data = data.to_frame()
    elif isinstance(data, dict):
        data = pd.DataFrame({k: v if np.ndim(v) else [v] for k, v in data.items()})
    elif not isinstance(data, pd.DataFrame):
        data = with_named_columns(data)
        if not hasattr(data, "columns"):
            raise ValueError(
                f"{name} has no column names for the formula. Give a DataFrame."
            )
        data = pd.DataFrame(
            {column: data[column].to_numpy() for column in data.columns}
        )
    return data


def _plain(column: pd.Series) -> pd.Series:
    """patsy knows NumPy's types and categories only."""
    if isinstance(column.dtype, pd.CategoricalDtype) or column.dtype in (
        float,
        int,
        bool,
    ):
        return column
    if pd.api.types.is_datetime64_any_dtype(column):
        return column
    cells = column.astype(object).where(column.notna(), np.nan)
    if holds_numbers(cells):  # such as Decimal, which patsy would take for categories
        cells = cells.map(
            lambda cell: cell if isinstance(cell, Integral | np.bool_) else float(cell)
        )
    is_text = any(isinstance(cell, str) for cell in cells)
    return cells if is_text else cells.infer_objects()


def _plain_columns(frame: pd.DataFrame, names: Any) -> pd.DataFrame:
    return pd.DataFrame({n: _plain(frame[n]) for n in names if n in frame}, frame.index)


def read_formula(
    text: str, data: pd.DataFrame, namespace: Any, dropped: Any
) -> Formula:
    try:
        terms = patsy.ModelDesc.from_formula(text)
        factors = [
            f for t in terms.lhs_termlist + terms.rhs_termlist for f in t.factors
        ]
        nodes = [node for f in factors for node in ast.walk(ast.parse(f.code))]
    except (patsy.PatsyError, SyntaxError) as error:
        raise ValueError(f"formula cannot be read: {error}") from None
    if not terms.lhs_termlist:
        raise ValueError(f'formula is {text!r}. Name the series too, as in "y ~ x".')
    words = {node.id for node in nodes if isinstance(node, ast.Name)}
    quoted = {node.value for node in nodes if isinstance(node, ast.Constant)}
    columns = [column for column in data.columns if column in words | quoted]
    names = {w: namespace[w] for w in words.difference(columns) if w in namespace}
    if "np" in words:
        names.setdefault("np", np)
    formula = Formula(text, names, _plain_columns(data, columns), tuple(dropped or ()))
    _check_text(formula, {factor.code for factor in factors})
    _check_rows_stand_alone(formula)
    return formula


def _check_text(formula: Formula, terms: set[str]) -> None:
    for name in terms.intersection(formula.training.select_dtypes(object)):
        counts = formula.training[name].dropna().astype(str).value_counts(sort=False)
        if len(counts) and not are_categories(counts.index.tolist(), counts.to_numpy()):
            raise ValueError(
                f"data column {name!r} holds numbers as text, first {counts.index[0]!r}. "
                f"Convert them, or write C({name}) if they are categories."
            )


def _check_rows_stand_alone(formula: Formula) -> None:
    """A term such as x.cumsum() would start afresh on future rows."""
    later = formula.training[len(formula.training) // 2 :]
    for side in Formula.endog, Formula.exog:
        whole = side(formula, formula.training, "data")
        part = side(formula, later, "data")
        same = np.isclose(
            whole[len(whole) - len(part) :], part, 1e-9, 0, equal_nan=True
        )
        if not same.all():
            raise ValueError(
                f"The formula's term {part.columns[np.argmin(same.all(axis=0))]} depends "
                "on other rows, so it cannot be applied to future ones. Make it a column "
                "of data, or use center() or standardize(), which remember the sample."
            )


def formula_on(
    text: str, data: Any, subset: Any, dropped: Any, caller: FrameType
) -> tuple[Formula, pd.DataFrame]:
    """From the arguments of `from_formula`; `caller` is where it looks names up."""
    frame = as_frame(data, "data")
    frame = frame if subset is None else frame.loc[subset]
    namespace = ChainMap(dict(caller.f_locals), caller.f_globals)
    return read_formula(text, frame, namespace, dropped), frame
