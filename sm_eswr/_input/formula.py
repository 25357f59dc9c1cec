"""Formulas, kept so that they apply to future data and survive saving."""

import ast
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import patsy

from .numbers import place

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
        frame = as_frame(data, name)
        for column in self.training.columns.intersection(frame.columns):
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
        return self._side(1, data, name).drop(columns=["Intercept", *self.dropped])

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
        if not hasattr(data, "columns"):
            raise ValueError(
                f"{name} has no column names for the formula. Give a DataFrame."
            )
        data = pd.DataFrame(
            {column: data[column].to_numpy() for column in data.columns}
        )
    nullable = [
        c for c, kind in data.dtypes.items() if str(kind) in ("Float64", "Float32")
    ]
    return data.astype(dict.fromkeys(nullable, float))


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
    return Formula(text, names, data[columns].copy(), tuple(dropped or ()))
