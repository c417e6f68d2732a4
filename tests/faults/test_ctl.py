import asyncio

from typer.testing import CliRunner

from optiq_sim.cli import application


async def test_faults_and_reference_files_from_a_shell(optiq, tmp_path):
    async def ctl(line):
        words = ["ctl", *line.split(), "--control", optiq.control.url]
        result = await asyncio.to_thread(CliRunner().invoke, application(["ctl"]), words)
        return [" ".join(row.split()) for row in result.output.splitlines()]

    loss = "2 loss 0 channel=11110 line=A probability=1e-09"
    await ctl("inject split-writes access=100111 max-bytes=4")
    assert await ctl("inject LOSS line=a channel=11110 probability=1e-9") == ["ID KIND STRIKES TERMS", loss]
    assert (await ctl("clear-faults 1"))[1:] == ["1 split_writes 0 access=100111 max_bytes=4"]
    assert (await ctl("faults"))[1:] == [loss]
    assert await ctl("inject latency 50") == ["optiq-sim: '50' is not of the form KEY=VALUE"]
    assert "path: unknown key" in (await ctl("inject silence path=x"))[0]

    await ctl(f"reference-files {tmp_path} --segment idd")
    names = [row["name"] for row in await optiq.control.get("/v1/reference-files")]
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == {
        name: await optiq.control.get(f"/v1/reference-files/{name}") for name in names
    }
    assert len(names) == 4
