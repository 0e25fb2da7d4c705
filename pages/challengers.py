import streamlit as st

from fairness_core.charts.challengers import ranking_chart
from fairness_core.report import fit as words
from fairness_core.report import fit_sections, losses_sections
from fairness_core.report import losses as loss_words
from fairness_core.studies.losses import LossOptions, losses_book
from fairness_core.ui import challenger_form, challengers, controls, page, show

current = page.begin_with_book("Challengers")
book = challengers.original_book(current)
settings = controls.settings()
models_tab, losses_tab = st.tabs(
    ["Pricing models", "Loss distributions"], key="challengers_tab", on_change="rerun"
)

if losses_tab.open:
    with losses_tab:
        answer_slot = st.container()
        with st.container(horizontal=True, gap="medium"):
            coverage = challenger_form.ask_coverage(book)
            chosen = LossOptions(challenger_form.ask_count(book), coverage)
        losses = page.run_study(
            "losses", book, (settings, chosen), lambda: losses_book(book, settings, chosen)
        )
        with answer_slot:
            show.answer(loss_words.headline(losses))
        show.note(*loss_words.remarks(losses))
        for section in losses_sections.sections(losses)[1:]:
            challengers.draw(section)
        show.method(loss_words.METHOD)
    st.stop()

with models_tab:
    answer_slot, options = st.container(), challengers.requested(book)
    with st.expander("Factors, models and validation", expanded=options is None):
        if asked := challenger_form.ask(book):
            challengers.request(book, asked)
            st.rerun()
    with answer_slot:
        if options is None:
            show.answer(words.invitation(has_premiums=bool(book.roles.prediction)))
            st.stop()
        fit = challengers.run(book, settings, options)
        show.answer(words.headline(fit))
    for warning in (*words.problems(fit), level := words.level_warning(fit)):
        show.warning(warning)
    if not fit.ranked:
        st.stop()

    show.chart(
        ranking_chart(fit.ranked, words.reference_words(fit)), "Deviance saved by each model"
    )
    remarks = [each for each in words.caveats(fit) if each != level]
    show.note(words.validation_sentence(fit), *remarks, *words.samples(fit))
    name = challengers.offer_next_steps(book, fit)
    scores, inside, tariff, splits = st.tabs(
        ["Scores", "Inside the model", "Tariff", "By split"], key="fit_tab", on_change="rerun"
    )
    if scores.open:
        with scores:
            show.table(words.ranking_exhibit(fit))
    if inside.open:
        with inside:
            challengers.draw(fit_sections.model_section(fit, fit.model(name)))
    if tariff.open:
        with tariff:
            show.table(words.tariff_exhibit(fit))
    if splits.open:
        with splits:
            show.table(words.splits_exhibit(fit))
    show.method(words.METHOD)
