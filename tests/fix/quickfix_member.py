"""A member on a stock QuickFIX initiator. It runs as a process of its own, so that it cannot hang the tests.

Each line of input is `TYPE FIELDS`, for the session to send. Each line of output is `logon`, `logout`, or a
message after `in` (once QuickFIX has validated it) or `out`.
"""

import os
import sys

import quickfix


def say(*words):
    os.write(1, " ".join(words).replace("\x01", "|").encode() + b"\n")


class Member(quickfix.Application):
    def onCreate(self, session):
        self.session = session

    def onLogon(self, session):
        say("logon")

    def onLogout(self, session):
        say("logout")

    def toAdmin(self, message, session):
        if message.getHeader().getField(35) == "A":
            for tag, key in (
                (21019, "OEPartitionID"),
                (21020, "QueueingIndicator"),
                (21021, "LogicalAccessID"),
            ):
                message.setField(tag, settings.get(session).getString(key))
        say("out", message.toString())

    def toApp(self, message, session):
        say("out", message.toString())

    def fromAdmin(self, message, session):
        state = quickfix.Session.lookupSession(session)
        if message.getHeader().getField(35) == "5" and not state.isLoggedOn():
            state.setNextTargetMsgSeqNum(state.getExpectedTargetNum() - 1)
        say("in", message.toString())

    def fromApp(self, message, session):
        say("in", message.toString())


settings = quickfix.SessionSettings(sys.argv[1])
dictionaries = [
    quickfix.DataDictionary(settings.get().getString(f"{layer}DataDictionary"))
    for layer in ("Transport", "App")
]
member = Member()
initiator = quickfix.ThreadedSocketInitiator(member, quickfix.FileStoreFactory(settings), settings)
initiator.start()
for line in sys.stdin:
    message_type, fields = line.rstrip("\n").split(" ", 1)
    text = f"8=FIXT.1.1|9=0|35={message_type}|{fields}|10=000|".replace("|", "\x01")
    quickfix.Session.sendToTarget(quickfix.Message(text, *dictionaries, False), member.session)
os._exit(0)
