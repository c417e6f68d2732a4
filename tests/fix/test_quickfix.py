"""A real QuickFIX initiator, set up by nothing but `optiq-sim export fix-dictionary`, through sockets."""

import asyncio
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from optiq_sim.cli import export
from tests.support.fix import NOW, PARTY, order

PERSISTENT = "40=2|59=0|21018=1"


class Line:
    """A network between the initiator and the exchange, which a test can break."""

    def __init__(self, endpoint):
        self.losing = False
        self._endpoint = endpoint
        self._writers = []
        self._lost = b""
        self._loss = asyncio.Condition()

    async def open(self):
        self.server = await asyncio.start_server(self._join, "127.0.0.1", 0)
        return self.server.sockets[0].getsockname()[1]

    def cut(self, *, exchange_notices=True):
        for writer in self._writers[:: 1 if exchange_notices else 2]:
            writer.transport.abort()

    async def has_lost(self, *fields):
        async with asyncio.timeout(20), self._loss:
            await self._loss.wait_for(
                lambda: all(f"\x01{each}\x01".encode() in self._lost for each in fields)
            )

    async def _join(self, reader, writer):
        far_reader, far_writer = await asyncio.open_connection(self._endpoint["host"], self._endpoint["port"])
        self._writers += [writer, far_writer]
        await asyncio.gather(
            self._carry(reader, far_writer), self._carry(far_reader, writer), return_exceptions=True
        )

    async def _carry(self, reader, writer):
        while data := await reader.read(65_536):
            if self.losing:
                self._lost += data
                async with self._loss:
                    self._loss.notify_all()
            else:
                writer.write(data)
        if not self.losing:
            writer.close()


class Initiator:
    def __init__(self, process, line):
        self.process, self.line, self.log = process, line, []

    def send(self, message_type, fields):
        self.process.stdin.write(f"{message_type} {fields}\n".encode())

    async def until(self, start, *fields):
        """The tags of the next line that starts so and has these fields."""
        try:
            async with asyncio.timeout(20):
                while line := (await self.process.stdout.readline()).decode().strip():
                    self.log.append(line)
                    if line.startswith(start) and all(f"|{field}|" in line for field in fields):
                        return dict(pair.split("=", 1) for pair in line.split("|")[1:-1])
        except TimeoutError:
            pass
        pytest.fail(f"no {start} {fields} in:\n" + "\n".join(self.log))

    async def assert_no_session_reject(self):
        self.send("1", "112=done")
        await self.until("in", "35=0", "112=done")
        assert [line for line in self.log if "|35=3|" in line] == []


@pytest.fixture
async def initiator(tmp_path):
    started = []

    async def start(endpoint, firm, access):
        line, folder = Line(endpoint), tmp_path / str(access)
        options = {
            "firm": firm,
            "access": access,
            "partition": endpoint["partition"],
            "port": await line.open(),
        }
        result = CliRunner().invoke(
            export.app,
            ["fix-dictionary", str(folder), *(f"--{key}={value}" for key, value in options.items())],
        )
        assert result.exit_code == 0, result.output
        script, pipe = Path(__file__).with_name("quickfix_member.py"), asyncio.subprocess.PIPE
        process = await asyncio.create_subprocess_exec(
            sys.executable, script, folder / "initiator.cfg", stdin=pipe, stdout=pipe
        )
        started.append(Initiator(process, line))
        await started[-1].until("logon")
        return started[-1]

    yield start
    for each in started:
        each.process.kill()
        await each.process.communicate()
        each.line.cut()
        each.line.server.close()


async def test_quickfix_trades_is_cut_off_recovers_and_reads_the_drop_copy(optiq, initiator):
    endpoints = await optiq.control.get("/v1/endpoints")
    [gateway] = [each for each in endpoints["order_entry"] if each["protocol"] == "fix"]
    fce = await optiq.instrument("FCE", expiry=0)
    price = int(fce.reference_price.scaleb(fce.details["price_decimals"]))
    about = f"48={fce.symbol_index}|22=8|20020=1|{PARTY}|60={NOW}|40=2|54=1"
    seller = await optiq.member("00001002", "IDD", protocol="sbe")
    member = await initiator(gateway, "00001001", 100111)

    member.send("D", order(1, fce.symbol_index, price, quantity=10, terms=PERSISTENT))
    await member.until("in", "150=0", "11=1")
    await seller.sell(fce, 3, fce.reference_price)
    await member.until("in", "150=F", "32=3", "151=7")
    member.send("G", f"{about}|11=2|41=1|44={price}|38=20|59=0|21018=1")
    await member.until("in", "150=5", "151=17")

    # Both sides lose messages: two fills on the way out, and an order on the way in. The exchange
    # notices the cut late, so the first new Logon is refused.
    member.line.losing = True
    member.send("D", order(3, fce.symbol_index, price, terms=PERSISTENT))
    for quantity in (4, 5):
        await seller.sell(fce, quantity, fce.reference_price)
    await member.line.has_lost("11=3", "32=5")
    member.line.cut(exchange_notices=False)
    await member.until("logout")
    member.line.losing = False
    await member.until("in", "35=5", "1409=103")
    member.line.cut()
    await member.until("in", "150=F", "32=4", "43=Y")
    await member.until("in", "150=F", "32=5", "43=Y", "14=12")
    await member.until("in", "150=0", "11=3")

    member.send("F", f"{about}|11=4|41=1")
    await member.until("in", "150=4", "11=4", "151=8")

    # The same without a disconnection: each side finds its gap from a number that is too high.
    member.line.losing = True
    member.send("F", f"{about}|11=5|41=99")
    await seller.sell(fce, 1, fce.reference_price)
    await member.line.has_lost("11=5", "32=1")
    member.line.losing = False
    await seller.sell(fce, 2, fce.reference_price)
    await member.until("in", "150=F", "32=1", "43=Y")
    await member.until("in", "35=9", "11=5")
    await member.assert_no_session_reject()
    fills = [line for line in member.log if "|150=F|" in line]
    assert len(fills) == 5

    reader = await initiator(endpoints["drop_copy"][0], "00003002", 300211)
    await reader.assert_no_session_reject()
    copies = [line for line in reader.log if "|150=F|" in line]
    assert [sum(f"|21021={access}|" in line for line in copies) for access in (100111, 100211)] == [5, 5]


def test_an_export_that_cannot_be_written_names_the_cause(tmp_path):
    (tmp_path / "file").touch()
    result = CliRunner().invoke(export.app, ["fix-dictionary", str(tmp_path / "file" / "folder")])
    assert result.exit_code == 2
    assert "cannot write" in result.output
