"""Commands in, events out."""

from collections import Counter
from datetime import timedelta
from functools import partial

from praya.contracts.catalogue import Catalogue
from praya.v1.log_wire import Heartbeat, Resend, SetClock, Submission
from praya.v1.orders_wire import ACTOR_KIND_USER, REASON_LAPSED, Requests
from praya.v1.staff_wire import Act
from praya.wire.units import midnight_ms
from tests.model.plain import auction, connections, day, limits, requests, staff, tailor_made
from tests.model.plain.settling import settle
from tests.model.plain.state import EXCHANGE, STAFF, RefusedError, State


class Model:
    def __init__(self, contracts, time_ms):
        self.state = State(Catalogue(contracts), time_ms)
        self._served = Counter()
        day.start_day(self.state)

    def apply(self, commands):
        """The events of one record."""
        state = self.state
        state.events = []
        for command in commands:
            match command:
                case SetClock():
                    self._pass_time(max(command.time_ms, state.now_ms))
                case Submission():
                    state.actor = ACTOR_KIND_USER, command.user
                    self._submit(command)
                case Heartbeat():
                    connections.heartbeat(state, command)
                case Act():
                    state.actor = STAFF
                    staff.act(state, command)
            state.actor = EXCHANGE
            settle(state)
            self._pass_time(state.now_ms)
        auction.publish_indicatives(state)
        return state.events

    def next_number(self, firm, stream):
        return self._served[firm, stream] + 1

    def _submit(self, submission):
        firm, stream = submission.firm, submission.stream
        if submission.first_number > self.next_number(firm, stream):
            self.state.publish(Resend(firm, stream, self.next_number(firm, stream)))
            return
        self.state.stream = stream
        asked = Requests.from_bytes(submission.requests).requests
        for number, request in enumerate(asked, submission.first_number):
            if number == self.next_number(firm, stream):
                self._served[firm, stream] += 1
                self._serve(firm, submission.user, number, request.action)

    def _serve(self, firm, user, number, action):
        state = self.state
        state.request = number
        try:
            requests.carry_out(state, firm, user, action)
        except RefusedError as refusal:
            state.tell(firm, requests.rejection(state, user, action, str(refusal)))
        state.request = 0
        settle(state)

    def _pass_time(self, until_ms):
        state = self.state
        while True:
            due_ms, happen = min(self.timers(), key=lambda timer: timer[0])
            if due_ms > until_ms:
                break
            state.now_ms = due_ms
            happen()
            settle(state)
        state.now_ms = until_ms

    def timers(self):
        """Everything that will happen by itself, as (when, what). At a tie the first goes first."""
        state = self.state
        tomorrow_ms = midnight_ms(state.day + timedelta(days=1)) + day.START_MS
        yield tomorrow_ms, partial(day.start_day, state)
        for _, product in sorted(state.products.items()):
            for timetable in product.timetables:
                now = day.period_now(state, timetable.periods)
                behind = (now.phase, now.session) != (timetable.phase, timetable.session)
                for period in timetable.periods:
                    if period.start_ms > state.now_ms or (behind and period is now):
                        yield period.start_ms, partial(day.keep_time, state, product)
        for series in sorted(state.series, key=lambda series: series.name):
            if series.cooling:
                yield series.cooling_ms, partial(limits.end_cooling_off, series)
        for each in [*state.products.values(), *state.series]:
            if each.resume_ms:
                yield each.resume_ms, partial(staff.resume, each)
        for who, user in sorted(state.users.items()):
            if user.due_ms:
                yield user.due_ms, partial(connections.cut_off, state, who)
        for side in sorted((x for x in state.orders if x.block), key=lambda x: (x.firm, x.ref)):
            yield side.lapse_ms, partial(state.cancel, side, REASON_LAPSED)
        for series in sorted(tailor_made.listed(state), key=lambda series: series.name):
            if series.idle_ms:
                yield series.idle_ms, partial(tailor_made.delete_idle, state, series)
