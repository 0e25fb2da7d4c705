"""Loss distributions written up."""

from fairness_core.exhibits.basis_words import basis_sentence
from fairness_core.exhibits.sections import Section, chart
from fairness_core.studies.losses import charts, words
from fairness_core.studies.losses.results import Losses


def sections(losses: Losses) -> list[Section]:
    basis = basis_sentence(losses.provenance, losses.settings, "They play no part in these fits.")
    remarks = [*words.remarks(losses), basis]
    found = [Section("Loss distributions", words.headline(losses), remarks=remarks)]
    if losses.counts:
        figures = [
            chart("Fitted and observed counts", charts.counts_chart, losses, words.law_words),
            chart("The (a, b) diagnostic", charts.ratios_chart, losses),
        ]
        found.append(
            Section("Number of claims", charts=figures, tables=words.count_exhibits(losses))
        )
    if losses.sizes:
        plot = chart("QQ plot of claim sizes", charts.sizes_chart, losses, words.law_words)
        found.append(Section("Size of a claim", charts=[plot], tables=words.size_exhibits(losses)))
    return found
