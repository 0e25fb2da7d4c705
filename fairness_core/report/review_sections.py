"""The decile review written up in full, with its charts."""

from fairness_core.charts import distributions, intervals, verdict_map
from fairness_core.report import groups
from fairness_core.report import review as words
from fairness_core.report.exhibits import Chart, Section
from fairness_core.studies.review import CoverageReview, Review


def _summary(review: Review) -> Section:
    answer = words.headline(review)
    sentences = [
        answer.sentence,
        answer.detail,
        words.shared_gap_sentence(review),
        words.adjustment_sentence(review),
        *words.open_questions(review),
        words.headline_family_sentence(review),
    ]
    grid = verdict_map.coverage_map(review.headline.coverages, x_title=words.axis_title(review))
    return Section(
        "Decile review",
        tuple(filter(None, sentences)),
        (Chart("Claims per 100 of premium", grid),),
        (words.findings_exhibit(review),) if review.has_finding else (),
    )


def _coverage(review: Review, coverage: CoverageReview) -> Section:
    answer, rows, rule = words.coverage_answer(review, coverage), coverage.rows, review.settings
    sentences = [
        answer.sentence,
        answer.detail,
        words.dominance_warning(review, coverage),
        groups.disagreement_sentence(rows, rule),
        *groups.precision_notes(rows, rule, bca=True),
    ]
    bars = intervals.interval_chart(rows, x_title=words.axis_title(review))
    residuals = distributions.qq_plot(coverage.overall.residual_shape, "Claims less premium")
    return Section(
        f"Coverage: {coverage.name}",
        tuple(filter(None, sentences)),
        (Chart("Intervals by group", bars), Chart("Normal QQ plot of residuals", residuals)),
        (
            words.coverage_exhibit(review, coverage),
            groups.evidence_exhibit(f"{coverage.name}: evidence", rows, rule),
            groups.intervals_exhibit(f"{coverage.name}: plain intervals", rows, adjusted=False),
            groups.intervals_exhibit(f"{coverage.name}: corrected intervals", rows, adjusted=True),
            groups.tests_exhibit(f"{coverage.name}: tests", rows, rule),
            groups.moments_exhibit(f"{coverage.name}: residuals", rows),
            words.claim_mix_exhibit(coverage),
        ),
    )


def sections(review: Review) -> list[Section]:
    """The first section is the summary."""
    return [_summary(review), *(_coverage(review, coverage) for coverage in review.coverages)]
