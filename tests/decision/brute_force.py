"""Vu's grouping under minimal repair, straight from the formulas and by trying every partition."""

from functools import cache
from itertools import combinations
from math import inf

from scipy.optimize import brentq


def works(gate, out):
    if isinstance(gate, str):
        return gate not in out
    return sum(works(member, out) for member in gate.members) >= gate.needed


def subsets(items):
    return (chosen for size in range(1, len(items) + 1) for chosen in combinations(items, size))


class Part:
    def __init__(self, health, name):
        definition, costs = health.definition, health.definition.costs
        component, timed = definition.components[name], definition.stops_take_clock_time
        critical = not works(definition.gate, {name})
        self.scale, self.shape = component.life.scale, component.life.shape
        self.duration, self.pause = component.preventive_duration, timed * component.repair_duration
        self.overhead = costs.setup + critical * (
            costs.planned_stop + costs.planned_downtime * self.duration
        )
        self.corrective = costs.corrective_setup + component.repair_cost
        self.corrective += critical * (
            costs.unplanned_stop + costs.unplanned_downtime * component.repair_duration
        )
        preventive, lost = self.overhead + component.preventive_cost, timed * self.duration

        def excess(age):
            return (
                self.corrective * (self.failures(age)[1] * (age + lost) - self.failures(age)[0])
                - preventive
            )

        self.best = brentq(excess, 1e-6, 10 * self.scale)
        self.rate = (preventive + self.corrective * self.failures(self.best)[0]) / (
            self.best + lost
        )
        self.born = health.at - health.components[name].age
        self.due = max(health.at, self.born + self.best)

    def failures(self, age):
        """M and its slope."""
        running = age = max(age, 1e-12)
        for _ in range(8 if self.pause else 0):
            lost = self.pause * (running / self.scale) ** self.shape
            running -= (running + lost - age) / (1 + self.shape * lost / running)
        hazard = (running / self.scale) ** self.shape
        rate = self.shape * hazard / running
        return hazard, rate / (1 + self.pause * rate)

    def penalty(self, age):
        extra = self.failures(age)[0] - self.failures(self.best)[0]
        return self.corrective * extra - (age - self.best) * self.rate

    def slope(self, age):
        return self.corrective * self.failures(age)[1] - self.rate


class Reference:
    def __init__(self, health):
        self.health, self.definition = health, health.definition
        self.parts = {name: Part(health, name) for name in health.definition.active}
        self.horizon = max(part.due for part in self.parts.values())
        self.operations = [
            (name, repeat)
            for name, part in self.parts.items()
            for repeat in range(int((self.horizon - part.due) / part.best) + 1)
        ]
        self.price = cache(self.price)

    def duration(self, names):
        loads = [0.0] * self.definition.crews
        for job in sorted((self.parts[name].duration for name in names), reverse=True):
            loads[loads.index(min(loads))] += job
        return max(loads)

    def may_use(self, window, name):
        """Whether the part is out of use then, or matters to nothing while those are."""
        if window.components is None or name in window.components:
            return True
        gate, others = self.definition.gate, [each for each in self.parts if each != name]
        states = [{*window.components, *down} for down in ((), *subsets(others))]
        return all(works(gate, out) == works(gate, out | {name}) for out in states)

    def price(self, members, window):
        """The saving, date and downtime of `members`, each as (name, repeat, born)."""
        health, costs = self.health, self.definition.costs
        names = [name for name, _, _ in members]
        stops, duration = not works(self.definition.gate, set(names)), self.duration(names)
        timed = self.definition.stops_take_clock_time
        first, last = max(health.at, *(born for _, _, born in members)), inf
        for delay in health.spare_delays:
            first = max(first, delay.end) if delay.components[0] in names else first
        if window:
            if not all(self.may_use(window, name) for name in names):
                return -inf, 0, 0
            first, last = (
                max(first, window.start),
                max(window.start, health.at, window.end - timed * duration),
            )

        def slope(date):
            return sum(self.parts[name].slope(date - born) for name, _, born in members)

        free = first if slope(first) >= 0 else brentq(slope, first, first + 3000)
        barred = [
            (each.start - timed * duration, each.end)
            for each in health.blackouts
            if set(each.components or names) & set(names)
        ]
        options = [
            (sum(self.parts[name].penalty(date - born) for name, _, born in members), date)
            for date in (min(free, last), *(edge for pair in barred for edge in pair))
            if first <= date <= last and not any(start < date < end for start, end in barred)
        ]
        if not options:
            return -inf, 0, 0
        penalty, date = min(options)
        if window:
            downtime = stops * timed * max(0.0, date + duration - window.end)
            paid = costs.setup if window.setup is None else window.setup
        else:
            downtime, paid = stops * duration, costs.setup + stops * costs.planned_stop
        alone = sum(
            part.overhead + (0 if repeat else part.penalty(part.due - part.born))
            for name, repeat, _ in members
            for part in [self.parts[name]]
        )
        return alone - paid - costs.planned_downtime * downtime - penalty, date, downtime

    def outcomes(self, left=None, born=None, windows=None):
        """The saving and downtime of the best partitions: those that no other beats on both."""
        if left is None:
            born = tuple((name, part.born) for name, part in self.parts.items())
            self.outcomes = cache(self.outcomes)
            return self.outcomes(
                frozenset(self.operations), born, frozenset(self.health.opportunities)
            )
        if not left:
            return [(0.0, 0.0)]
        found, dates = [], dict(born)
        ready = sorted((name, repeat) for name, repeat in left if (name, repeat - 1) not in left)
        for group in subsets(ready):
            members = tuple((name, repeat, dates[name]) for name, repeat in group)
            for window in (None, *windows):
                saving, date, downtime = self.price(members, window)
                if saving > -inf:
                    rest = left.difference(group)
                    after = dates | {name: date for name, _ in group}
                    after = tuple(
                        (name, after[name]) for name in sorted({name for name, _ in rest})
                    )
                    for more, stopped in self.outcomes(rest, after, windows - {window}):
                        found.append((saving + more, downtime + stopped))
        front = []
        for outcome in sorted(found, key=lambda pair: (-pair[0], pair[1])):
            if not front or outcome[1] < front[-1][1]:
                front.append(outcome)
        return front
