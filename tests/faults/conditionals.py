"""The model's rules for conditional orders (C1-C5). As there, a method is named for its event."""


class ConditionalRules:
    def __init__(self):
        self.answers = {}  # by firm, over all days: whether it firmed up
        self.excluded, self.invited = set(), {}
        self.least_scored = 10

    def open_conditionals_day(self, carried):
        assert {firm: list(each.answers) for firm, each in carried.scores.items()} == self.answers
        assert {firm for firm, each in carried.scores.items() if each.excluded} == self.excluded
        self.midpoints, self.invited, self.firm_ups, self.spoiled = {}, {}, {}, set()

    def admit_conditional_terms(self, order):
        if order.is_conditional:
            assert order.value == 0, "C1: it holds credit"
            assert order.session not in self.midpoints, "C2: it is too late"
        elif (terms := order.terms.conditional_terms) and terms.firm_up:
            (shown,) = (o for o in self.invited.values() if o.invitation.id == terms.firm_up)
            assert shown.index not in self.firm_ups, "C4: a second firm-up, or a replace"
            same = [(o.user, o.session, o.symbol, o.terms.side) for o in (shown, order)]
            assert same[0] == same[1] and order.leaves >= shown.terms.minimum, "C4"
            self.firm_ups[shown.index] = order.index

    def InvitationsBegan(self, event):
        assert event.session not in self.midpoints, "C2: invitations go out twice"
        self.midpoints[event.session] = {s: each.price for s, each in event.references.items()}

    def Invited(self, event):
        order, cause = self.replica.orders_at([event.index, event.cause])
        assert event.index not in self.invited, "C3: it is invited twice"
        assert order.is_conditional and order.invitation.deadline_us > event.at_us, "C3"
        assert cause.is_conditional or cause.terms.conditional_terms.invites, "C2: a leak"
        assert (order.session, order.symbol) == (cause.session, cause.symbol), "C2"
        assert order.terms.sign != cause.terms.sign and not self._halted(order.symbol), "C2"
        firms = {self.users[each.user].firm for each in (order, cause)}
        assert len(firms) == 2 and firms.isdisjoint(self.excluded), "C2, C5"
        price = self.midpoints[order.session][order.symbol]
        for one, other in ((order.terms, cause.terms), (cause.terms, order.terms)):
            assert one.quantity >= other.minimum, "C2: too small"
            assert price and one.sign * price <= one.sign * (one.limit or price), "C2: its limit"
        self.invited[event.index] = order

    def FirmScored(self, event):
        answers = self.answers.setdefault(event.firm, [])
        for index, outcome in event.outcomes.items():
            shown, firm_up = self.invited.pop(index), self.open.get(self.firm_ups.get(index))
            stands = firm_up is not None and 2 * firm_up.leaves >= shown.terms.quantity
            stands = stands and not self.replica.slices.has_work_of(shown.user, shown.session)
            stands = stands and firm_up not in self.replica.orders.deferred
            assert stands == (outcome == "firmed_up"), "C5: the wrong outcome"
            assert outcome != "fell_down" or index not in self.spoiled, "C5: it had no chance"
            answers += [stands] * (outcome != "spoiled")
            self.seen[str(outcome)] += 1
        del answers[:-20]
        if len(answers) >= self.least_scored and sum(answers) / len(answers) < 0.7:
            self.excluded.add(event.firm)
        assert event.score.excluded == (event.firm in self.excluded), "C5"

    def FirmRestored(self, event):
        self.excluded.remove(event.firm)
        del self.answers[event.firm]

    def note_restart(self):
        """Call once the journal has all that the old process wrote."""
        for index, order in self.invited.items():
            if (self.day, order.session) not in self.steps:
                self.spoiled.add(index)
