"""Turn the arguments of `tour` into a table of numbers, its references, and row annotations."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from bril_viz.core.advice import Advice, Option, advice_of, in_python
from bril_viz.core.arrays import Ints
from bril_viz.core.options import one_of
from bril_viz.core.table import Table, as_table, without_saved_index
from bril_viz.projections.estimates import (
    MCD_COLUMNS,
    METHODS,
    ReferenceMethod,
    discrete_columns,
    discrete_note,
)
from bril_viz.projections.reference import (
    Reference,
    UnstableReferenceWarning,
    check_reference,
    fitted_trace,
)
from bril_viz.projections.tour_data import TourData
from bril_viz.projections.variables import listing, matched, per_row, positions, table_of
from bril_viz.scenes.scene import Rows

MAX_VARIABLES = 500
_MAX_GROUPS = 30

_MAX_LABELS = 25
"""How many outlying rows are labelled by default. More labels would hide the points."""

_MANY_OUTSIDE, _MAX_LABELS_AMONG_MANY = 50, 10
"""Among more rows outside than the first number there is less room, so fewer get a label."""

_MAX_GIVEN_LABELS = 200
"""How many of the user's own labels are drawn, starting with the farthest row."""

_MAX_HOVER_COLUMNS, _MAX_HOVER_EXTRAS = 18, 5
"""A tooltip has room for this many lines, and for this many before the variables."""

_MIN_COMPLETE_SHARE = 0.5
"""With a smaller share of complete rows, the default reference is estimated cell by cell."""


class Inputs:
    """The user's data, split into numeric variables, references, and columns that annotate rows.

    `roles` maps "groups", "labels", "subjects" and "time" to what the user gave for each. `notes`
    collects sentences about what was left out or filled in.
    """

    def __init__(
        self, data: Any, reference: Any, roles: dict[str, Any], seed: int, from_file: bool
    ) -> None:
        self.notes: list[str] = []
        taken = [role for role in roles.values() if isinstance(role, str)]
        if isinstance(data, pd.DataFrame) and not data.columns[:1].isin(taken).any():
            data, self.notes = _with_row_labels(data) if from_file else without_saved_index(data)
        self.references = self._given(reference)
        names = self.references[0].names if self.references else None
        self.frame = data if isinstance(data, pd.DataFrame) else None
        by_name = self.frame is not None and any(isinstance(c, str) for c in self.frame.columns)
        if self.frame is not None and not (names and by_name):
            data = self._numbers(self.frame, taken)
        table = (
            matched(data, len(self.references[0].mean), names)
            if self.references
            else as_table(data)
        )
        if len(table.columns) > MAX_VARIABLES:
            raise ValueError(f"A tour takes at most {MAX_VARIABLES} variables. Choose some first.")
        if not np.isfinite(table.values).any():
            raise ValueError("Every cell of the data is missing, so there is nothing to show.")
        if not self.references:
            table = self._varying(table)
            if reference not in ("classical", "diagonal"):
                table = self._continuous(table)
            usual: ReferenceMethod = "mcd" if len(table.columns) <= MCD_COLUMNS else "ogk"
            usual = usual if table.complete.mean() >= _MIN_COMPLETE_SHARE else "cells"
            self.references = [estimated(table, (reference or usual,), seed)]
        self.table = replace(table, columns=names) if names else table
        self.references = [self._aligned(each) for each in self.references]
        self.notes += [note for each in self.references for note in each.notes]
        self._count_gaps()
        self.roles = {role: self._column(role, given) for role, given in roles.items()}

    def groups(self) -> tuple[Ints | None, list[str]]:
        """Return each row's group number, with −1 for no group, and the names of the groups."""
        if (values := self.roles.get("groups")) is None:
            return None, []
        if values.dtype.kind == "i" and values.min() == -1:  # As in a clustering's labels.
            values = values.astype("Int64").mask(values < 0)
        if values.dtype == object:  # Mixed types cannot be sorted.
            values = values.astype(str).mask(values.isna())
        codes, names = pd.factorize(values, sort=True)
        if len(names) > _MAX_GROUPS:
            raise ValueError(f"groups has {len(names)} values; {_MAX_GROUPS} can be told apart.")
        prefix = "Group " if values.dtype.kind in "iuf" else ""
        return codes, [f"{prefix}{name}" for name in names]

    def visits(self) -> list[Ints]:
        """Return each subject's rows in order of time, or in table order if no time is given."""
        subjects, time = self.roles.get("subjects"), self.roles.get("time")
        if subjects is None and time is None:
            return []
        rows = pd.Series(np.flatnonzero(np.isfinite(self.table.values).any(axis=1)))
        if time is not None:
            rows = pd.Series(_times(time)[rows].dropna().sort_values(kind="stable").index)
        keys = np.zeros(len(rows)) if subjects is None else pd.factorize(subjects[rows])[0]
        return [each.to_numpy() for key, each in rows.groupby(keys) if key >= 0 and len(each) > 1]

    def labels(self, tour_data: TourData, wanted: bool) -> tuple[list[str], Ints]:
        """Return the texts to write beside points, and the rows that they belong to.

        These are the user's labels if any were given. Otherwise they are the row labels of the
        farthest rows outside.
        """
        if (texts := self.roles.get("labels")) is not None:
            rows = tour_data.order[texts.notna().to_numpy()[tour_data.order]][:_MAX_GIVEN_LABELS]
            return [str(text) for text in texts[rows]], rows
        most = _MAX_LABELS_AMONG_MANY if tour_data.outside.sum() > _MANY_OUTSIDE else _MAX_LABELS
        rows = tour_data.order[tour_data.outside[tour_data.order]][: most if wanted else 0]
        return [str(label) for label in self.table.index[rows]], rows

    def hover(self, tour_data: TourData) -> Rows:
        """Return the tooltip's columns: the distance, a few other columns, and the variables."""
        columns: dict[str, Any] = {"d²": tour_data.standardised.distances}
        for name, values in () if self.frame is None else self.frame.items():
            if (
                str(name) not in self.table.columns
                and len(columns) < _MAX_HOVER_EXTRAS
                and self.table.named
            ):
                columns[str(name)] = values
        columns |= zip(self.table.columns, self.table.values.T, strict=True)
        return Rows(self.table.index, dict(list(columns.items())[:_MAX_HOVER_COLUMNS]))

    def _given(self, reference: Any) -> list[Reference]:
        if reference is None or isinstance(reference, str):
            return []
        if hasattr(reference, "get_params"):
            # The explorer, which shows this tour, has the fit's diagnosis beside it.
            trace = fitted_trace(reference)
            references = [Reference._from_group(trace, trace.main_group, diagnosed=False)]
            for group in sorted(set(range(len(trace.groups))) - {trace.main_group}):
                try:
                    references.append(Reference._from_group(trace, group, diagnosed=False))
                except ValueError:
                    self.notes.append(f"Group {group} is too small or too flat for an ellipse.")
            return references
        several = isinstance(reference, list | tuple) and len(reference) > 0
        return [check_reference(each) for each in (reference if several else [reference])]

    def _numbers(self, frame: pd.DataFrame, taken: list[str]) -> pd.DataFrame:
        frame = frame.loc[:, ~frame.columns.isin(taken)].infer_objects()
        numeric = np.array([dtype.kind in "iuf" for dtype in frame.dtypes], dtype=bool)
        if len(frame) and not numeric.any():
            raise ValueError(
                Advice(
                    "The data have no column of numbers.",
                    in_python(" Convert with pandas.to_numeric."),
                )
            )
        if not numeric.all():
            self.notes.append(f"Left out, as not numbers: {listing(frame.columns[~numeric])}.")
        return frame.loc[:, numeric]

    def _varying(self, table: Table) -> Table:
        finite = pd.DataFrame(np.where(np.isfinite(table.values), table.values, np.nan))
        varies, names = (finite.max() > finite.min()).to_numpy(), np.array(table.columns)
        if not varies.any():
            raise ValueError(
                Advice(
                    "The rows are all alike",
                    in_python(", so pass a bv.Reference to set them against"),
                    ".",
                )
            )
        if not varies.all():
            self.notes.append(f"Left out, as they never vary: {listing(names[~varies].tolist())}.")
        return replace(table, values=table.values[:, varies], columns=tuple(names[varies].tolist()))

    def _continuous(self, table: Table) -> Table:
        """Leave out the columns that would prevent a robust estimate of the other correlations."""
        discrete = discrete_columns(table)
        kept = [j for j in range(len(table.columns)) if j not in discrete]
        if not discrete or len(kept) < 2 or len(table.values) < len(kept) + 2:
            return table
        self.notes.append(discrete_note(discrete))
        return table_of(table, kept)

    def _aligned(self, reference: Reference) -> Reference:
        """Return the reference with its variables in the order of the table's columns."""
        names = self.table.columns
        if len(reference.mean) != len(names):
            raise ValueError("The references must all have the same variables.")
        if reference.names in (None, names) or not (self.table.named or self.references[0].names):
            return reference
        order = positions(names, reference.names or (), f"the variables of {reference.label!r}")
        return reference._reordered(order)

    def _count_gaps(self) -> None:
        observed = np.isfinite(self.table.values)
        empty = int((~observed.any(axis=1)).sum())
        if partial := int((~self.table.complete).sum()) - empty:
            self.notes.append(
                f"Rows with missing cells ({partial:,}) are judged on their other cells, and drawn "
                "with the values that the reference expects in the gaps."
            )
        if empty:
            self.notes.append(f"Rows without any value ({empty:,}) are not drawn.")

    def _column(self, role: str, given: Any) -> pd.Series | None:
        if given is None or isinstance(given, bool):
            return None
        if isinstance(given, str):
            if self.frame is not None and given in self.frame:
                given = self.frame[given]
            elif given in self.table.index.names:
                given = self.table.index.get_level_values(given)
            else:
                raise ValueError(
                    Advice(
                        Option(role), f" {given!r} names no column. Give one, or a value per row."
                    )
                )
        return per_row(given, self.table.index, role)


def estimated(
    table: Table,
    methods: Sequence[ReferenceMethod | Literal["bril"]],
    seed: int,
    label: str = "Reference",
) -> Reference:
    """Estimate a reference by the first of `methods` that works.

    If all of them fail, use the medians and MADs, and add a note that says why.
    """
    failure = ""
    for method in methods:
        one_of("reference", method, (*METHODS, "bril"))
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", UnstableReferenceWarning)  # The view says so.
                return Reference.from_data(
                    table, method, random_state=seed, label=f"{label} ({method})"
                )
        except ValueError as error:
            failure = advice_of(error)
    reference = Reference.from_data(table, "diagonal", label=f"{label} (diagonal)")
    vars(reference)["notes"] = (
        "The reference here ignores correlations, for want of a better one. " + failure,
    )
    return reference


def _with_row_labels(frame: pd.DataFrame) -> tuple[pd.DataFrame, list[str]]:
    """Make a file's unnamed first column its index. The reader calls that column "0" or "row"."""
    first, names = frame.iloc[:, 0], pd.Series(frame.columns[1:])
    # In a file without a header, or with one such as "0, 10, 20", every name is a number.
    has_header = pd.to_numeric(names, errors="coerce").isna().any()
    is_measured = first.dtype.kind == "f" and (first % 1 != 0).any()
    unnamed = first.name == "0" or (first.name == "row" and first.is_unique)
    if not (unnamed and has_header) or is_measured:
        return without_saved_index(frame)
    labels = pd.Index(first.astype(int) if first.dtype.kind == "f" else first).rename(None)
    rest = without_saved_index(frame.iloc[:, 1:])[0]
    return rest.set_axis(labels), ["The file's first column gives the row labels."]


def _times(time: pd.Series) -> pd.Series:
    """Convert times given as text to numbers or ISO dates, since text sorts "10" before "9"."""
    if time.dtype.kind != "O" or isinstance(time.dtype, pd.CategoricalDtype):
        return time
    for read in (
        pd.to_numeric(time, "coerce"),
        pd.to_datetime(time, errors="coerce", format="ISO8601"),
    ):
        if read.count() == time.count():
            return read
    raise ValueError(
        Advice(
            Option("time"),
            " must be numbers or dates.",
            in_python(" Convert it with pandas.to_datetime."),
        )
    )
