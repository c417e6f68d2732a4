import re

import pytest

from optiq_sim.reference import load_market, parse_market
from tests.reference import keys


def test_the_manual_lists_every_key():
    assert keys.PAGE.read_text("utf-8") == keys.page(), "run: python -m tests.reference.keys"


@pytest.mark.parametrize("example", re.findall(r"```toml\n(.*?)```", keys.PAGE.read_text("utf-8"), re.DOTALL))
def test_each_example_is_a_valid_market(example):
    assert parse_market(example).contracts


def test_the_manual_gives_the_built_in_contracts_true_ids():
    page = keys.PAGE.with_name("built-in-market.md").read_text("utf-8")
    rows = re.findall(r"^\| (\w+) \| (\d{7,}) \| (\d+) \|", page, re.MULTILINE)
    products = load_market().products
    assert rows
    for product, symbol_index, partition in rows:
        assert (products[product].symbol_index, products[product].partition) == (
            int(symbol_index),
            int(partition),
        )
