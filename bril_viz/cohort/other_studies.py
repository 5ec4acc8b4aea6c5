"""The rules of the studies that a folder held before its present one."""

import json
from collections.abc import Sequence
from dataclasses import asdict, dataclass

from bril_viz.cohort.exclusions import Rules


@dataclass(frozen=True)
class OtherStudy:
    """Its rules hold again once one of its recordings comes back."""

    rules: Rules
    checksums: list[str]
    """Those of its recordings' data and samples."""


def other_studies_to_text(studies: Sequence[OtherStudy]) -> str:
    return json.dumps([asdict(each) for each in studies], indent=1) + "\n" if studies else ""


def other_studies_from_text(text: str, path: object) -> list[OtherStudy]:
    """Return the studies in the text of the file at `path`. Without text, there are none."""
    try:
        stored = json.loads(text or "[]")
        return [OtherStudy(Rules(**each["rules"]), list(each["checksums"])) for each in stored]
    except (ValueError, KeyError, TypeError) as error:
        raise ValueError(f"{path} is damaged ({error}). Repair it, or delete it.") from error
