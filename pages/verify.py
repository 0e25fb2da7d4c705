import streamlit as st

from fairness_core.evidence.verification import tampering
from fairness_core.ui import page, show
from fairness_core.ui.screens import bundles, documents

page.begin("Open a bundle")
st.title("Open a bundle", anchor=False)
about = st.empty()
bundle = bundles.current_bundle()
if bundle is None:
    about.markdown(
        "An evidence bundle is the zip that the Report page makes. With the bundle alone, you can "
        "read its results. With the data too, you can verify them and go on with the review, or "
        "repeat it on a later file. Nothing in a bundle is ever run."
    )
    st.stop()

document, details = bundle.document, bundle.document.details
for change in list(tampering(bundle))[:5]:
    show.error(f"{change.where}. Do not rely on this bundle.")
facts = [details.model_name, details.reviewer, document.source, document.created[:10]]
show.note(" · ".join(filter(None, facts)))

results, verify, repeat = st.tabs(
    ["Results", "Verify with the data", "Repeat on a new file"], key="bundle_tab"
)
with results:
    show.answer(document.verdict)
    status = st.container()
    show.sentences([details.purpose and f"Purpose of the model: {details.purpose}"])
    documents.browse(document, "bundle")
with verify:
    bundles.verification(bundle)
with status:
    show.note(
        "These results were verified against the data."
        if bundles.is_verified()
        else "This is what the bundle says. It has not been verified against the data."
    )
with repeat:
    bundles.repetition(bundle)
