"""Keep each of the user's decisions with the data that it was made on, whatever their name."""

from collections.abc import Collection, Mapping
from dataclasses import replace

from bril_viz.cohort.entry import Entry
from bril_viz.cohort.exclusions import Decision, Exclusions
from bril_viz.cohort.sources import Member


def tied(decision: Decision, member: Member, entry: Entry) -> Decision:
    """Return the decision with the checksums of this recording."""
    samples = entry.saved.fingerprint if entry.saved else decision.samples
    return replace(decision, data=member.checksum, samples=samples)


def _is_about(decision: Decision, member: Member, entry: Entry) -> bool:
    """Tell whether a decision was made on this recording.

    An exclusion holds however the file is read. Keeping a recording vouches only for the samples
    that the user saw, and so not for its other eye.
    """
    if entry.saved and entry.saved.fingerprint == decision.samples:
        return True
    return (decision.excluded or not entry.saved) and decision.data == member.checksum


def follow_data(
    exclusions: Exclusions,
    members: Mapping[str, Member],
    entries: Mapping[str, Entry],
    reread_alike: Collection[str] = (),
    newcomers: Collection[str] | None = None,
) -> Exclusions:
    """Return the decisions under the present names of their data. Those of other data lapse.

    `reread_alike` are the names whose samples are the same, though this release counts them anew.
    A decision moves only to one of the `newcomers`, if those are known.
    """
    decisions, homeless = {}, []
    for name, decision in exclusions.decisions.items():
        if name not in members:
            homeless.append((name, decision))
        elif not (entries[name].saved or decision.data):
            decisions[name] = decision  # Nothing can be told until it is calibrated.
        elif (
            not decision.samples  # It was written into the file by hand.
            or name in reread_alike
            or _is_about(decision, members[name], entries[name])
        ):
            decisions[name] = tied(decision, members[name], entries[name])
        else:
            homeless.append((name, decision))
    lapsed = []
    for name, decision in [*homeless, *exclusions.lapsed]:
        free = [n for n in members if n == name or newcomers is None or n in newcomers]
        own = [n for n in free if _is_about(decision, members[n], entries[n])]
        for new in [name] if name in own else own:
            decisions.setdefault(new, tied(decision, members[new], entries[new]))
        if own:
            continue
        if name in members or name in decisions or (name, decision) not in homeless:
            lapsed.append((name, decision))
        else:
            decisions[name] = decision  # Its recording is only absent from this run.
    return replace(exclusions, decisions=decisions, lapsed=tuple(lapsed))
