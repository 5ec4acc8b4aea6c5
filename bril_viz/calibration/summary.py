"""A calibration in a few readable lines, as text and as HTML."""

from collections.abc import Sequence
from dataclasses import replace
from textwrap import fill

import numpy as np
import pandas as pd

from bril_viz.calibration.record import CalibrationRecord
from bril_viz.core.advice import PYTHON, Advice, ByHost, Option, Spelling, joined, outside_app
from bril_viz.core.arrays import same_rows
from bril_viz.core.markup import badge, counted, escape_text, length
from bril_viz.diagnosis.findings import Diagnosis, Finding, as_paragraph
from bril_viz.gaze.recording import Recording, motion_of
from bril_viz.gaze.target_columns import NoTargetsNote
from bril_viz.solver.samples import WHOLE
from bril_viz.solver.target import Target

MAX_FINDINGS = 12
"""A printout lists this many findings, and refers to the diagnosis for the rest."""
MAX_ALIKE = 3
"""A finding that more targets than this have in common is given only once."""
MAX_REPEATS = 6
"""The printout names at most this many targets to show again."""
LOOK = "look"
_SHARES = {"loss": "lost", "share": "share", "runner_up": "runner-up"}
_LENGTHS = {
    "left_out_error": "left-out error",
    "offset": "offset",
    "confidence": "95% ±",
    "rms_s2s": "look RMS",
    "sd": "look SD",
}
_MEANINGS = {
    "chosen by": "what decided which samples are the look: their number, the grid, or you",
    "share": "the part of the valid samples on which the estimate rests",
    "followed": "the part of the valid samples in which the gaze went with the moving target",
    "runner-up": "that of the largest group in another place",
    "left-out error": "the look's distance from the target, under a mapping fitted to the others",
    "offset": "the look's distance from the target as recorded",
    "95% ±": "the longer half-axis of the confidence region",
    "look RMS": "the step from sample to sample within the look",
    "look SD": "the spread of the look",
}
NOT_STANDARD = Advice(
    "These figures are of the look at each target alone. For a paper, ",
    ByHost("bv.quality", "bril-viz quality", "the command “bril-viz quality”"),
    " gives accuracy and precision on all samples.",
)
NO_TARGETS = Advice(
    "No targets were found. If there were any, name their column with ",
    Option("target"),
    ", or give the pattern of their messages",
    outside_app(" or a schedule"),
    " with ",
    Option("targets"),
    outside_app(".", app=", or drop a schedule with the recording."),
)


def headline(cal: CalibrationRecord) -> str:
    """Return how many targets have each verdict."""
    verdicts = [target.verdict for target in cal.targets]
    if is_one_cloud(cal):
        return f"no targets: one cloud with {counted(len(groups_table(cal.targets[0])), 'group')}"
    tally = ", ".join(
        f"{verdicts.count(word)} {word}"
        for word in ("ok", "check", "unreliable", "dropped")
        if word in verdicts
    )
    if motion_of(cal.recording):
        return f"a moving target in {len(verdicts):,} stretch{'es' * (len(verdicts) > 1)}: {tally}"
    return f"{counted(len(verdicts), 'target')}: {tally}"


def verdict_line(cal: CalibrationRecord) -> str:
    """Return why the mapping has its verdict, the error to expect, and the targets to repeat."""
    doubts = [f"{finding.title}." for finding in cal.findings if finding.severity != "info"]
    sentences = doubts or [cal.solution.support]
    if np.isfinite(cal.expected_error):
        unit = cal.reporting_unit.unit
        error, low, high = (length(each, unit) for each in (cal.expected_error, *cal.error_range))
        spread = (
            f" ({low} to {high}, four times in five)" if np.isfinite(cal.error_range[0]) else ""
        )
        sentences.append(f"Expected error: {error}{spread}.")
    if cal.repeat:
        names = ", ".join(map(str, cal.repeat[:MAX_REPEATS]))
        rest = len(cal.repeat) - MAX_REPEATS
        sentences.append(f"Worth showing again: {names}{f' and {rest} more' if rest > 0 else ''}.")
    return " ".join(sentences)


def advice_line(cal: CalibrationRecord) -> str:
    """Return the reason for the advice, and the error on a showing that was left out."""
    before, after = cal.showing_errors
    if np.isnan(after):
        return cal.advice_reason
    errors = f"{length(after, cal.reporting_unit.unit)} after mapping"
    if np.isfinite(before):
        errors = f"{length(before, cal.reporting_unit.unit)} before and {errors}"
    return f"{cal.advice_reason} On a showing that was left out, the error is {errors}."


def mapping_line(cal: CalibrationRecord) -> str:
    """Return the kind of the mapping, what it rests on, and its left-out error."""
    table = cal.table
    errors = (table[table["used"]] if table["used"].any() else table)["left_out_error"].dropna()
    what = "mean left-out error" if table["used"].any() else "mean offset"
    error = f"; {what} {length(errors.mean(), cal.reporting_unit.unit)}" if len(errors) else ""
    line = f"Mapping: {cal.remark}{error}."
    if cal.on_screen and table["used"].any():  # A validation measures the tracker's own error.
        offset = length(table["offset"][table["used"]].mean(), cal.reporting_unit.unit)
        line += f" Before mapping, the mean offset is {offset}."
    return line


def is_one_cloud(cal: CalibrationRecord) -> bool:
    """Tell whether the recording has no targets, so that all its samples were fitted together."""
    return [target.name for target in cal.targets] == [WHOLE]


def shown_diagnosis(cal: CalibrationRecord) -> Diagnosis:
    """Return the diagnosis to show. Nobody expects a mapping of one cloud, so none is missed."""
    findings = cal.diagnosis.findings
    if is_one_cloud(cal):
        findings = tuple(finding for finding in findings if finding.code != "no_mapping")
    return Diagnosis(findings)


def short_table(cal: CalibrationRecord) -> pd.DataFrame:
    """Return the table's main columns as text, without those that are empty."""
    table, degrees = cal.table, cal.reporting_unit.unit == "deg"
    if motion_of(cal.recording):
        return _stretches_table(table, degrees)
    short = {
        "target": table["target"].map(str),
        "verdict": table["verdict"],
        **({"chosen by": table["chosen_by"]} if any(table["chosen_by"] != "size") else {}),
        **_coordinates(table),
        "samples": table["samples"].map("{:,}".format),
    }
    for name, title in _SHARES.items():
        short[title] = _formatted(table[name], "{:.0%}")
    if not table["used"].any():  # Without a fitted mapping, it repeats the offset.
        table = table.drop(columns="left_out_error")
    for name, title in _LENGTHS.items():
        if name in table and table[name].notna().any():
            short[title] = _lengths(table[name], degrees)
    return pd.DataFrame(short)


def _stretches_table(table: pd.DataFrame, degrees: bool) -> pd.DataFrame:
    short = {"target": table["target"].map(str), "verdict": table["verdict"], "kind": table["kind"]}
    if table["onset"].notna().any():
        short["onset"] = _formatted(table["onset"], "{:.1f} s")
    short["samples"] = table["samples"].map("{:,}".format)
    short["lost"] = _formatted(table["loss"], "{:.0%}")
    short["followed"] = _formatted(table["share"], "{:.0%}")
    short["used"] = table["used"].map({True: "yes", False: "no"})
    for name in ("left_out_error", "offset"):
        if name in table and table[name].notna().any():
            short[_LENGTHS[name]] = _lengths(table[name], degrees)
    return pd.DataFrame(short)


def _lengths(values: pd.Series, degrees: bool) -> pd.Series:
    return _formatted(values, "{:.2f}°") if degrees else figures(values, 3)


def table_key(cal: CalibrationRecord) -> str:
    """Return sentences that explain the headings of the short table."""
    shown = [name for name in short_table(cal) if name in _MEANINGS]
    meanings = [f"{name[0].upper()}{name[1:]}: {_MEANINGS[name]}." for name in shown]
    return joined([*meanings, NOT_STANDARD])


def groups_table(target: Target, with_look: bool = False) -> pd.DataFrame:
    """Return the groups of a target as text, largest first.

    `with_look` puts a row for the look above them, unless that is exactly one of the groups.
    """
    by_size = sorted(enumerate(target.groups), key=lambda numbered: -numbered[1].size)
    rows = [(str(number), *group.location, group.size) for number, group in by_size]
    look = target.evidence.main if with_look and target.evidence else None
    if look and not any(same_rows(look.rows, group.rows) for group in target.groups):
        rows.insert(0, (LOOK, *target.location, look.size))
    table = pd.DataFrame(rows, columns=["group", "x", "y", "size"])
    return pd.DataFrame(
        {
            "group": table["group"],
            **_coordinates(table),
            "samples": table["size"].map("{:,}".format),
            "share": _formatted(table["size"] / target.samples.n_valid, "{:.0%}"),
        }
    )


def figures(values: pd.Series, digits: int) -> pd.Series:
    """Format all values with the decimals that give the largest one this many digits."""
    largest = values.abs().max()
    decimals = max(digits - 1 - int(np.floor(np.log10(largest))), 0) if largest > 0 else 0
    return _formatted(values, f"{{:.{decimals}f}}")


def condensed(findings: Sequence[Finding]) -> list[Finding]:
    """Give a finding that many targets have in common only once, naming the other targets.

    The order is kept, so that what concerns one target stays together.
    """
    kinds: dict[object, list[Finding]] = {}
    for finding in findings:
        kinds.setdefault((finding.code, finding.title, finding.severity), []).append(finding)
    short = []
    for finding in findings:
        first, *rest = kinds[finding.code, finding.title, finding.severity]
        if len(rest) < MAX_ALIKE or (first.code, first.severity) == ("off_grid", "unreliable"):
            short.append(finding)
        elif finding is first:
            others = ", ".join(str(each.target) for each in rest)
            short.append(replace(first, message=first.message + f" Likewise targets {others}."))
    return short


def as_text(
    cal: CalibrationRecord, most_findings: int | None = MAX_FINDINGS, spelling: Spelling = PYTHON
) -> str:
    findings, more = _findings(cal, most_findings)
    lines = (
        f"Verdict: {cal.verdict}. {verdict_line(cal)}",
        f"Advice: {cal.advice}. {advice_line(cal)}",
    )
    blocks = [
        "" if is_one_cloud(cal) else "\n".join(fill(line, 96) for line in lines),
        f"Calibration of {source_of(cal)}, {headline(cal)}\n{mapping_line(cal)}",
        *(table.to_string(index=False) for table in _tables(cal)),
        "\n".join([*(as_paragraph(finding, spelling) for finding in findings), *more]),
        "\n".join(_remarks(cal, spelling)),
    ]
    return "\n\n".join(filter(None, blocks))


def as_html(cal: CalibrationRecord) -> str:
    findings, more = _findings(cal, MAX_FINDINGS)
    verdict = (
        f'<div style="margin-bottom:6px;max-width:56em"><b>Verdict</b> {badge(cal.verdict)} '
        f"{escape_text(verdict_line(cal))}<br><b>Advice</b> {badge(cal.advice)} "
        f"{escape_text(advice_line(cal))}</div>"
    )
    blocks = [
        "" if is_one_cloud(cal) else verdict,
        f"<div><b>{escape_text(source_of(cal))}</b> · {escape_text(headline(cal))}</div>",
        f"<div>{escape_text(mapping_line(cal))}</div>",
        *map(html_table, _tables(cal)),
        *(finding._repr_html_() for finding in findings),
        *(
            f'<div style="opacity:.75">{escape_text(line)}</div>'
            for line in [*more, *_remarks(cal)]
        ),
    ]
    return f"<div>{''.join(blocks)}</div>"


def source_of(cal: CalibrationRecord) -> str:
    recording = cal.recording
    return recording.source + (f" ({recording.eye})" if len(recording.eyes) > 1 else "")


def reading_notes(cal: CalibrationRecord) -> list[str]:
    """Return what was guessed about the file, or not found in it."""
    needs_advice = is_one_cloud(cal) and not help_note(cal.recording)
    return [*cal.recording.notes, *cal.frame.notes, *([NO_TARGETS] if needs_advice else [])]


def help_note(recording: Recording) -> str | None:
    """Return the note that shows what repeats in a recording without targets, if it has one."""
    return next((note for note in recording.notes if isinstance(note, NoTargetsNote)), None)


def _tables(cal: CalibrationRecord) -> list[pd.DataFrame]:
    return [
        short_table(cal),
        *([groups_table(cal.targets[0]).head(10)] if is_one_cloud(cal) else []),
    ]


def _findings(cal: CalibrationRecord, most: int | None) -> tuple[list[Finding], list[str]]:
    """Return the findings that ask for attention, and a line that counts the rest."""
    findings = condensed(shown_diagnosis(cal).findings)
    shown = findings if most is None else [f for f in findings if f.severity != "info"][:most]
    rest = len(findings) - len(shown)
    noun = "more finding" if shown else "minor finding"
    return shown, [f"cal.diagnosis lists {counted(rest, noun)}."] if rest else []


def _remarks(cal: CalibrationRecord, spelling: Spelling = PYTHON) -> list[str]:
    lines = [f"Your choice. {choice!r}." for choice in cal.choices]
    lines.append(fill(spelling(NOT_STANDARD), 96))
    if cal.reporting_unit.unit != "deg":
        lines.append(f"Errors and spreads are in {cal.reporting_unit.unit}.")
    return [*lines, *(f"Reading: {spelling(note)}" for note in reading_notes(cal))]


def _coordinates(table: pd.DataFrame) -> dict[str, pd.Series]:
    both = figures(pd.concat({name: table[name] for name in "xy"}), 5)
    return {name: both[name] for name in "xy"}


def _formatted(values: pd.Series, pattern: str) -> pd.Series:
    return values.map(lambda value: "–" if pd.isna(value) else pattern.format(value))


def html_table(table: pd.DataFrame) -> str:
    """Return a table of texts as HTML, with a badge for each verdict."""
    head = "".join(f"<th>{name}</th>" for name in table.columns)
    rows = "".join(
        "<tr>"
        + "".join(
            f"<td>{(badge if k in ('verdict', 'advice') else escape_text)(v)}</td>"
            for k, v in row.items()
        )
        + "</tr>"
        for row in table.to_dict("records")
    )
    return (
        f'<table style="margin:8px 0"><thead><tr>{head}</tr></thead><tbody>{rows}</tbody></table>'
    )
