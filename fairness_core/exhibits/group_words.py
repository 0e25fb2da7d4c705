"""Sentences and tables for judged groups, whichever study made them."""

import math
from collections.abc import Sequence

from fairness_core import wording
from fairness_core.exhibits.sections import Remedy, Tone
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.inference.claim_profile import TOP_CLAIMS, ClaimProfile
from fairness_core.inference.estimates import METHODS
from fairness_core.inference.group_results import GroupResult
from fairness_core.inference.verdicts import ENOUGH_CLAIMS
from fairness_core.reading.exclusions import REASONS
from fairness_core.reading.provenance import Provenance
from fairness_core.settings import Rule

VERDICT_METHOD = (
    "A group's residual is its claims less its premium. A group underpays when its corrected "
    "bootstrap-t interval lies above zero. It overpays when that interval lies below zero and "
    "luck with large claims is ruled out: either the gap survives one more of the coverage's "
    "largest claim (several, for a large group or a heavy tail), "
    "or the group's claims are too low for a fair share of all the coverage's "
    "claims. Claims are first made alike, where their size grows with the premium. Without that "
    "check, a fair model is called unfair far too often.",
    "Unconfirmed is a signal that does not reach a finding. No evidence is not proof of "
    "fairness: the detectable gap is the smallest that the group's data could have shown with "
    "80% power. A group with under 10 claims, seen and expected, is not judged.",
)
_SPARED = "An interval clear of 1 is no evidence where one side merely had no large claim."
_UNCONFIRMED = (
    "Unconfirmed is short of a finding: the number of claims is unusual, or the gap could be luck "
    "with large claims."
)


def exposure_unit(provenance: Provenance) -> str:
    return "row" if provenance.roles.exposure is None else "policy-year"


def rows_sentence(provenance: Provenance) -> str:
    used = f"{provenance.rows_used:,} of {wording.counted(provenance.rows_read, 'row')} used."
    reasons = [
        f"{number:,} because {REASONS.get(reason, reason)}"
        for reason, number in provenance.rows_excluded.items()
    ]
    return f"{used} Left out: {'; '.join(reasons)}." if reasons else used


def dominance_warning(profile: ClaimProfile, cap: float | None, at_stake: str = "a verdict") -> str:
    if not profile.dominated or cap is not None:
        return ""
    return (
        f"A few claims dominate: the {TOP_CLAIMS} largest make "
        f"{wording.percent(profile.top_share)} of the cost, so {at_stake} can turn on where they "
        "fell. Before acting on an overpayment, ask whether that group's price is meant to cover "
        "rare, very large claims."
    )


def cells_sentence(profile: ClaimProfile) -> str:
    return profile.are_cells * (
        "The rows are taken as tariff cells, each the sum of many policies. A group is judged by "
        f"the spread among its cells, and needs {ENOUGH_CLAIMS} of them. For sharper verdicts, "
        "use fewer groups, or the policies themselves."
    )


def verdict_words(row: GroupResult) -> str:
    return "Loss ratio" if row.reason == "loss_ratio" else wording.VERDICT_WORDS[row.verdict]


def gap_limits(row: GroupResult, scale: str) -> tuple[float, float]:
    """The corrected interval turned to the direction of the gap: at least, and at most."""
    low, high = row.interval(scale=scale)
    return (-high, -low) if row.gap < 0 else (low, high)


def _likely_range(row: GroupResult) -> str:
    least, most = gap_limits(row, "mean_residual")
    if not least > 0:
        return ""
    low, high = (wording.money(float(f"{limit:.2g}")) for limit in (least, most))
    return f"at least {low}" if math.isinf(most) else f"{low} to {high}"


def finding_sentence(subject: str, row: GroupResult, unit: str) -> str:
    """For example: Decile 9 overpays by 4 to 69 per policy-year, about 530,000 in all."""
    each = _likely_range(row) or f"about {wording.money(abs(row.mean_residual))}"
    whole = wording.money(abs(row.gap))
    return (
        f"{wording.capitalised(subject)} {row.verdict} by {each} per {unit}, about {whole} in all."
    )


def _typical_detectable_gap(rows: Sequence[GroupResult]) -> float:
    gaps = sorted(row.detectable_gap for row in rows if math.isfinite(row.detectable_gap))
    return gaps[len(gaps) // 2] if gaps else math.nan


def tone_without_findings(rows: Sequence[GroupResult]) -> Tone:
    """Only groups that are all shown to be within the tolerance earn an all-clear."""
    unsettled = any(row.verdict == "unconfirmed" for row in rows)
    if unsettled or _typical_detectable_gap(rows) >= 1:
        return "caution"
    is_shown_fair = bool(rows) and all(row.within_tolerance for row in rows)
    return "clear" if is_shown_fair else "neutral"


def power_sentence(rows: Sequence[GroupResult]) -> str:
    gap = _typical_detectable_gap(rows)
    if math.isnan(gap):
        return "That is not proof of fairness."
    if gap >= 1:
        return (
            "That is not proof of fairness: in a typical group, even claims of twice the premium "
            "could go unnoticed. Use fewer groups, or more data."
        )
    return (
        "That is not proof of fairness: in a typical group, a gap under "
        f"{wording.percent(gap)} of the premium could go unnoticed."
    )


_FAR_TAIL = (
    " In large groups, the added ones draw the largest residuals exactly, and the others from "
    "their normal law."
)


def resamples_sentence(rows: Sequence[GroupResult], rule: Rule) -> str:
    """Empty unless the resamples had to be raised."""
    counts = {row.resamples for row in rows}
    if max(counts) <= rule.resamples:
        return ""
    where = "" if min(counts) == max(counts) else ", where that could change a verdict"
    return (
        f"Resamples were raised from {rule.resamples:,} to {max(counts):,}{where}, so that at "
        "least five lie beyond each corrected limit."
    ) + _FAR_TAIL * any(row.far_tail_resamples for row in rows)


def precision_notes(rows: Sequence[GroupResult], rule: Rule, *, bca: bool = False) -> list[str]:
    """What a reader must know about the resamples behind these rows. `bca` if those limits show."""
    notes = list(filter(None, [resamples_sentence(rows, rule)]))
    if rough := [row.label for row in rows if row.adjusted_approximate]:
        notes.append(f"Corrected limits are approximate for: {wording.listed(rough)}.")
    if bca and (extreme := [row.label for row in rows if row.bca_at_extreme]):
        notes.append(
            "A corrected BCa limit is the most extreme resample, so the true one may lie further "
            f"out, for: {wording.listed(extreme)}."
        )
    return notes


def verdict_exhibit(
    title: str, rows: Sequence[GroupResult], *, method: str = "bootstrap_t", note: str = ""
) -> Exhibit:
    kinds = {"Group": TEXT, "Verdict": TEXT, "Rows": "count", "Exposure": "amount"}
    kinds |= {"Claims": "amount", "Premium": "amount"}
    kinds |= {"A/E": "ratio", "A/E low": "ratio", "A/E high": "ratio", "p corrected": "p"}
    cells = [
        (
            *(row.label, verdict_words(row), row.n, row.exposure),
            *(row.claims, row.premium, row.actual_to_expected),
            *row.interval(method, scale="actual_to_expected"),
            row.p_adjusted,
        )
        for row in rows
    ]
    if any(row.verdict == "unconfirmed" for row in rows):
        note = f"{note} {_UNCONFIRMED}".strip()
    if any(row.verdict == "no_evidence" and row.reason.endswith("_luck") for row in rows):
        note = f"{note} {_SPARED}".strip()
    return exhibit(title, kinds, cells, note)


def evidence_exhibit(title: str, rows: Sequence[GroupResult], rule: Rule) -> Exhibit:
    within = f"Shown within ±{wording.level(rule.tolerance)}"
    kinds = {"Group": TEXT, "Verdict": TEXT, "Why": TEXT, "Rows with a claim": "count"}
    kinds |= {"Detectable gap": "percent", within: TEXT, "p reallocation": "p"}
    cells = [
        (
            *(row.label, verdict_words(row), wording.REASON_WORDS[row.reason]),
            *(row.claim_count, row.detectable_gap, "yes" if row.within_tolerance else "no"),
            row.p_reallocation,
        )
        for row in rows
    ]
    note = (
        "The detectable gap is a share of the premium. A group is shown within the tolerance "
        "when its corrected A/E interval stays inside it, even after one more large claim."
    )
    return exhibit(title, kinds, cells, note)


def intervals_exhibit(
    title: str, rows: Sequence[GroupResult], *, adjusted: bool, scale: str = "mean_residual"
) -> Exhibit:
    name, kind = ("A/E", "ratio") if scale == "actual_to_expected" else ("Mean residual", "amount")
    kinds = {"Group": TEXT, name: kind}
    for method in METHODS:
        kinds |= {f"{wording.METHOD_WORDS[method]} {end}": kind for end in ("low", "high")}
    cells = [
        (
            row.label,
            getattr(row, scale),
            *(
                end
                for each in METHODS
                for end in row.interval(each, adjusted=adjusted, scale=scale)
            ),
        )
        for row in rows
    ]
    return exhibit(title, kinds, cells)


def disagreeing(rows: Sequence[GroupResult], rule: Rule) -> list[GroupResult]:
    """The groups where one of the two corrected tests rejects and the other does not."""
    return [r for r in rows if rule.rejects(r.p_normal_adjusted) != rule.rejects(r.p_adjusted)]


def disagreement_sentence(rows: Sequence[GroupResult], rule: Rule) -> str:
    if labels := [row.label for row in disagreeing(rows, rule)]:
        return (
            "After correction, the normal and bootstrap tests disagree on: "
            f"{wording.listed(labels)}. Trust the bootstrap there: it allows for skewed claims."
        )
    return "After correction, the normal and bootstrap tests agree on every group."


def tests_exhibit(title: str, rows: Sequence[GroupResult], rule: Rule) -> Exhibit:
    p_values = {
        "Normal": "p_normal",
        "Bootstrap": "p_bootstrap",
        "Normal corrected": "p_normal_adjusted",
        "Bootstrap corrected": "p_adjusted",
        "Bootstrap symmetric": "p_bootstrap_symmetric",
        "Normal: overpays": "p_normal_overpays",
        "Normal: underpays": "p_normal_underpays",
        "Bootstrap: overpays": "p_bootstrap_overpays",
        "Bootstrap: underpays": "p_bootstrap_underpays",
    }
    kinds = {"Group": TEXT, "Tests": TEXT, "t": "statistic"} | dict.fromkeys(p_values, "p")
    apart = disagreeing(rows, rule)
    cells = [
        (
            *(row.label, "disagree" if row in apart else "agree", row.t),
            *(getattr(row, name) for name in p_values.values()),
        )
        for row in rows
    ]
    return exhibit(title, kinds, cells, "p-values. The last four are one-sided and uncorrected.")


def moments_exhibit(title: str, rows: Sequence[GroupResult]) -> Exhibit:
    columns = {
        "Group": ("label", TEXT),
        "From": ("low", "amount"),
        "To": ("high", "amount"),
        "Policies": ("policies", "count"),
        "Mean residual": ("mean_residual", "amount"),
        "sd": ("sd", "amount"),
        "Skewness": ("skewness", "statistic"),
        "Kurtosis": ("excess_kurtosis", "amount"),
        "sd of mean": ("mean_sd", "amount"),
        "Skewness of mean": ("mean_skewness", "ratio"),
        "Kurtosis of mean": ("mean_excess_kurtosis", "ratio"),
    }
    cells = [[getattr(row, name) for name, _ in columns.values()] for row in rows]
    note = (
        "From and To give the range that defines the group. Kurtosis is the excess over the "
        "normal's. The normal test needs the mean's skewness and kurtosis to be near zero."
    )
    return exhibit(title, {name: kind for name, (_, kind) in columns.items()}, cells, note)


def remedies(profile: ClaimProfile, dominance: str, shared_gap: str = "") -> dict[str, Remedy]:
    """No cap is offered: one cap turns a fair book unfair wherever claim sizes differ."""
    return {shared_gap: Remedy("Rebalance", "rebalance", True)}
