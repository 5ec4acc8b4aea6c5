"""A mistake that the recordings share is told once, and repaired for all of them."""

import pytest

import bril_viz as bv
from bril_viz.cohort.mistakes import shared_mistakes
from bril_viz.views.view import Event
from bril_viz.widgets.cohort.view import CohortView
from tests.solver.labs import SCREEN, error, flipped, session, two_eyes


def cohort_of(tables, **options):
    tables = {f"p{k}": table for k, table in enumerate(tables)}
    return bv.calibrate_many(tables, units="px", screen=SCREEN, n_jobs=1, progress=False, **options)


def test_a_shared_mistake_is_told_once_and_its_repair_is_kept(tmp_path):
    tables = [*(flipped(session(seed=k)) for k in range(3)), two_eyes(session())]
    cohort = cohort_of(tables, folder=tmp_path)
    (mistake,) = shared_mistakes(cohort.record)
    assert (mistake.code, mistake.names) == ("mirrored_axis", ("p0", "p1", "p2"))
    message = cohort["p0"].findings[0].message
    assert " ".join(cohort.summary().split()).count(message[:60]) == 1

    view = CohortView(cohort)
    card = view.scene.steps[0].panels[0].cards[0]
    view.on_event(Event("action", key=card.links["Repair all 3"].action))
    cohort.repair("eyes_disagree")
    again = cohort_of(tables, folder=tmp_path)
    assert again.table.verdict.tolist() == ["ok"] * 4 and not shared_mistakes(again.record)
    assert max(error(again[name]) for name in ("p1", "p3")) < 5
    assert "y by 1080 − y in 3 recordings" in again.methods
    assert "left eye in 1 recording" in again.methods
    with pytest.raises(ValueError, match="mirrored_axis"):
        again.repair("mirrored_axis")
