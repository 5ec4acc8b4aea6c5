"""Reading a saved table without the package's own reader."""

import csv
import re

import pandas as pd


def saved_columns(path):
    """Return the text of each column, without the apostrophe before a formula."""
    if path.suffix == ".parquet":
        return pd.read_parquet(path).astype("string").fillna("").to_dict("list")
    with path.open(encoding="utf-8", newline="") as file:
        rows = [[without_apostrophe(cell) for cell in row] for row in csv.reader(file)]
    return {name: cells for name, *cells in zip(*rows, strict=True)}


def without_apostrophe(cell):
    return re.sub(r"^'('*\s*[=+@-])", r"\1", cell) if cell.startswith("'") else cell
