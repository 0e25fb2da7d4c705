"""Keeps Streamlit from asking the network for this machine's addresses."""

from fairness_core.ui.server import internals


def forbid_address_lookups() -> None:
    """Streamlit asks a public service when a page of another origin connects. No setting stops it.

    The look-up for its start-up banner is stopped by `browser.serverAddress` in the config.
    """
    if internals.missing():  # the door stays shut, and says why
        return
    from streamlit import net_util

    for name in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, name, lambda: None)
