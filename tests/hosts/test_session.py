"""The Python side of the hosts: packets, the session and the notebook widget."""

import gc
import json
import weakref

import ipywidgets
import numpy as np
import pandas as pd
import pytest

from bril_viz.hosts.notebook import Widget
from bril_viz.hosts.packet import pack
from bril_viz.hosts.runtime import loader
from bril_viz.hosts.session import Session
from bril_viz.views.view import StillView
from tests.hosts.gallery import HOSTILE, Gallery


def unpack(packet):
    end = 8 + int.from_bytes(packet[4:8], "little")
    return json.loads(packet[8:end]), packet[end:]


def greeted(view):
    packets = []
    session = Session(view, packets.append, lambda controls: None)
    session.receive({"type": "hello"})
    return session, packets


@pytest.mark.parametrize(
    ("values", "code"),
    [
        ([1, -5], "i1"),
        ([14199.0, -2467.0], "i2"),
        ([0, 46_000], "u2"),
        ([0.5, np.nan, np.inf], "f4"),
        ([1e9 + 0.25, 1e-9], "f8"),
    ],
)
def test_arrays_travel_exactly_in_the_smallest_type(values, code):
    head, content = unpack(pack({"a": np.array(values), "again": np.array(values)})[0])
    (entry,) = head["arrays"].values()
    assert entry["type"] == code
    np.testing.assert_array_equal(np.frombuffer(content[: entry["bytes"]], f"<{code}"), values)


@pytest.mark.parametrize("labels", [["é", "<b>"], [2**60, 2**60 + 1], [(1, "a"), (2, "b")]])
def test_labels_that_are_no_small_numbers_travel_as_text(labels):
    _, content = unpack(pack({"labels": pd.Index(labels)})[0])
    assert json.loads(content.rstrip(b"\0")) == [str(label) for label in labels]


def test_a_refit_does_not_send_the_points_again():
    session, packets = greeted(Gallery(n=20_000))
    first = max(map(len, packets))
    packets.clear()
    session.control("colour", "green")
    assert sum(map(len, packets)) < first / 30
    session.receive({"type": "hello"})
    assert len(packets[-2]) == pytest.approx(first, rel=0.01), "a reloaded page gets everything"


def test_lazy_steps_are_built_when_needed_and_stale_requests_are_dropped():
    view = Gallery()
    session, _ = greeted(view)
    request = {"type": "step", "path": [], "step": 2, "need": [2]}
    session.receive(request | {"version": 0})
    assert (view.step, view.built) == (0, [])
    session.receive(request | {"version": 1})
    assert (view.step, view.built) == (2, ["projected"])


def test_an_error_is_reported_and_the_session_goes_on():
    view = Gallery()
    session, packets = greeted(view)
    session.control("fail", None)
    assert unpack(packets[-1])[0]["body"] == {"type": "done", "error": "It failed: Gallery"}
    session.control("size", 20)
    assert unpack(packets[-1])[0]["body"]["error"] is None
    assert view.size == 20


def test_an_action_holds_only_in_its_own_scene_and_an_edit_in_any():
    class Counter(StillView):
        def on_event(self, event):
            obeyed.append(event.key)
            self.refresh()

    def send(kind, key, **version):
        session.receive(
            {"type": "event", "path": [], "event": {"kind": kind, "key": key}} | version
        )
        return unpack(packets[-1])[0]["body"]["error"]

    obeyed = []
    session, packets = greeted(Counter(Gallery().scene))
    assert not send("action", "first", version=1)
    assert not send("action", "first", version=1), "a double click is dropped in silence"
    assert send("action", "other", version=1), "the user learns of a click that is lost"
    assert not send("click", "point", version=1) and not send("action", "without a version")
    assert obeyed == ["first", "point", "without a version"]


def test_controls_work_both_ways():
    widget = Widget(Gallery())
    slider = widget.controls["size"]
    slider.value = 20
    assert widget.view.size == 20
    widget.view.size = 7
    widget.view.refresh()
    assert widget.controls["size"] is slider
    assert slider.value == 7
    widget.handle = "forwarded"
    assert widget.view.handle == "forwarded"
    widget.close()


def test_a_tab_opens_from_python():
    widget = Widget(Gallery())
    widget.tab = "Other tab"
    assert (widget.tab, repr(widget).split(" [")[0]) == ("Other tab", "In a tab")
    with pytest.raises(ValueError, match="'Overview', 'Other tab'"):
        widget.tab = "Nowhere"
    widget.tab = "Overview"
    assert repr(widget).startswith("Gallery")
    widget.close()


def test_the_still_fallback_is_small_and_inert():
    widget = Widget(Gallery(HOSTILE, n=50_000))
    bundle = widget._repr_mimebundle_()
    assert HOSTILE in bundle["text/plain"]
    assert "data:image/png" in bundle["text/html"]
    assert "<b>" not in bundle["text/html"]
    assert "<img src=x" not in bundle["text/html"]
    state = [part.get_state() for part in (widget, *widget.children)]
    # The renderer and the picture fit in this; the 50,000 rows would not.
    assert len(json.dumps([bundle, state], default=str)) < 80_000 + len(loader(""))
    widget.close()


def open_widgets():
    widgets = [item for item in gc.get_objects() if issubclass(type(item), ipywidgets.Widget)]
    return {widget for widget in widgets if getattr(widget, "comm", None)}


def test_closing_frees_the_view_and_every_part():
    before = open_widgets()
    widget = Widget(Gallery())
    assert open_widgets() > before
    view = weakref.ref(widget.view)
    widget.close()
    gc.collect()
    assert view() is None
    assert open_widgets() == before
    with pytest.raises(ValueError, match="closed"):
        widget.save_html("never.html")
