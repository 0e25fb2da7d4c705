"""The simulation of fair books written up."""

from fairness_core import wording
from fairness_core.exhibits.sections import Section, chart
from fairness_core.inference.estimates import POWER
from fairness_core.studies.trust import words
from fairness_core.studies.trust.charts import rates_chart
from fairness_core.studies.trust.results import Trust


def sections(result: Trust) -> list[Section]:
    names = [words.NAMES[each.method] for each in result.methods]
    alarms = [(each.false_alarm_rate, each.false_alarm_interval) for each in result.methods]
    power = [(each.power, each.power_interval) for each in result.methods]
    allowed = result.allowed, f"{wording.level(result.allowed)} allowed"
    charts = [
        chart("False alarms", rates_chart, names, alarms, "Fair books flagged", allowed),
        chart("Power", rates_chart, names, power, "Overcharges found", (POWER, "usual aim")),
    ]
    table = words.rates_exhibit(result)
    said = words.answer(result), words.caveats(result), words.likeness(result)
    return [Section("Can I trust this?", *said, charts, [table])]
