"""Rules and tallies for the figures of `data.estimates` and `data.readings`."""

from collections.abc import Iterator, Mapping, Sequence

from nwdaf_analytics.data import readings
from nwdaf_analytics.data.estimates import Quantity, widened
from nwdaf_analytics.data.readings import Aggregate, Reading, Readings, Row, Steps
from nwdaf_analytics.merging import rules, tallies
from nwdaf_analytics.merging.merger import Rule
from nwdaf_analytics.merging.tallies import Tally
from nwdaf_analytics.query import Question
from sbi_common.protocol.times import Window


def tally_of(question: Question, quantity: Quantity, slot: Window, value: float) -> Tally:
    """A ratio weighs as much as its denominator, and a mean as its members' seconds."""
    window = question.past if question.predicted else widened(slot)
    if quantity.per is not None:
        values, seconds = quantity.per.within(*window)
        return Tally(amount=value, weight=float(values @ seconds))
    if quantity.members is not None:
        return Tally(amount=value, weight=sum(s.coverage(*window) for s in quantity.members))
    return Tally(
        amount=value, weight=1 if question.predicted else quantity.series.coverage(*window)
    )


def rules_of(figures: Mapping[str, Aggregate]) -> dict[str, Rule]:
    return {name: _rule(figure) for name, figure in figures.items()}


def _rule(figure: Aggregate) -> Rule:
    known: dict[object, Rule] = {
        readings.mean: rules.Mean(figure.to_wire),
        readings.variance: rules.Variance(figure.to_wire),
        readings.heads: rules.UeCount(figure.to_wire),
        readings.highest: rules.HIGHEST,
        readings.lowest: rules.LOWEST,
    }
    return known.get(figure.reduce, rules.Total(figure.to_wire))


def tallies_by_slot(
    question: Question,
    times: Steps,
    measured: Readings,
    table: Mapping[int, Row],
    figures: Mapping[str, Aggregate],
) -> dict[int, dict[str, Tally]]:
    """The tallies of each slot's figures. A prediction weighs as much as its past."""
    tallied: dict[int, dict[str, Tally]] = {slot: {} for slot in table}
    for name, figure in figures.items() if question.tallied else ():
        every = measured.get(figure.measure, ())
        by_slot = dict.fromkeys(table, every) if question.predicted else times.sort(every)
        for slot, row in table.items():
            if name in row:
                tallied[slot] |= _tally(question, name, figure, row[name].value, by_slot[slot])
    return tallied


def _tally(
    question: Question, name: str, figure: Aggregate, value: float, in_slot: Sequence[Reading]
) -> Iterator[tuple[str, Tally]]:
    rule, weight = _rule(figure), sum(reading.weight for reading in in_slot)
    ues = tallies.digests(question, (reading.ue for reading in in_slot))
    if isinstance(rule, rules.Mean):
        yield name, Tally(amount=value, weight=weight)
    elif isinstance(rule, rules.Variance):
        yield name, Tally(amount=value, weight=weight, mean=readings.mean(in_slot))
    elif isinstance(rule, rules.Total):
        yield name, Tally(amount=value, ues=ues)
    elif isinstance(rule, rules.UeCount) and not question.predicted:
        yield name, Tally(ues=ues)
