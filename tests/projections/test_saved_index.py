"""The index that pandas saves, and R's row names, are not variables."""

import numpy as np
import pandas as pd
import pytest

import bril_viz as bv

TABLE = pd.DataFrame(np.random.default_rng(0).normal(size=(40, 3)), columns=list("abc"))
TABLE.loc[7, "a"] = 9
R_TABLE = {"sep": " ", "index_label": False}


@pytest.mark.parametrize("options", [{}, R_TABLE])
@pytest.mark.parametrize("labels", [range(101, 141), [f"Mazda {i}" for i in range(40)]])
def test_a_files_first_column_labels_the_rows_of_a_tour(options, labels, tmp_path):
    TABLE.set_axis(labels).to_csv(tmp_path / "table.csv", **options)
    widget = bv.tour(tmp_path / "table.csv")
    assert (widget.variables, widget.outside) == (list("abc"), [labels[7]])
    assert widget.view.scene.footer


@pytest.mark.parametrize("header", [False, ["0", "a", "b"]])
def test_a_measured_first_column_stays(header, tmp_path):
    TABLE.to_csv(tmp_path / "table.csv", index=False, header=header)
    assert len(bv.tour(tmp_path / "table.csv").variables) == 3


def test_a_frame_loses_the_column_and_keeps_its_own_index(tmp_path):
    TABLE.set_axis(np.arange(40) % 20).to_csv(tmp_path / "table.csv")
    frame = pd.read_csv(tmp_path / "table.csv")
    widget, found = bv.tour(frame), bv.outliers(frame)
    assert widget.variables == list(found.columns) == list("abc")
    assert widget.outside == [found.table.distance.idxmax()] == [7]
    for function, width in (
        (lambda table: bv.Reference.from_data(table).mean, 3),
        (lambda table: bv.explore(table).location, 3),
        (lambda table: bv.depth_lab(table.iloc[:, :3]).probe, 2),
    ):
        with pytest.warns(UserWarning, match="unnamed first column"):
            assert len(function(frame)) == width
