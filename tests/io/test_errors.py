"""Errors and notes of reading keep their fields and their options, also between processes."""

import pickle

import pytest

import bril_viz as bv
from bril_viz.core.advice import options_in
from bril_viz.io.errors import UnreadableFileError


@pytest.mark.parametrize(
    ("content", "options"),
    [
        (b"", set()),
        (b"x,y\n1.5,2\nca. 3,4\n5,6\n", {"missing"}),
        (b"x,y,raw_x,raw_y\n1.5,2.1,3.2,4.4\n2.5,1.3,5.1,3.3\n1.1,2.9,4.6,7.2\n", {"x", "y"}),
    ],
)
def test_an_error_survives_pickling(content, options):
    with pytest.raises(UnreadableFileError) as raised:
        bv.read(content, name="time=1.csv")
    error = pickle.loads(pickle.dumps(raised.value))
    assert (type(error), str(error)) == (type(raised.value), str(raised.value))
    assert error.file == "time=1.csv" and options_in(error) == options_in(error.cause) == options
