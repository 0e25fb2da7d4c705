from fairness_core import wording
from fairness_core.charts.verdict_map import coverage_map
from fairness_core.report import groups
from fairness_core.report import review as words
from fairness_core.ui import page, show
from fairness_core.ui.review import current_review, offer_cap, offer_rebalancing

NEXT = (
    ("deciles", "How sure is this?", "Each group's interval, and the evidence for its verdict."),
    ("segments", "Who is mispriced?", "Deciles can hide a fault. Try every rating factor."),
    ("report", "Can I prove it?", "A report to file, and evidence that anyone can reproduce."),
)

book = page.begin_with_book("Summary")
review = current_review(book)
whole = review.coverages[-1].overall

show.answer(words.headline(review))
show.metrics(
    {
        "Premium": wording.money(whole.premium),
        "Claims": wording.money(whole.claims),
        "Claims per 100 of premium": wording.amount(100 * whole.actual_to_expected),
        "Findings": f"{len(review.headline.findings)} in {review.headline.family_size} tests",
    }
)

show.heading("Claims per 100 of premium")
show.note(
    "A fair group is at 100, give or take chance. Well below, it overpays; well above, it "
    "underpays.",
    words.adjustment_sentence(review),
)
show.chart(
    coverage_map(review.headline.coverages, x_title=words.axis_title(review)),
    "The verdict for each coverage and group",
)
offer_rebalancing(review)

if review.has_finding:
    findings = words.findings_exhibit(review)
    show.heading(findings.title)
    show.table(findings)

questions = words.open_questions(review)
dominated = [each for each in review.coverages if words.dominance_warning(review, each)]
if questions or dominated:
    show.heading("What is not settled")
    show.sentences(questions)
    for coverage in dominated:
        offer_cap(review, coverage)

headline_rows = [row for coverage in review.headline.coverages for row in coverage.rows]
show.method(
    [
        *groups.VERDICT_METHOD,
        words.headline_family_sentence(review),
        groups.resamples_sentence(headline_rows, review.settings),
        groups.rows_sentence(review.provenance),
    ]
)
show.signposts("Where to go next", NEXT)
