"""A FIX client made of simplefix alone, and a gateway with no sockets in front of the real market."""

from datetime import UTC, datetime

import simplefix

from optiq_codecs.fix import decode
from optiq_sim.engine import Engine
from optiq_sim.engine.operations.requests import StartDay
from tests.support.gateway import DAY, Bench, Peer

NOW = "20300107-09:00:00.000000000"
PARTY = "453=1|448=77|447=P|452=12|2376=24"
HOUSE = "6399=2|539=1|524=59|525=P|538=122|2384=24"
RESENT = f"43=Y|122={NOW}"


class Tags(dict):
    """The first value of each tag. `text` is the whole message, with | between its fields."""

    def __init__(self, message):
        super().__init__(reversed([(int(tag), value.decode()) for tag, value in message.pairs]))
        self.text = message.encode(raw=True).decode().replace("\x01", "|")
        self.body = self.text[
            self.text.index("|", self.text.index("|122=" if 122 in self else "|52=") + 1) + 1 : -8
        ]


def shown(messages, *tags):
    """Each message as its type, and then those of the tags that it has."""
    return [" ".join([each[35], *(f"{tag}={each[tag]}" for tag in tags if tag in each)]) for each in messages]


def wire(text):
    """A frame with a true length and checksum."""
    message = simplefix.FixMessage()
    message.append_strings(text.strip("|").split("|"))
    return message.encode()


def order(client_id, symbol_index, price, *, side=1, quantity=5, terms="40=2|59=0|21018=0", account=HOUSE):
    priced = "" if price is None else f"44={price}|"
    return (
        f"60={NOW}|11={client_id}|48={symbol_index}|22=8|20020=1|{priced}38={quantity}|{terms}|"
        f"29={7 if '6399=2' in account else 9}|{PARTY}|552=1|54={side}|{account}"
    )


class FixPeer(Peer):
    protocol = "fix"

    def __init__(self, bench, access=100111, partition=110, after=None):
        """`after` is an earlier connection of the session, whose numbers carry on."""
        super().__init__(bench, partition)
        self.access, self.partition, self.firm = access, partition, f"{access // 100:08d}"
        self.last_sent, self.last_seen = (after.last_sent, after.last_seen) if after else (0, 0)

    def frame(self, message_type, body="", number=None):
        """A given number does not move the count."""
        if number is None:
            self.last_sent = number = self.last_sent + 1
        return wire(f"8=FIXT.1.1|35={message_type}|34={number}|49={self.firm}|56=EURONEXT|52={NOW}|{body}")

    def logon(self, expected=None, queueing=0):
        return self.frame(
            "A",
            f"108=30|98=0|21019={self.partition}|21021={self.access}|789={expected or self.last_seen + 1}|"
            f"21020={queueing}|1137=9",
        )

    def log_on(self, **options):
        self.answer, *self.replayed = self.send(self.logon(**options))
        assert self.answer[35] == "A"
        return self

    def ask(self, message_type, body="", number=None):
        return self.send(self.frame(message_type, body, number))

    def take(self):
        parser, messages = simplefix.FixParser(), []
        parser.append_buffer(self.received)
        self.received = b""
        for message in iter(parser.get_message, None):
            assert message.encode() == message.encode(raw=True)  # simplefix agrees on length and checksum
            decode(message.encode())
            messages.append(Tags(message))
            self.last_seen = max(self.last_seen, int(message.get(34)))
        return messages


class CopyPeer(FixPeer):
    protocol = "drop_copy"

    def __init__(self, bench, access=300211, partition=990, after=None):
        super().__init__(bench, access, partition, after)
        self.firm = "00003002"


def edited(frame, old, new):
    """The frame with other text in it, and a length and checksum to match."""
    text = frame.decode().replace("\x01", "|")
    assert old in text
    return wire(text.replace(old, new))


class Venue(Bench):
    """Partition 110, open for trading."""

    def __init__(self, config=""):
        super().__init__(config)
        self.market_time = int(datetime(2030, 1, 7, 9, tzinfo=UTC).timestamp()) * 10**9
        self.engine = Engine(self.reference, 110, DAY, timetable=False, seed=1)
        self.operate(StartDay(DAY))

    def front_month(self, product):
        """Its symbol index and reference price."""
        inspector = self.engine.inspector
        [contract] = [each.contract for each in inspector.contracts() if each.contract.product == product]
        view = inspector.instruments(contract.symbol_index)[0]
        return view.instrument.symbol_index, view.reference_price

    def operate(self, operation):
        self.engine.handle(operation, self.market_time)
        self.publish(*self.engine.take_events())
        self.settle()

    def settle(self):
        while self._queue:
            queued, self._queue = self._queue, []
            for partition, request in queued:
                assert partition == 110
                self.requests.append(request)
                self.engine.handle(request, self.market_time)
            self.publish(*self.engine.take_events())
