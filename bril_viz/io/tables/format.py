"""The formats that are read, each with what is known of it before a file is opened."""

from enum import StrEnum


class Format(StrEnum):
    """A format's name, which recordings and saved calibrations hold, and its tracker.

    A calibration is applied only to data of its own tracker, so formats that can hold the same
    signal name the same tracker. The tracker is None if the format can hold that of any.
    """

    tracker: str | None

    def __new__(cls, name: str, tracker: str | None) -> "Format":
        format = str.__new__(cls, name)
        format._value_, format.tracker = name, tracker
        return format

    EYELINK_ASC = "EyeLink ASC", "EyeLink"
    EYELINK_EDF = "EyeLink EDF", "EyeLink"
    EYELINK_TABLE = "EyeLink table", "EyeLink"
    TOBII_STUDIO = "Tobii Studio", "Tobii"
    TOBII_PRO_LAB = "Tobii Pro Lab", "Tobii"
    TOBII_SDK = "Tobii SDK", "Tobii"
    TOBII_GLASSES_2 = "Tobii Glasses 2", "Tobii"
    TOBII_GLASSES_3 = "Tobii Glasses 3", "Tobii"
    PSYCHOPY_TOBII = "PsychoPy with Tobii", "Tobii"
    TITTA = "Titta", "Tobii"
    PUPIL_CORE = "Pupil Core", "Pupil Core"
    PUPIL_NEON = "Pupil Neon", "Neon or Invisible"
    PUPIL_CLOUD = "Pupil Cloud", "Neon or Invisible"
    GAZEPOINT = "Gazepoint", "Gazepoint"
    SMI = "SMI", "SMI"
    EYE_TRIBE = "Eye Tribe", "Eye Tribe"
    SIMPLEGAZETRACKER = "SimpleGazeTracker", "SimpleGazeTracker"
    GAZEBASE = "GazeBase", "GazeBase"
    JSPSYCH = "jsPsych", "WebGazer"
    VIEWPOINT = "ViewPoint", "ViewPoint"
    VARJO = "Varjo", "Varjo"
    LABVANCED = "Labvanced", "Labvanced"
    IOHUB = "PsychoPy ioHub", None
    MONKEYLOGIC = "MonkeyLogic", None
    BIDS = "BIDS", None
    XDF = "XDF", None
    NWB = "NWB", None
    MNE = "MNE", None
    PYMOVEMENTS = "pymovements", None
    TABLE = "table", None
    JSON = "JSON", None
    EXCEL = "Excel", None
    PARQUET = "Parquet", None
    NUMPY = "NumPy", None
    MATLAB = "MATLAB", None
    CORRECTED = "bril_viz", None


def tracker_of(name: str | None) -> str | None:
    """Return the tracker of the format of that name, or None if either is unknown."""
    return next((format.tracker for format in Format if format == name), None)
