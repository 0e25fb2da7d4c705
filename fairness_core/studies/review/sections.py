"""The decile review written up."""

from dataclasses import replace

from fairness_core import wording
from fairness_core.exhibits import group_words
from fairness_core.exhibits.basis_words import basis_sentence
from fairness_core.exhibits.charts.distributions import qq_plot
from fairness_core.exhibits.charts.intervals import interval_chart, methods_chart
from fairness_core.exhibits.charts.qq_grid import MOST_PANELS, qq_grid
from fairness_core.exhibits.charts.verdict_map import coverage_map
from fairness_core.exhibits.sections import Remedy, Section, chart
from fairness_core.studies.review import words
from fairness_core.studies.review.results import CoverageReview, Review


def what_was_tested(review: Review) -> str:
    if review.options.by is not None:
        return f"groups of {review.options.by}"
    noun = words.group_noun(review)
    return "groups of the premium rate" if noun == "group" else f"{noun}s"


def scope_sentence(review: Review) -> str:
    return (
        f"This review tested {what_was_tested(review)} only, and a fault can hide inside them. The "
        "audit tests every rating factor too: run “fairness audit”, or see the dashboard's Summary."
    )


def summary(review: Review) -> Section:
    head, shared_gap = review.headline, words.shared_gap_sentence(review)
    warnings = {words.dominance_warning(review, each): each for each in review.coverages}
    remedies: dict[str, Remedy] = {}
    for warning, each in warnings.items():
        remedies |= group_words.remedies(each.claim_profile, warning, shared_gap)
    note = (
        "A fair group is at 100, give or take chance. Well below, it overpays; well above, it "
        "underpays."
    )
    rows = [row for coverage in head.coverages for row in coverage.rows]
    return Section(
        "Decile review",
        words.headline(review),
        list(warnings),
        [
            *(scope_sentence(review), shared_gap, words.adjustment_sentence(review)),
            *words.open_questions(review),
            group_words.cells_sentence(review.coverages[-1].claim_profile),
            basis_sentence(review.provenance, review.settings),
        ],
        [
            chart(
                "Claims per 100 of premium",
                coverage_map,
                head.coverages,
                x_title=words.axis_title(review),
                note=note,
            )
        ],
        [words.findings_exhibit(review)],
        method=[
            words.headline_family_sentence(review),
            group_words.resamples_sentence(rows, review.settings),
        ],
        remedies=remedies,
    )


def claims_section(coverage: CoverageReview) -> Section:
    return Section(
        "Mix of claims",
        remarks=[(answer := words.claims_answer(coverage)).sentence, answer.detail],
        charts=[
            chart(
                "Normal QQ plot of residuals",
                qq_plot,
                coverage.overall.residual_shape,
                "Claims less premium",
            )
        ],
        tables=[words.claim_mix_exhibit(coverage)],
        in_appendix=True,
    )


def qq_section(review: Review, coverage: CoverageReview) -> Section:
    noun, groups = words.group_noun(review), coverage.groups
    prefix = "" if review.options.by else f"{wording.capitalised(noun)} "
    residuals = [(prefix + group.label, group.residual_shape) for group in groups]
    t_values = [(prefix + group.label, group.t_shape) for group in groups]
    return Section(
        "QQ plots",
        remarks=[
            "Residuals are never normal, and the normal test needs only their mean to be. Where "
            "the bootstrap t statistics leave the dashed line, it is not: trust the bootstrap.",
            f"The first {MOST_PANELS} groups are drawn." * (len(groups) > MOST_PANELS),
        ],
        charts=[
            chart(
                f"QQ plots of each {noun}'s residuals", qq_grid, residuals, "Claims less premium"
            ),
            chart(
                f"QQ plots of each {noun}'s bootstrap t statistics",
                qq_grid,
                t_values,
                "Bootstrap t",
                standard=True,
            ),
        ],
    )


def coverage_section(
    review: Review, coverage: CoverageReview, method: str = "bootstrap_t", scale: str | None = None
) -> Section:
    """Without a `scale`, charts show A/E and the four methods' tables show money."""
    name, rows, rule = coverage.name, coverage.rows, review.settings
    axes = {
        "x_title": words.axis_title(review),
        "unit": group_words.exposure_unit(review.provenance),
        "scale": scale or "actual_to_expected",
    }
    notes = {
        "plain": f"{wording.level(rule.confidence)} intervals, each on its own.",
        "corrected": words.family_sentence(review, coverage),
    }
    intervals = [
        replace(
            group_words.intervals_exhibit(
                f"{name}: {kind} intervals",
                rows,
                adjusted=kind == "corrected",
                scale=scale or "mean_residual",
            ),
            note=note,
        )
        for kind, note in notes.items()
    ]
    return Section(
        f"Coverage: {name}",
        words.coverage_answer(review, coverage),
        [warning := words.dominance_warning(review, coverage)],
        group_words.precision_notes(rows, rule, bca=method == "bca"),
        [
            chart(
                "Intervals by group",
                interval_chart,
                rows,
                method=method,
                note=words.narrower_limits_sentence(review),
                **axes,
            )
        ],
        [words.coverage_exhibit(review, coverage, method)],
        [
            Section(
                "Evidence",
                tables=[group_words.evidence_exhibit(f"{name}: evidence", rows, rule)],
                in_appendix=True,
            ),
            Section(
                "Four methods",
                remarks=group_words.precision_notes(rows, rule, bca=True),
                charts=[
                    chart(
                        "Corrected intervals by four methods",
                        methods_chart,
                        rows,
                        adjusted=True,
                        **axes,
                    )
                ],
                tables=intervals,
            ),
            Section(
                "Normal or bootstrap",
                remarks=[group_words.disagreement_sentence(rows, rule)],
                tables=[group_words.tests_exhibit(f"{name}: tests", rows, rule)],
            ),
            qq_section(review, coverage),
            Section(
                "Ranges and moments",
                tables=[group_words.moments_exhibit(f"{name}: residuals", rows)],
                in_appendix=True,
            ),
            claims_section(coverage),
        ],
        remedies=group_words.remedies(coverage.claim_profile, warning),
        in_appendix=coverage is not review.coverages[-1] and not any(r.is_finding for r in rows),
    )


def sections(review: Review) -> list[Section]:
    return [summary(review), *(coverage_section(review, each) for each in review.coverages)]
