"""The pure core, with a few words for conditional orders."""

from halfpenny.engine.core.conditional.commands import SendInvitations
from halfpenny.engine.core.conditional.entry import invitations_due_us
from halfpenny.engine.model.conditional import ConditionalTerms
from harness.core import Core, mark

CONDITIONAL = {"conditional_terms": ConditionalTerms(conditional=True), "minimum": 5_000}
INVITES = {"conditional_terms": ConditionalTerms(invites=True)}
MARKET = "10.00 10.02"


def to_users(lines):
    """Only the reports, whose lines begin with a ClOrdID."""
    return [each for each in lines if " " in each]


class ConditionalCore(Core):
    def show(self, user, words, **terms):
        return self.enter(user, words, **CONDITIONAL | terms)

    def offer(self, user, words, **terms):
        """A firm order that may cause an invitation."""
        return self.enter(user, words, **INVITES | terms)

    def invite(self, session="09:45", run=None, **marks):
        """Return the reports. A security has the usual market unless it is given another."""
        due_us = invitations_due_us(self.state, self.state.cross.sessions[session])
        self.now = max(self.now, due_us)
        marks = dict.fromkeys(self.state.directory.securities, MARKET) | marks
        snapshots = {symbol: mark(words) for symbol, words in marks.items()}
        return to_users((run or self.do)(SendInvitations, session, snapshots))

    def firm_up(self, user, conditional, words, **terms):
        invitation = self.state.find_order(user, conditional).invitation
        answer = ConditionalTerms(firm_up=invitation.id)
        return self.enter(user, words, conditional_terms=answer, **terms)

    def invited_pair(self, session="09:45"):
        """ALPHA's `a` to buy and BRAVO's `b` to sell, each of 20,000 IBM."""
        self.show("ALPHA", "a buy 20000 IBM", session=session)
        self.show("BRAVO", "b sell 20000 IBM", session=session)
        assert self.invite(session) == ["a invited", "b invited"]
        return self

    def answers(self, firm):
        return self.state.conditional.score(firm).answers
