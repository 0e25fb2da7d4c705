"""The simulation of fair books written up in full, with its charts."""

from fairness_core import wording
from fairness_core.charts.trust import rates_chart
from fairness_core.inference.estimates import POWER
from fairness_core.report import trust as words
from fairness_core.report.exhibits import Chart, Section
from fairness_core.studies.trust import Trust


def charts(result: Trust) -> tuple[Chart, Chart]:
    names = [words.NAMES[each.method] for each in result.methods]
    alarms = [(each.false_alarm_rate, each.false_alarm_interval) for each in result.methods]
    power = [(each.power, each.power_interval) for each in result.methods]
    allowed = result.allowed, f"{wording.level(result.allowed)} allowed"
    return (
        Chart("False alarms", rates_chart(names, alarms, "Fair books flagged", allowed)),
        Chart("Power", rates_chart(names, power, "Overcharges found", (POWER, "usual aim"))),
    )


def sections(result: Trust) -> list[Section]:
    answer = words.answer(result)
    sentences = (answer.sentence, answer.detail, *words.caveats(result), *words.METHOD)
    return [Section("Can I trust this?", sentences, charts(result), (words.rates_exhibit(result),))]
