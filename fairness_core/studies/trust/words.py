"""The simulation of fair books, in words and tables."""

from fairness_core import wording
from fairness_core.exhibits.sections import Answer
from fairness_core.exhibits.tables import TEXT, Exhibit, exhibit
from fairness_core.studies.trust.results import Trust
from fairness_core.studies.trust.simulation import VERDICT_RULE

NAMES = wording.METHOD_WORDS | {VERDICT_RULE: "Our verdict"}
INVITATION = Answer(
    "neutral",
    "How often would a fair model be flagged on your book, and a real overcharge found?",
    "Press Simulate to draw fair books from your own premiums and claim sizes, and review each.",
)
METHOD = (
    "Each simulated book keeps your premiums, scaled to your claims' total. Its claims are drawn "
    "from your own claim sizes, so that every row's expected cost is exactly its premium. The book "
    "is reviewed with your settings, and any group that a method flags is a false alarm. One "
    "group's premium is then raised, and a method has found it if it says that this group "
    "overpays.",
    "The four intervals flag a group when their corrected limits exclude zero. Our verdict also "
    "rules out luck with large claims. The simulation knows no kind of claim that your book has "
    "not had, and no link between policies but the events that you name, so the real error rate "
    "can be higher than this one.",
)


def _target(result: Trust) -> str:
    if result.options.by is not None:
        return f"the {result.options.by} segment “{result.target}”"
    return f"{'decile' if result.group_count == 10 else 'group'} {result.target}"


def answer(result: Trust) -> Answer:
    normal, *_, ours = result.methods
    low, high = ours.false_alarm_interval
    figures = (
        f"our verdict flagged {wording.percent(ours.false_alarm_rate)} of "
        f"{result.options.books:,} fair books like yours, where "
        f"{wording.level(result.allowed)} is allowed"
    )
    detail = (
        f"The usual normal interval flagged {wording.percent(normal.false_alarm_rate)}. With "
        f"{_target(result)} overcharged by {wording.level(result.options.overcharge)}, our verdict "
        f"found it in {wording.percent(ours.power)} of the books."
    )
    if ours.power < 0.8:
        detail += " So “no evidence” does not rule out a gap of that size."
    if low > result.allowed:
        cure = (
            "Choose a correction."
            if result.settings.correction == "none"
            else "Raise the confidence, and simulate again."
        )
        return Answer("finding", f"Take care: {figures}.", f"{detail} {cure}")
    if high > 3 * result.allowed:
        return Answer("caution", f"It takes more books to be sure: {figures}.", detail)
    within = ", which is within simulation error" * (ours.false_alarm_rate > result.allowed)
    return Answer("neutral", f"A finding can be trusted: {figures}{within}.", detail)


def caveats(result: Trust) -> list[str]:
    found = []
    profile, is_pooled = result.claim_profile, result.options.claim_sizes == "book"
    if profile.dominated and is_pooled and not profile.are_cells and result.settings.cap is None:
        found.append(
            "A few claims dominate this book. If such claims belong to particular groups, false "
            "alarms are more common: draw each group's own claim sizes to see."
        )
    if result.rows_without_premium:
        rows = wording.counted(result.rows_without_premium, "row")
        found.append(f"The simulation leaves out {rows} without a positive premium.")
    return found


def likeness(result: Trust) -> list[str]:
    """What the simulated books keep of the real one."""
    if result.claim_profile.are_cells:
        return [
            "The rows are tariff cells, so each total is drawn with the spread that yours show."
        ]
    has_events = result.provenance.roles.event is not None
    slope = (
        f"Simulated claims grow with the premium rate, to the power {result.claim_slope:g}, as "
        "yours do."
    )
    joined = (
        f"The claims of one {'event or ' * has_events}policy are drawn together, and count once."
    )
    alone = "Each row is drawn on its own. If rows share a policy or an event, name that column."
    return [joined if result.joins_rows else alone, slope * bool(result.claim_slope)]


def rates_exhibit(result: Trust) -> Exhibit:
    columns = ("False alarms", "Alarms low", "Alarms high", "Power", "Power low", "Power high")
    cells = [
        (NAMES[m.method], m.false_alarm_rate, *m.false_alarm_interval, m.power, *m.power_interval)
        for m in result.methods
    ]
    note = (
        f"Shares of {result.options.books:,} simulated books of {result.group_count} groups, with "
        "95% limits for the simulation's own error. A method with too many false alarms has not "
        "earned its power."
    )
    kinds = {"Method": TEXT} | dict.fromkeys(columns, "percent")
    return exhibit(f"{result.coverage}: false alarms and power", kinds, cells, note)
