"""A card for each mistake that many recordings share, with the buttons that repair them all."""

from bril_viz.cohort.mistakes import shared_mistakes
from bril_viz.cohort.record import CohortRecord
from bril_viz.core.advice import if_live
from bril_viz.scenes.layers import Link
from bril_viz.scenes.scene import Card
from bril_viz.solver.mistakes.suspicion import KEEP


def mistake_cards(cohort: CohortRecord) -> list[Card]:
    cards = []
    for mistake in shared_mistakes(cohort):
        links, count = {"Show the timeline": Link(step="timeline")}, len(mistake.names)
        if repairs := [how for how in mistake.repairs if how != KEEP]:
            # Unless a repair is named, each recording gets the one that suits it best.
            how = f" {repairs[0]}" if mistake.repairs[0] == KEEP else ""
            links[f"Repair all {count}"] = Link(action=f"repair {mistake.code}{how}")
        links[f"Keep all {count} mappings"] = Link(action=f"repair {mistake.code} {KEEP}")
        does = "repairs them all" if repairs else "keeps their mappings"
        advice = if_live("", saved=f"One click in a notebook or the app {does}.")
        cards.append(Card(mistake.title, mistake.message, advice, "warn", "shared", links))
    return cards
