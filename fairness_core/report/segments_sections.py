"""The segments study written up in full, with its charts."""

from collections.abc import Iterator

from fairness_core.charts import segments as charts
from fairness_core.charts.intervals import interval_chart
from fairness_core.report import groups, segments_fixes
from fairness_core.report import segments as words
from fairness_core.report.exhibits import Answer, Chart, Section
from fairness_core.studies.segments import Segments
from fairness_core.studies.segments.factors import FactorReview
from fairness_core.studies.segments.fixes import Fixes


def _said(answer: Answer, *more: str) -> tuple[str, ...]:
    return tuple(filter(None, (answer.sentence, answer.detail, *more)))


def _summary(result: Segments) -> Section:
    sentences = _said(
        words.headline(result),
        words.shared_gap_sentence(result),
        words.adjustment_sentence(result),
        *words.warnings(result),
        *words.skipped_sentences(result),
        words.headline_family_sentence(result),
    )
    chart = Chart("Money misallocated by factor", charts.ranking_chart(result.ranking))
    return Section("Segments", sentences, (chart,), (words.ranking_exhibit(result),))


def _factor(result: Segments, factor: FactorReview) -> Section:
    name, rows, unit = factor.name, factor.groups, groups.exposure_unit(result.provenance)
    return Section(
        f"Factor: {name}",
        _said(words.factor_answer(result, factor), *groups.precision_notes(rows, result.settings)),
        (
            Chart(f"Actual and expected by {name}", charts.actual_expected_chart(rows, name, unit)),
            Chart(f"Intervals by {name}", interval_chart(rows, x_title=name)),
        ),
        (
            words.factor_exhibit(result, factor),
            groups.evidence_exhibit(f"{name}: evidence", rows, result.settings),
        ),
    )


def _fixes(fixes: Fixes) -> Section:
    figure = charts.fixes_chart(segments_fixes.misallocated_by_premium(fixes))
    tables = (
        segments_fixes.trials_exhibit(fixes),
        segments_fixes.corrections_exhibit(fixes),
        segments_fixes.recalibration_exhibit(fixes),
    )
    return Section(
        "What would fix it",
        _said(segments_fixes.answer(fixes), *segments_fixes.METHOD),
        (Chart("Money misallocated before and after", figure),),
        tuple(table for table in tables if len(table.frame)),
    )


def _on_request(result: Segments) -> Iterator[Section]:
    if search := result.search:
        sentences = _said(words.search_answer(result, search), words.SEARCH_METHOD)
        if search.segments:
            chart = Chart("Rules on held-out policies", charts.hidden_chart(search.segments))
            table = words.hidden_exhibit(result, search)
            yield Section("Hidden segments", sentences, (chart,), (table,))
        else:
            yield Section("Hidden segments", sentences)
    if found := result.map:
        chart = Chart("Claims per 100 of premium", charts.map_chart(found))
        sentences = _said(words.map_answer(result, found))
        yield Section("Two factors", sentences, (chart,), (words.map_exhibit(result, found),))
    if drift := result.drift:
        chart = Chart("Intervals by period", interval_chart(drift.groups, x_title=drift.period))
        sentences = _said(words.drift_answer(result, drift))
        yield Section("Drift", sentences, (chart,), (words.drift_exhibit(result, drift),))
    if result.fixes:
        yield _fixes(result.fixes)


def sections(result: Segments) -> list[Section]:
    """The first section is the summary."""
    factors = (_factor(result, factor) for factor in result.ranking)
    return [_summary(result), *factors, *_on_request(result)]
