"""The segments study written up."""

from dataclasses import replace

from fairness_core.exhibits import group_words
from fairness_core.exhibits.basis_words import basis_sentence, capped_opening
from fairness_core.exhibits.charts.intervals import interval_chart
from fairness_core.exhibits.sections import Answer, Section, chart
from fairness_core.studies.segments import charts, fix_words, words
from fairness_core.studies.segments.factors import Drift, FactorMap, FactorReview
from fairness_core.studies.segments.fixes import Fixes
from fairness_core.studies.segments.results import Segments
from fairness_core.studies.segments.search import Search


def summary(result: Segments) -> Section:
    shared_gap = words.shared_gap_sentence(result)
    return Section(
        "Segments",
        words.headline(result),
        words.warnings(result),
        [
            shared_gap,
            words.adjustment_sentence(result),
            *words.skipped_sentences(result),
            words.headline_family_sentence(result),
            basis_sentence(result.provenance, result.settings),
        ],
        [chart("Money misallocated by factor", charts.ranking_chart, result.ranking)],
        [words.ranking_exhibit(result)],
        remedies=group_words.remedies(
            result.claim_profile, words.dominance_warning(result), shared_gap
        ),
    )


def factor_section(result: Segments, factor: FactorReview) -> Section:
    name, rows, unit = factor.name, factor.groups, group_words.exposure_unit(result.provenance)
    evidence = group_words.evidence_exhibit(f"{name}: evidence", rows, result.settings)
    return Section(
        f"Factor: {name}",
        words.factor_answer(result, factor),
        charts=[
            chart(f"Actual and expected by {name}", charts.actual_expected_chart, rows, name, unit),
            chart(f"Intervals by {name}", interval_chart, rows, x_title=name),
        ],
        tables=[words.factor_exhibit(result, factor)],
        details=[Section("Evidence", tables=[evidence], in_appendix=True)],
        in_appendix=not factor.findings,
        method=group_words.precision_notes(rows, result.settings),
    )


def search_section(result: Segments, search: Search) -> Section:
    found = bool(search.segments)
    return Section(
        "Hidden segments",
        words.search_answer(result, search),
        charts=[chart("Rules on held-out policies", charts.hidden_chart, search.segments)] * found,
        tables=[words.hidden_exhibit(result, search)],
        method=[words.SEARCH_METHOD],
    )


def map_section(result: Segments, found: FactorMap) -> Section:
    note = "Each cell shows its claims per 100 of premium. A fair one is at 100, give or take."
    return Section(
        "Two factors",
        words.map_answer(result, found),
        charts=[chart("Claims per 100 of premium", charts.map_chart, found, note=note)],
        tables=[words.map_exhibit(result, found)],
    )


def paths_section(drift: Drift, factor: str) -> Section:
    note = f"The chart has the {charts.MOST_PATHS} largest segments at most."
    paths = chart(f"A/E of {factor} by period", charts.drift_chart, drift, factor, note=note)
    return Section(
        "Segments over time", charts=[paths], tables=[words.paths_exhibit(drift, factor)]
    )


def drift_section(result: Segments, drift: Drift) -> Section:
    """It follows the factor that misallocates most."""
    with_paths = {each.factor for each in drift.segments}
    followed = [factor.name for factor in result.ranking if factor.name in with_paths]
    return Section(
        "Drift",
        words.drift_answer(result, drift),
        charts=[chart("Intervals by period", interval_chart, drift.groups, x_title=drift.period)],
        tables=[words.drift_exhibit(result, drift)],
        details=[paths_section(drift, name) for name in followed[:1]],
    )


def _capped(result: Segments, answer: Answer) -> Answer:
    return replace(answer, sentence=capped_opening(result.settings, answer.sentence))


def fixes_section(result: Segments, fixes: Fixes) -> Section:
    unit, knots = group_words.exposure_unit(result.provenance), fixes.recalibration
    return Section(
        "What would fix it",
        _capped(result, fix_words.answer(fixes)),
        remarks=fix_words.remarks(fixes),
        charts=[
            chart(
                "Money misallocated before and after",
                charts.fixes_chart,
                fix_words.misallocated_by_premium(fixes),
            ),
            *[chart("Old and new rates", charts.recalibration_chart, knots, unit)] * bool(knots),
        ],
        tables=[
            fix_words.trials_exhibit(fixes),
            fix_words.corrections_exhibit(fixes),
            fix_words.recalibration_exhibit(fixes),
        ],
        method=fix_words.METHOD,
    )


def sections(result: Segments) -> list[Section]:
    written = [summary(result), *(factor_section(result, each) for each in result.ranking)]
    written += [search_section(result, result.search)] if result.search else []
    written += [map_section(result, result.map)] if result.map else []
    written += [drift_section(result, result.drift)] if result.drift else []
    return written + ([fixes_section(result, result.fixes)] if result.fixes else [])
