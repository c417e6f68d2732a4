import re

from typer.testing import CliRunner

from optiq_sim.cli.config import app
from optiq_sim.reference import parse_market


def run(*arguments):
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_init_writes_a_file_that_check_accepts(tmp_path):
    assert run("init", tmp_path / "market.toml").exit_code == 0
    checked = run("check", tmp_path / "market.toml")
    assert checked.exit_code == 0
    assert "Mini index future" in checked.output


def test_the_starters_commented_examples_work(tmp_path):
    run("init", tmp_path / "market.toml")
    text = re.sub(
        r"^# (?=\[|(?!builtin)\w+ = )", "", (tmp_path / "market.toml").read_text(), flags=re.MULTILINE
    )
    assert parse_market(text).accesses[4321].messages_per_second == 500


def test_init_replaces_a_file_only_when_forced(tmp_path):
    (file := tmp_path / "market.toml").write_text("mine")
    assert (run("init", file).exit_code, file.read_text()) == (1, "mine")
    assert run("init", file, "--force").exit_code == 0
    assert file.read_text() != "mine"


def test_check_gives_one_line_for_a_missing_file(tmp_path):
    result = run("check", tmp_path / "absent.toml")
    assert result.exit_code == 1
    assert result.output == f"{tmp_path / 'absent.toml'}: cannot be read: No such file or directory\n"
