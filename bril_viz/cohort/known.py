"""What a cohort's folder knows of its recordings, by which it recognises one that was renamed."""

import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass


@dataclass(frozen=True)
class KnownRecording:
    """The checksums are "" where they are unknown."""

    file: str
    """The stem of its files in the folder."""
    samples: str = ""
    data: str = ""
    folders: tuple[str, ...] = ()

    def is_like(self, other: "KnownRecording") -> bool:
        return bool({self.samples, self.data} & {other.samples, other.data} - {""})


Known = Mapping[str, KnownRecording]


def known_to_text(known: Known) -> str:
    return json.dumps({name: asdict(each) for name, each in known.items()}, indent=1) + "\n"


def known_from_text(text: str) -> dict[str, KnownRecording]:
    """Return what the text holds, or nothing if it is damaged, since every run writes it anew."""
    try:
        known = {name: KnownRecording(**each) for name, each in json.loads(text).items()}
        return {n: each for n, each in known.items() if not set(each.file) & set("./\\:")}
    except (ValueError, TypeError, AttributeError):
        return {}


def waiting_name(name: str, checksum: str) -> str:
    """Return the name under which the work on a recording waits, once another has its name."""
    return f"{name}_{checksum[:8]}"


def checksums_of(known: Known) -> set[str]:
    return {own for each in known.values() for own in (each.samples, each.data)} - {""}


def newcomers(before: Known, now: Known) -> list[str]:
    """Return the names that did not stand for these data before, or whose samples were unknown."""
    read = {name: each for name, each in before.items() if each.samples}
    return [
        name
        for name, each in now.items()
        if (each.samples or each.data) and not (name in read and each.is_like(read[name]))
    ]


def former_names(before: Known, now: Known) -> dict[str, str]:
    """Return for each renamed recording the name that it had."""
    left = {n: each for n, each in before.items() if n not in now or not each.is_like(now[n])}
    return {
        new: old
        for new in newcomers(before, now)
        for old, each in left.items()
        if each.is_like(now[new])
    }
