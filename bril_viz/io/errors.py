"""The errors of reading that the command and the app tell apart."""

from typing import Any

from bril_viz.core.advice import Advice, FileName
from bril_viz.gaze.recording import AmbiguousColumnsError


class UnreadableFileError(ValueError):
    """`file` is the name of what could not be read, and `cause` says why without naming it."""

    def __init__(self, file: str, cause: str) -> None:
        ValueError.__init__(self, Advice("Cannot read ", FileName(file), ". ", cause))
        self.file, self.cause = file, cause

    def __reduce__(self) -> tuple[Any, ...]:
        # An exception is otherwise rebuilt by calling its class with the message alone.
        return type(self).__new__, (type(self), *self.args), vars(self)


class UnsettledColumnsError(UnreadableFileError, AmbiguousColumnsError):
    """A file whose columns are in doubt. `doubt` is the cause without candidates or advice."""

    def __init__(self, file: str, doubt: AmbiguousColumnsError, advice: str) -> None:
        super().__init__(file, Advice(doubt.args[0], advice))
        self.doubt: str = doubt.args[0]
        self.preview = doubt.preview
        self.candidates, self.columns, self.roles = doubt.candidates, doubt.columns, doubt.roles
