from fairness_core import wording
from fairness_core.exhibits.group_words import VERDICT_METHOD, rows_sentence
from fairness_core.studies.review.sections import summary
from fairness_core.ui import page, sections, show
from fairness_core.ui.screens.review import current_review

NEXT = (
    ("deciles", "How sure is this?", "Each group's interval, and the evidence for its verdict."),
    ("segments", "Who is mispriced?", "Deciles can hide a fault. Try every rating factor."),
    ("report", "Can I prove it?", "A report to file, and evidence that anyone can reproduce."),
)

book = page.begin_with_book("Summary")
review = current_review(book)
section, whole = summary(review), review.coverages[-1].overall
assert section.answer
show.answer(section.answer)
show.metrics(
    {
        "Premium": wording.money(whole.premium),
        "Claims": wording.money(whole.claims),
        "Claims per 100 of premium": wording.amount(100 * whole.actual_to_expected),
        "Findings": f"{len(review.headline.findings)} in {review.headline.family_size} tests",
    }
)
sections.body(section)
sections.cautions(section)
show.method([*VERDICT_METHOD, *section.method, rows_sentence(review.provenance)])
show.signposts("Where to go next", NEXT)
