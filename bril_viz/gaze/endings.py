"""The messages that take a target away, or that start or end a block of targets."""

import re

_PHASE = r"(?P<phase>calibration|validation)"
_OPENS, _CLOSES = "(?:start|begin)(?:s|ed)?", "(?:stop|stopped|end|ended|done|finished|complete)"
_BLOCK_STARTS = [
    re.compile(rf"(?i){words}(?![a-z])")
    for words in (f"{_PHASE}[ _]?{_OPENS}", f"{_OPENS}[ _]?{_PHASE}")
]
BLOCK_END = re.compile(
    rf"(?i)(?:(?:calibration|validation)[ _]?{_CLOSES}"
    rf"|{_CLOSES}[ _]?(?:of[ _])?(?:calibration|validation))(?![a-z])"
)
TARGET_WORD = r"(?:target|targ|point|dot|stim|stimulus)"
# Saved corrections recognise their samples by the ends that these give, so add no word here.
TARGET_OFF = re.compile(
    rf"(?i)(?:{TARGET_WORD}[ _]?(?:off|offset|end)|end[ _]?(?:of[ _])?trial"
    r"|trial[ _]?(?:end|result)|blank[ _]screen|NEXT_POS_TRIG)(?![a-z])"
)
# These take the target away too. PsychoPy updates its position only while it moves on.
_OTHER_END = re.compile(
    r"(?i)(?:offset[ _]target|(?:end|stop)[ _]?(?:of[ _])?(?:trial|block|recording)|block[ _]?end"
    r"|(?:movie|video)[ _]?(?:end|stop|offset)|START_DRAW|POS_UPDATE|DONE_SEQUENCE)(?![a-z])"
)


def ends_target(text: str) -> bool:
    """Return whether a message ends whatever target is on the screen."""
    return any(end.match(text) for end in (TARGET_OFF, _OTHER_END, BLOCK_END, *_BLOCK_STARTS))


def block_started(text: str) -> str | None:
    """Return "calibration" or "validation" if a message starts such a block."""
    found = next(filter(None, (pattern.match(text) for pattern in _BLOCK_STARTS)), None)
    return found["phase"].lower() if found else None
