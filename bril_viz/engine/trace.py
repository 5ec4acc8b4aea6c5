"""The immutable record of one fit. Every picture and every finding is drawn from it.

All `rows` are positions in the user's input (so in `Trace.table.values`, incomplete rows
included), and all locations and covariances are in the user's units.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

from bril_viz.core.arrays import Floats, Ints, Mask, Record
from bril_viz.core.table import Table
from bril_viz.engine.mixture import Components
from bril_viz.robust.effective import NO_LIMIT


@dataclass(frozen=True)
class Settings:
    """The parameters of a fit, after checking. See `BRIL` for the meaning of each."""

    variant: str
    depth: str | Callable[..., Any]
    normality: str
    scatter: str
    dip_threshold: float
    normality_threshold: float
    keep: float
    max_iterations: int | None
    min_remaining: float
    stop_when_unimodal: bool
    n_subsamples: int
    subsample_size: int


@dataclass(frozen=True)
class Note:
    """Something that the fit had to work around, in a sentence for the user.

    Codes: "incomplete_rows", "few_rows", "identical_rows", "repeated_point", "constant_column",
    "collinear", "quantised", "singular_scatter", "depth_failed", "no_cut", "iteration_limit",
    "approximate_depth", "one_group".
    """

    code: str
    message: str
    count: int = 0
    """How many rows, columns or steps it concerns."""


class Round(NamedTuple):
    """One round of the bootstrap: rank the rows by depth and keep the deepest.

    A fit makes hundreds of these, and a tuple is several times cheaper to make than a `Record`.
    """

    rows: Ints
    """The rows that entered the round, deepest first."""
    depths: Floats
    """Their depths among themselves, in that order."""
    n_kept: int
    estimate: Floats
    """The mean of the kept rows."""

    @property
    def kept(self) -> Ints:
        return self.rows[: self.n_kept]


@dataclass(frozen=True, eq=False)
class Bootstrap(Record):
    """Recursive depth trimming (section 4.1 of the paper). Very few rows give no round at all."""

    rounds: tuple[Round, ...]
    location: Floats


@dataclass(frozen=True, eq=False)
class Filter(Record):
    """Rows ordered by distance from a centre, of which the nearest that pass a test are kept.

    As many rows as possible are kept. Only the p-value at that cut is stored;
    `engine.curves.p_value_curve` computes it for other numbers of rows.
    """

    test: str
    """"dip", "mardia", "kankainen" or "chisq"."""
    threshold: float
    centre: Floats
    scatter: Floats | None
    """The robust covariance that defines the distances; None where they are Euclidean."""
    rows: Ints
    """The rows that entered the filter, the nearest first."""
    distances: Floats
    n_kept: int
    p_value: float
    """The p-value of the kept rows, or the smaller of two. NaN if nothing could be tested."""
    max_effective_size: int = NO_LIMIT
    """The test counted any number of rows as at most this many independent ones."""

    @property
    def effective_size(self) -> int:
        """The number of independent rows that the test took the kept rows for."""
        return min(self.n_kept, self.max_effective_size)

    @property
    def kept(self) -> Ints:
        return self.rows[: self.n_kept]


@dataclass(frozen=True, eq=False)
class Group(Record):
    """A cluster of rows."""

    rows: Ints
    location: Floats
    covariance: Floats

    @property
    def size(self) -> int:
        return len(self.rows)


@dataclass(frozen=True, eq=False)
class Iteration:
    """One pass of bootstrap and refinement over the rows that no earlier pass took."""

    bootstrap: Bootstrap
    unimodality: Filter
    recentre: Bootstrap
    """The bootstrap again, on the unimodal rows."""
    normality: Filter
    group: Group


@dataclass(frozen=True, eq=False)
class Run(Record):
    """The paper's algorithm, on all complete rows or on a subsample of them."""

    rows: Ints
    iterations: tuple[Iteration, ...]
    winner: int
    """The iteration with the largest group.

    The last one is left out, as it is often noise: always in the paper variant, and in the
    consensus variant if it is far wider than the largest earlier group.
    """
    stop: str
    """Why the run ended: "unimodal", "exhausted" (too few rows left), "limit" (`max_iterations`),
    or "decided" (the run only votes, and no later group could win).
    """

    @property
    def group(self) -> Group:
        """The winner's group."""
        return self.iterations[self.winner].group

    @property
    def location(self) -> Floats:
        return self.group.location


@dataclass(frozen=True, eq=False)
class Vote(Record):
    """The vote among runs on subsamples. Each run votes for its `Run.location`."""

    choices: Ints
    """Per run, the final group in which its location lies, or -1."""
    location: Floats
    """The location that most runs agree on."""
    agreeing: Mask
    """Per run, whether it is one of that majority."""


@dataclass(frozen=True, eq=False)
class Recount(Record):
    """The candidate groups, merged where they are pieces of one mode and weighed on the data."""

    candidates: tuple[Group, ...]
    """The groups that the runs found, the largest first."""
    merged_into: Ints
    """Per candidate, the final group that it became part of, or -1 if it was background."""
    shares: Floats
    """Per final group, its estimated share of the complete rows."""
    noise_share: float
    """The share of scattered rows that belong to no group."""
    mixture: Components
    """The fitted Gaussian mixture, in the columns `Trace.free_columns`."""
    modes: Ints
    """Per component, the final group that it is a piece of, or -1 if it is background."""
    serial: bool
    """Whether the rows are a time series, in which case components are merged more readily."""


@dataclass(frozen=True, eq=False)
class Polish(Record):
    """The main mode, estimated again from all its samples."""

    path: Floats
    """The location before the first round and after each; the last is the result."""
    rows: Ints
    """The rows that carry weight in the last round."""
    covariance: Floats
    taper: float
    """How steeply weights fall with distance. It is 0 if the main mode looks normal."""


@dataclass(frozen=True, eq=False)
class Trace(Record):
    """Everything that one fit did."""

    table: Table
    settings: Settings
    runs: tuple[Run, ...]
    """One run, unless the consensus variant drew subsamples."""
    lead: int
    """The position of the run that best represents the result. The explorer shows this one."""
    vote: Vote | None
    """None for the paper variant, and for data too small to subsample."""
    recount: Recount | None
    polish: Polish | None
    groups: tuple[Group, ...]
    """The final groups; `labels` are positions in this tuple."""
    main_group: int
    labels: Ints
    notes: tuple[Note, ...]
    tested: Floats
    """The coordinates that the runs worked on: `table.values`, with ties spread if quantised."""
    free_columns: Ints
    """The columns that are neither constant nor collinear. Empty if nothing was searched."""

    @property
    def run(self) -> Run:
        return self.runs[self.lead]

    @property
    def location(self) -> Floats:
        return self.groups[self.main_group].location
