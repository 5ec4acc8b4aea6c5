"""Why a recording, or a whole cohort, cannot be aligned. A failed row has the class's name."""


class NotOnScreenError(ValueError):
    """Raised for gaze that is not known to be in the units of a screen."""


class OtherScreenError(ValueError):
    """Raised for a recording whose screen or unit is not that of most others in its group."""


class NoStimuliError(ValueError):
    """Raised for a recording that has no gaze on a named stimulus."""


class NoSharedStimulusError(ValueError):
    """Raised if too few others saw any of a recording's stimuli."""


class TooFewParticipantsError(ValueError):
    """Raised for a cohort or a group that is too small to be its own reference."""


class NoGroupError(ValueError):
    """Raised for a recording that belongs to none of the groups."""
