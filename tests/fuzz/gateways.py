"""Damaged SBE and FIX, given to the parsers and then to a gateway with the real market behind it."""

from contextlib import suppress

from optiq_codecs import fix
from optiq_codecs.fix import values
from optiq_codecs.fix.framing import seal
from optiq_codecs.fix.model import Group
from optiq_codecs.fix.notation import dictionary
from optiq_codecs.sbe import DecodeError, market_data_schema
from optiq_codecs.sbe.diagnosis import explain
from optiq_sim.oeg.sbe import dialect
from tests.fuzz.mutations import mutate, mutate_fields
from tests.support import fix as fix_support
from tests.support.fix import NOW, PARTY, RESENT, FixPeer, Venue
from tests.support.gateway import SCHEMA, frame, logon, order, request
from tests.support.sbe_samples import legal_values

MAKER, MAKER_ACCESS = "00002001", 200111


class SbeTarget:
    def __init__(self, random):
        self.random, self.venue, self.peer = random, Venue(), None
        future, price = self.venue.front_month("FCE")
        ours = {"firmID": MAKER, "symbolIndex": future, "eMM": 1}
        terms = ours | {"orderPx": price, "MiFIDShortcodes": [(3, None, None)]}
        named = ours | {"origClientOrderID": 1, "orderSide": 1, "orderType": 2}
        self.seeds = [
            *(order(number, **terms, orderSide=1 + number % 2) for number in range(1, 9)),
            request("CancelRequest", **named),
            request("CancelReplace", **named, orderPx=price, orderQty=7, timeInForce=0),
            request("MassCancel", **ours),
            logon(MAKER_ACCESS),
            frame("TestRequest"),
            *(self._legal(SCHEMA.by_id[each], ours) for each in dialect(None, None).readers for _ in "123"),
        ]
        self.feed = market_data_schema()
        self.feed_seeds = [
            self.feed.encode(name, legal_values(layout, random))
            for name, layout in self.feed.messages.items()
        ]

    def _legal(self, layout, ours):
        values = legal_values(layout, self.random)
        for name in layout.used_groups:
            del values[name][1:]
        return SCHEMA.encode(layout.name, values | {key: ours[key] for key in ours if key in values})

    def make(self):
        seeds = self.feed_seeds if self.random.random() < 0.1 else self.seeds
        data = mutate(self.random.choice(seeds), self.random, seeds)
        return data if self.random.random() < 0.05 else len(data).to_bytes(2, "little") + data[2:]

    def give(self, data):
        for schema in (SCHEMA, self.feed):
            with suppress(DecodeError):
                message = schema.decode(data)
                schema.checker(message.message_name)(message)
        if self.random.random() < 0.01:
            str(explain(data))
        if self.random.random() < 0.03:
            stranger = self.venue.connect()
            stranger.send(data)
            stranger.hang_up()
        if self.peer is None or self.peer.ended:
            self.peer = self.venue.log_on(MAKER_ACCESS, lastMsgSeqNum=None)
        cut = self.random.randrange(len(data) + 1) if self.random.random() < 0.1 else 0
        for piece in filter(None, (data[:cut], data[cut:])):
            self.peer.send(piece)
        if self.peer.ended or int.from_bytes(data[:2], "little") != len(data):
            self.peer.hang_up()  # half a frame would swallow the inputs that follow


class _QuickPeer(FixPeer):
    def take(self):
        data, self.received = self.received, b""
        return [fix.decode(each) for each in fix.Splitter().feed(data)]


def _legal_fields(layout, ours, random):
    """The required fields and some others, with one entry in each group or as few as it takes."""
    for member in layout.members:
        field, first_of_entry = member.field, isinstance(layout, Group) and member is layout.members[0]
        if not (member.required or first_of_entry or field.name in ours or random.random() < 0.3):
            continue
        count = max(1, member.group.entries_min) if member.group else 0
        yield f"{field.tag}={count or ours.get(field.name) or _legal_value(field.kind, random)}"
        for _ in range(count):
            yield from _legal_fields(member.group, ours, random)


def _legal_value(kind, random):
    if isinstance(kind, values.Choice):
        return random.choice(list(kind.meanings))
    return {values.Time: NOW, values.Date: "20300107", values.Flags: 0}.get(type(kind), 1)


class FixTarget:
    def __init__(self, random):
        self.random, self.venue, self.peer = random, Venue(), None
        future, price = self.venue.front_month("FCE")
        about = f"60={NOW}|11=9|48={future}|22=8|20020=1"
        bodies = [
            *(("D", fix_support.order(each, future, price, side=1 + each % 2)) for each in range(1, 7)),
            ("D", f"{RESENT}|{fix_support.order(7, future, price)}"),
            ("G", f"41=1|{fix_support.order(8, future, price, quantity=7)}"),
            ("F", f"{about}|41=1|54=1|40=2|{PARTY}"),
            ("q", f"{about}|530=1|{PARTY}"),
            ("AF", f"48={future}|22=8|20020=1|584=1|585=1|41=1|{PARTY}"),
            ("U18", f"11=9|48={future}|22=8|20020=1|41=1|{PARTY}"),
            ("R", f"{about}|38=5|{PARTY}"),
            ("0", "112=1"),
            ("1", "112=x"),
            ("2", "7=1|16=2"),
            ("4", f"{RESENT}|123=Y|36=9"),
            ("A", "108=30|98=0|21019=110|21021=100111|789=1|21020=0|1137=9"),
        ]
        ours = {"SecurityID": future, "LegSecurityID": future, "EMM": 1, "Price": price}
        bodies += [
            (message.type, "|".join(_legal_fields(message, ours, random)))
            for message in dictionary().messages.values()
            if message.flow == "in"
        ]
        self.seeds = [
            f"35={kind}|34=#|49=00001001|56=EURONEXT|52={NOW}|{body}".encode().split(b"|")
            for kind, body in bodies
        ]
        self.number = 0

    def make(self):
        if self.peer is None or self.peer.ended:
            self._log_on()
        self.number += 1
        seed = self.random.choice(self.seeds)
        spared = 5 if self.random.random() < 0.8 else 0  # a damaged header mostly just ends the session
        fields = seed[:spared] + mutate_fields(seed[spared:], self.random, self.seeds)
        data = seal(b"\x01".join([*fields, b""]).replace(b"34=#", b"34=%d" % self.number))
        return mutate(data, self.random, [data]) if self.random.random() < 0.05 else data

    def give(self, data):
        with suppress(fix.FixError):
            fix.decode(data)
        if self.random.random() < 0.03:
            stranger = _QuickPeer(self.venue)
            stranger.send(data)
            stranger.hang_up()
        self.peer.send(data)
        if self.peer.ended or (self._session().last_received != self.number and self.random.random() < 0.5):
            self.peer.hang_up()  # an open gap would keep the inputs that follow from the market

    def _session(self):
        return self.peer.connection.stream

    def _log_on(self):
        received, sent = (
            (self._session().last_received, self._session().history.last) if self.peer else (0, 0)
        )
        if received > 10**6:  # a gap fill has used up the day's numbers
            self.venue.gateway.start_day(fix_support.DAY)
            received = sent = 0
        self.peer, self.number = _QuickPeer(self.venue), received + 1
        terms = f"108=30|98=0|21019=110|21021=100111|789={sent + 1}|21020=0|1137=9|"
        header = f"35=A|34={self.number}|49=00001001|56=EURONEXT|52={NOW}|"
        answers = self.peer.send(seal((header + terms).replace("|", "\x01").encode()))
        assert answers[0]["MsgType"] == "A", answers
