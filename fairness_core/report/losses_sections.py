"""Loss distributions written up in full, with their charts."""

from fairness_core.charts import losses as charts
from fairness_core.report import losses as words
from fairness_core.report.exhibits import Chart, Section
from fairness_core.studies.losses import Losses


def sections(losses: Losses) -> list[Section]:
    """The first section is the summary."""
    answer = words.headline(losses)
    sentences = filter(None, (answer.sentence, answer.detail, *words.remarks(losses)))
    found = [Section("Loss distributions", tuple(sentences))]
    if losses.counts:
        figures = (
            Chart("Fitted and observed counts", charts.counts_chart(losses, words.law_words)),
            Chart("The (a, b) diagnostic", charts.ratios_chart(losses)),
        )
        found.append(Section("Number of claims", (), figures, tuple(words.count_exhibits(losses))))
    if losses.sizes:
        plot = Chart("QQ plot of claim sizes", charts.sizes_chart(losses, words.law_words))
        found.append(Section("Size of a claim", (), (plot,), tuple(words.size_exhibits(losses))))
    return found
