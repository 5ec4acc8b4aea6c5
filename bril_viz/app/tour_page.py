"""The tour of a dropped table or of an example."""

from typing import ClassVar

from sklearn.datasets import load_iris, load_wine

from bril_viz.app.file_page import FilePage
from bril_viz.app.form import FormField, FormSection, Values
from bril_viz.app.inputs import InputFile, PageResult
from bril_viz.io.read import read_table
from bril_viz.projections.estimates import METHODS
from bril_viz.widgets.tour.view import TourView

_ROLES = (
    FormField("groups", "Colour by", "column", "nothing", width=150),
    FormField("labels", "Label by", "column", "row number", width=150),
    FormField("subjects", "Join rows of each", "column", "nothing", width=150),
    FormField("time", "In order of", "column", "rows", width=150),
)


def _wines() -> tuple[InputFile, Values]:
    """Return Forina's wines from scikit-learn: one cultivar, and five bottles of the others."""
    wines = load_wine(as_frame=True).frame.rename(columns={"target": "cultivar"})
    # The other two cultivars have 107 wines, so every 22nd makes five.
    strays = wines[wines["cultivar"] != 1].iloc[::22]
    kept = wines[(wines["cultivar"] == 1) | wines.index.isin(strays.index)]
    table = kept.iloc[:, [0, 1, 3, 6, 9, 10, 12]].assign(
        cultivar=(kept["cultivar"] + 1).map("Cultivar {}".format)
    )
    return InputFile("wines", table), {"groups": "cultivar"}


def _irises() -> tuple[InputFile, Values]:
    """Return Anderson's irises from scikit-learn: one species, and five flowers of another."""
    iris = load_iris(as_frame=True)
    table = iris.data.assign(species=iris.target_names[iris.target]).iloc[50:105]
    return InputFile("irises", table), {"groups": "species"}


class TourPage(FilePage):
    heading = "Tour a table"
    introduction = (
        "Turn a table in all its dimensions, and see which rows stand apart from the rest, "
        "and in which variables."
    )
    formats = "A row per case and a column per variable: CSV, Excel, MATLAB, Parquet or NumPy."
    examples: ClassVar = {"Wines with five strays": _wines, "Irises with five strays": _irises}
    other_names: ClassVar = {"method": "Estimated by"}
    sections = (
        FormSection("Columns", _ROLES, "All other columns of numbers are toured."),
        FormSection(
            "Variables",
            [
                FormField(
                    "without", "Leave out", placeholder="names, with commas between", width=308
                )
            ],
        ),
        FormSection(
            "Reference",
            [
                FormField(
                    "reference", "Estimated by", "choice", options=(*METHODS, "bril"), width=150
                )
            ],
        ),
        FormSection("File", [FormField("sheet", "Excel sheet", width=150)]),
    )

    def build(self, source: InputFile, values: Values) -> PageResult:
        table = read_table(source.content, source.name, values.get("sheet"))
        unwanted = [name.strip() for name in values.get("without", "").split(",") if name.strip()]
        if unknown := [name for name in unwanted if name not in table]:
            raise ValueError(f"There is no column “{unknown[0]}” to leave out.")
        table = table.drop(columns=unwanted)
        table.index += 1  # People count rows from 1.
        roles = {field.name: values[field.name] for field in _ROLES if field.name in values}
        view = TourView(table, values.get("reference"), from_file=True, **roles)
        return PageResult(source, values, view, f"{len(table):,} rows, {table.shape[1]} columns")
