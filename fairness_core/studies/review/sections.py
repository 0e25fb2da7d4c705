"""The decile review written up."""

from fairness_core.exhibits import group_words
from fairness_core.exhibits.charts.distributions import qq_plot
from fairness_core.exhibits.charts.intervals import interval_chart, methods_chart
from fairness_core.exhibits.charts.verdict_map import coverage_map
from fairness_core.exhibits.sections import Remedy, Section, chart
from fairness_core.studies.review import words
from fairness_core.studies.review.results import CoverageReview, Review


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
        [shared_gap, words.adjustment_sentence(review), *words.open_questions(review)],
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
    intervals = [
        group_words.intervals_exhibit(
            f"{name}: {kind} intervals",
            rows,
            adjusted=kind == "corrected",
            scale=scale or "mean_residual",
        )
        for kind in ("plain", "corrected")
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
                "Evidence", tables=[group_words.evidence_exhibit(f"{name}: evidence", rows, rule)]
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
            Section(
                "Ranges and moments",
                tables=[group_words.moments_exhibit(f"{name}: residuals", rows)],
            ),
            claims_section(coverage),
        ],
        remedies=group_words.remedies(coverage.claim_profile, warning),
    )


def sections(review: Review) -> list[Section]:
    return [summary(review), *(coverage_section(review, each) for each in review.coverages)]
