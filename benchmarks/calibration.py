"""How often the mapping is right on real gaze, and whether the verdict tells when it is not.

    python -m benchmarks.calibration [SEED [ROUNDS]]

`benchmarks.real_gaze` has the recordings, and the ways in which inattention is made from them.
"""

import sys
from collections.abc import Iterator

import numpy as np
import pandas as pd

import bril_viz as bv
from benchmarks import real_gaze as gaze
from benchmarks.common import SHARED, capuchin_targets, cpu_seconds, report
from bril_viz.calibration.result import Calibration

OWN_SHARES = (0.5, 0.3, 0.15, 0.05, 0.0)
CAPUCHIN_DRAWS = 40
HALF_A_DEGREE = 12.7
"""In the pixels of the capuchins' screen."""


def calibrate(table: pd.DataFrame, **options: object) -> Calibration:
    return bv.calibrate(table, progress=False, n_jobs=1, **options)


def rate(measure: str, hits: pd.Series) -> None:
    report(measure, f"{hits.mean():.1%} ({hits.sum():,} of {len(hits):,})")


def inattentive_cases(rng: np.random.Generator) -> Iterator[dict[str, object]]:
    """Yield an outcome for each session and share of own gaze, with one kind of distraction."""
    for session in gaze.sessions():
        clean = gaze.fixations(session.table)
        grids = [("all", clean, OWN_SHARES), ("five", gaze.five_targets(clean), (0.15, 0.0))]
        for targets, table, shares in grids:
            for share in shares:
                distraction = rng.choice(gaze.DISTRACTIONS)
                made = gaze.inattentive(table, share, distraction, rng)
                case = gaze.in_raw_units(made, rng, table)
                cal = calibrate(case.table)
                yield {
                    "set": f"{targets} targets, {share:.0%} own gaze",
                    "right": case.is_right(cal.mapping),
                    "verdict": cal.verdict,
                }


def bent_cases(rng: np.random.Generator) -> Iterator[dict[str, object]]:
    """Yield an outcome for five targets of each session, on a signal that is bent."""
    for session in gaze.sessions():
        five = gaze.five_targets(gaze.fixations(session.table))
        five = gaze.bent(five, rng, gaze.medians(five)[0])
        made = gaze.inattentive(five, 0.15, rng.choice(gaze.DISTRACTIONS), rng)
        case = gaze.in_raw_units(made, rng, five)
        cal = calibrate(case.table)
        right = case.is_right(cal.mapping)
        yield {"set": "five targets, 15% own gaze, bent", "right": right, "verdict": cal.verdict}


def capuchin_cases(rng: np.random.Generator) -> Iterator[dict[str, object]]:
    for case in gaze.capuchin_trials(rng, CAPUCHIN_DRAWS):
        cal = calibrate(case.table)
        error = gaze.mean_distance(cal.transform(case.clean), case.positions)
        right = error < HALF_A_DEGREE
        yield {"set": "capuchins, one trial a target", "right": right, "verdict": cal.verdict}


def right_mappings(rng: np.random.Generator, rounds: int) -> None:
    cases = [
        case for _ in range(rounds) for case in (*inattentive_cases(rng), *capuchin_cases(rng))
    ]
    # A generator of its own leaves the draws of the other sets as they are.
    bending = rng.spawn(1)[0]
    table = pd.DataFrame(cases + [case for _ in range(rounds) for case in bent_cases(bending)])
    for name, rows in table.groupby("set", sort=False):
        verdicts = rows["verdict"].value_counts().reindex(["ok", "check", "unreliable"]).fillna(0)
        tally = ", ".join(f"{count:.0f} {word}" for word, count in verdicts.items())
        report(f"Right mappings: {name}", f"{rows['right'].mean():.1%} of {len(rows)}; {tally}")
    rate("Wrong mappings called ok", table["verdict"][~table["right"]] == "ok")
    rate("Right mappings called unreliable", table["verdict"][table["right"]] == "unreliable")


def ordinary_recordings(rng: np.random.Generator) -> None:
    """Count false alarms on attentive adults, as recorded and made into poorer trackers."""
    for kind in ("as recorded", "thinned", "bent", "webcam"):
        flagged, verdicts = [], []
        for session in gaze.sessions():
            table = session.table
            if kind != "as recorded":
                table = gaze.poorer_trackers(table, kind, rng)
            case = gaze.in_raw_units(table, rng, table)
            cal = calibrate(case.table)
            if not case.is_right(cal.mapping):
                continue
            verdicts.append(cal.verdict == "ok")
            looks = dict(zip(map(tuple, case.positions), cal.transform(case.clean), strict=True))
            for target in cal.targets:
                if target.evidence:
                    gap = cal.transform(target.location) - looks[tuple(target.samples.position)]
                    if np.linalg.norm(gap) < gaze.RIGHT_SHARE * gaze.diagonal_of(case.positions):
                        flagged.append(target.verdict != "ok")
        rate(f"Right targets flagged, {kind}", pd.Series(flagged))
        rate(f"Right mappings called ok, {kind}", pd.Series(verdicts))


def later_runs(rng: np.random.Generator) -> None:
    """Compare the error on the next run with that of medians and an affine map."""
    pairs = [session for session in gaze.sessions() if session.later is not None]
    for units in ("screen", "raw"):
        errors = []
        for session in pairs:
            both = pd.concat([session.table, session.later])
            both = both if units == "screen" else gaze.in_raw_units(both, rng, both).table
            first, later = both.iloc[: len(session.table)], both.iloc[len(session.table) :]
            positions, looks = gaze.medians(later)
            baseline = gaze.affine_fit(*gaze.medians(first)[::-1])
            cal = calibrate(first)
            errors.append(
                [
                    gaze.mean_distance(cal.transform(looks), positions),
                    gaze.mean_distance(baseline[0] + looks @ baseline[1:], positions),
                    cal.expected_error,
                ]
            )
        ours, theirs, _ = np.mean(errors, axis=0)
        report(f"Error on a later run over that of medians, {units} units", f"{ours / theirs:.3f}")
        ratios = np.quantile([row[0] / row[2] for row in errors], [0.25, 0.5, 0.75])
        report(f"That error over the expected one, {units} units: quartiles", str(ratios.round(2)))


def coverage(rng: np.random.Generator) -> None:
    """Count how often the region from a few capuchin trials holds the reference position."""
    for size in (1, 4):
        covered = []
        for case in gaze.capuchin_trials(rng, CAPUCHIN_DRAWS // 4, size):
            cal = calibrate(case.table)
            for target, reference in zip(cal.targets, case.clean, strict=True):
                if target.region and target.used and cal.verdict == "ok":
                    covered.append(target.region.contains(reference))
        rate(f"95% regions that hold the reference, trials a target: {size}", pd.Series(covered))


def whole_capuchin_recordings() -> None:
    paths = sorted((SHARED / "capuchin").glob("*.csv.gz"))
    recordings = {path.name.split(".")[0]: bv.read(path) for path in paths}
    calibrations = {name: calibrate(recording) for name, recording in recordings.items()}
    errors = [
        reference.error(calibrations[reference.session].target(reference.number).location)
        for reference in capuchin_targets()
    ]
    report("Capuchin estimates, whole recordings", f"{np.mean(errors):.2f} px")
    report("Their verdicts", ", ".join(cal.verdict for cal in calibrations.values()))
    people = [bv.read(session.table) for session in list(gaze.sessions())[::6]]
    for name, group in (("capuchins", list(recordings.values())), ("people", people)):
        fits = [fit for each in group for fit in calibrate(each).fits.values()]
        whole = cpu_seconds(lambda group=group: [calibrate(each) for each in group], 3)
        alone = cpu_seconds(
            lambda fits=fits: [bv.BRIL().fit(fit.trace_.table.values) for fit in fits], 3
        )
        report(f"Time of a calibration over that of its fits, {name}", f"{whole / alone:.2f}")


def main(seed: int = 1000, rounds: int = 2) -> None:
    rng = np.random.default_rng(seed)
    right_mappings(rng, rounds)
    ordinary_recordings(rng)
    later_runs(rng)
    coverage(rng)
    whole_capuchin_recordings()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
