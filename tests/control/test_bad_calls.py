import pytest

pytestmark = pytest.mark.asyncio(loop_scope="module")

FCE, PXA, ASL = "/v1/contracts/10000000", "/v1/contracts/20000000", "/v1/contracts/50000000"
FRONT = "/v1/instruments/{front}"
ADVANCE = "POST /v1/clock/advance"

BAD_CALLS = [
    ("GET /v1/nothing", None, 404, "no route GET /v1/nothing"),
    ("DELETE /v1/reset", None, 405, "no route DELETE"),
    (ADVANCE, '{"seconds": ', 422, "not JSON"),
    (ADVANCE, b"\xff\xfe\xfd", 400, "JSON"),
    (ADVANCE, "[" * 100_000, 400, "JSON"),
    (ADVANCE, '{"seconds": ' + "9" * 5000 + "}", 400, "JSON"),
    (ADVANCE, "", 422, "body"),
    (ADVANCE, "[]", 422, "body"),
    (ADVANCE, "{}", 422, "either seconds or to"),
    (ADVANCE, '{"second": 1}', 422, "second: unknown key"),
    (ADVANCE, '{"seconds": NaN}', 422, "seconds"),
    (ADVANCE, '{"seconds": Infinity}', 422, "seconds"),
    (ADVANCE, '{"seconds": -1}', 422, "seconds"),
    (ADVANCE, '{"seconds": 1e300}', 422, "seconds"),
    (ADVANCE, '{"seconds": 1e9}', 409, "at most 400 days"),
    (ADVANCE, '{"to": "2026-06-15T09:59:59"}', 409, "cannot go back"),
    (ADVANCE, '{"to": "9999-12-31T23:59:59-12:00"}', 422, "to: "),
    (ADVANCE, '{"to": "0001-01-01T00:00:00"}', 422, "to: "),
    ("POST /v1/clock/next-day", '{"at": "25:00"}', 422, "at: "),
    ("POST /v1/clock/next-day", '{"at": "10:00Z"}', 422, "no zone"),
    ("GET /v1/instruments?product=NOPE", None, 404, "product 'NOPE'"),
    ("GET /v1/instruments?product=ASL", None, 404, "segments served (IDD)"),
    ("GET /v1/instruments?produce=FCE", None, 422, "produce: unknown key"),
    ("GET /v1/instruments/7", None, 404, "instrument 7"),
    ("GET /v1/instruments/seven", None, 422, "symbol_index"),
    ("GET /v1/books/-1", None, 404, "instrument -1"),
    ("GET /v1/books/" + "9" * 30, None, 404, "instrument 999"),
    ("GET /v1/contracts?segment=EQD", None, 404, "segment 'EQD'"),
    ("GET /v1/orders?limit=0", None, 422, "limit"),
    ("GET /v1/orders?firm=1", None, 404, "firm '1'"),
    ("GET /v1/trades?limit=10001", None, 422, "limit"),
    ("GET /v1/trades?symbol_index=7", None, 404, "instrument 7"),
    ("GET /v1/sessions?access=100112", None, 404, "segments served"),
    (f"GET {ASL}", None, 404, "segments served (IDD)"),
    (f"POST {ASL}/phase", '{"phase": "call"}', 404, "segments served (IDD)"),
    (f"POST {FCE}/phase", '{"phase": "lunch"}', 422, "'continuous'"),
    (f"PATCH {FCE}", "{}", 422, "at least one of"),
    (f"PATCH {FCE}", '{"collar_factor": 0}', 422, "collar_factor"),
    (f"PATCH {FCE}", '{"safeguards": "perhaps"}', 422, "safeguards"),
    ("PATCH /v1/segments/EQD", '{"stressed": true}', 404, "segment 'EQD'"),
    (f"POST {FCE}/reopen", None, 409, "FCE"),
    (f"POST {FCE}/reopen", '{"delay_seconds": -1}', 422, "delay_seconds"),
    (f"POST {ASL}/settle", None, 404, "contract 50000000"),
    (f"POST {PXA}/corporate-action", '{"price_ratio": "0"}', 422, "price_ratio"),
    (f"POST {FCE}/strategies", '{"code": "E", "legs": []}', 422, "legs"),
    (
        f"POST {FCE}/strategies",
        '{"code": "E", "legs": [{"symbol_index": {front}, "side": "buy"}]}',
        409,
        "1 legs",
    ),
    (f"POST {FCE}/strikes", '{"expiry": "2026-06-19", "strike": "7510"}', 409, "FCE"),
    (f"POST {PXA}/strikes", '{"expiry": "9999-12-31", "strike": "7510"}', 409, "9999-12-31"),
    (f"POST {PXA}/strikes", '{"expiry": "2026-06-19", "strike": "-50"}', 409, "strike"),
    (f"POST {FCE}/timetable", '{"pattern": "\\ud800"}', 404, "pattern"),
    (f"POST {FCE}/timetable", '{"pattern": "NAP"}', 404, "LONG_DAY"),
    (f"POST {FCE}/timetable", '{"move": {"12:00": "13:00"}}', 422, "no row at 12:00"),
    (f"POST {FCE}/timetable", '{"move": {"22:00": "07:45"}}', 422, "earlier than the row before"),
    (
        f"POST {FCE}/timetable",
        '{"rows": [{"at": "12:00", "phase": "call"}]}',
        422,
        "must be the inaccessible",
    ),
    (f"POST {FCE}/timetable", '{"rows": [{"when": 1}]}', 422, "rows[1].when"),
    (f"POST {FCE}/timetable", '{"rows": [], "pattern": "DAY"}', 422, "neither pattern nor move"),
    (f"PATCH {FRONT}", '{"reference_price": "7500.001"}', 422, "more than 2 decimals"),
    (f"PATCH {FRONT}", '{"reference_price": "NaN"}', 422, "reference_price"),
    (f"PATCH {FRONT}", '{"reference_price": "1e999999999"}', 422, "reference_price"),
    (f"PATCH {FRONT}", '{"reference_price": "-7500"}', 409, "below zero"),
    (f"PATCH {FRONT}", '{"static_spread": "-1"}', 422, "static_spread"),
    (f"PATCH {FRONT}", '{"static_spread_percent": "1e-999999999"}', 422, "static_spread_percent"),
    (f"POST {FRONT}/settlement-price", '{"price": "a lot"}', 422, "price"),
    (f"POST {FRONT}/suspend", '{"order_entry": "some"}', 422, "order_entry"),
    (f"POST {FRONT}/reopen", None, 409, "FCE"),
    ("POST /v1/instruments/7/reserve", None, 404, "instrument 7"),
    ("POST /v1/orders/cancel", "{}", 422, "at least one of"),
    ("POST /v1/orders/cancel", '{"access": 5}', 404, "access 5"),
    ("POST /v1/trades/bust", '{"symbol_index": {front}, "execution_id": 99}', 404, "99"),
    ("PATCH /v1/bots", "{}", 422, "at least one"),
    ("PATCH /v1/bots", '{"maker": true}', 422, "maker: unknown key"),
    ("POST /v1/bots/crash", None, 409, "underlyings bot"),
    ("GET /v1/underlyings/MOON", None, 404, "underlying 'MOON'"),
    ("PATCH /v1/underlyings/PARIS40", '{"price": "0"}', 422, "price"),
    ("PATCH /v1/underlyings/PARIS40", '{"price": "7500.0000001"}', 422, "decimals"),
    ("PATCH /v1/underlyings/PARIS40", '{"volatility": "1e9"}', 422, "volatility"),
    ("PATCH /v1/underlyings/PARIS40", '{"volatility": "1e-999999999"}', 422, "volatility"),
    ("PATCH /v1/underlyings/PARIS40", '{"rate": NaN}', 422, "rate"),
    ("POST /v1/accesses/5/logout", None, 404, "access 5"),
    ("POST /v1/accesses/100111/logout", '{"partition": 120}', 404, "partition 120"),
    ("PATCH /v1/accesses/100112", '{"enabled": false}', 404, "segments served"),
    ("POST /v1/firms/nobody/kill-switch", '{"action": "kill"}', 404, "firm 'nobody'"),
    (
        "POST /v1/firms/00001001/kill-switch",
        '{"action": "kill", "client_code": 2147483648}',
        422,
        "client_code",
    ),
]


@pytest.mark.parametrize(("call", "body", "status", "cause"), BAD_CALLS, ids=lambda value: repr(value)[:40])
async def test_a_bad_call_names_its_cause_and_changes_nothing(exchange, http, call, body, status, cause):
    partition = exchange.partitions[110]
    front = str(partition.engine.inspector.instruments(10_000_000)[0].instrument.symbol_index)
    before = exchange.clock.now(), partition.event_counts.total()
    content = body.replace("{front}", front) if isinstance(body, str) else body

    answer = await http.request(*call.replace("{front}", front).split(), content=content)

    assert answer.status_code == status, answer.text
    assert cause in answer.json()["detail"]
    assert (exchange.clock.now(), partition.event_counts.total()) == before
