"""The bots, which trade only when they are asked to."""

from collections.abc import Mapping
from enum import StrEnum
from itertools import pairwise
from typing import Annotated

from optiq_sim.reference.config.fields import FirmId, Name, Table, key, one_of
from optiq_sim.reference.reading import ConfigError, blame, find


class Bot(StrEnum):
    UNDERLYINGS = "underlyings"
    MAKERS = "makers"
    TAKERS = "takers"
    PROVIDER = "provider"
    CROSS_RESPONDER = "cross_responder"
    AUTO_RESPONDER = "auto_responder"


class CrashConfig(Table):
    after_seconds: float | None = key("Crash once, this long after the start.", None, ge=0, le=10**7)
    percent: float = key("How far every underlying falls.", 4, gt=0, le=50)
    fall_seconds: float = key("How long the fall takes.", 20, ge=1, le=600)
    recovery_seconds: float = key("How long the climb back takes.", 160, ge=1, le=3600)


class ResponseRule(Table):
    up_to: int = key("The largest order, in lots, that this rule is for.", ge=1)
    fill_percent: int = key("Share of the order that is filled, rounded up.", ge=0, le=100)


class BotSettings(Table):
    run: tuple[Annotated[Bot, one_of(Bot)], ...] = key(
        "Those that `--bots` starts: by default, all but `auto_responder`.",
        tuple(bot for bot in Bot if bot is not Bot.AUTO_RESPONDER),
    )
    firm: FirmId = key("The firm that they trade for.", "00009001")
    products: tuple[Name, ...] = key("The contracts and warrants that they trade: by default, all.", ())
    beat_seconds: float = key("Market time between their moves.", 0.5, ge=0.05, le=3600)
    volatility_factor: float = key("Multiplies each underlying's own volatility.", 1, ge=0, le=20)
    spread_ticks: int = key("The makers' spread in a front month.", 1, ge=1, le=20)
    levels: int = key("The makers' prices on each side of a front month.", 8, ge=1, le=20)
    lots: int = key("The usual size of a maker's order.", 10, ge=1, le=1000)
    option_expiries: int = key("Options are quoted in this many expiries.", 2, ge=0, le=20)
    option_strikes: int = key("Options are quoted at this many strikes, nearest the money.", 5, ge=1, le=100)
    trades_per_second: float = key("The takers' orders, over the whole exchange.", 3, ge=0, le=100)
    crash: CrashConfig = key("The flash crash.", CrashConfig())
    responses: tuple[ResponseRule, ...] = key(
        "The auto-responder's rules, smallest first. A larger order rests. "
        "By default up to 99 lots are filled, and up to 199 half filled.",
        (
            ResponseRule.model_construct(up_to=99, fill_percent=100),
            ResponseRule.model_construct(up_to=199, fill_percent=50),
        ),
    )

    def check(self, products: Mapping[str, object]) -> None:
        with blame("products"):
            for name in self.products:
                find(products, name, "product")
        if any(first.up_to >= second.up_to for first, second in pairwise(self.responses)):
            raise ConfigError("each rule's up_to must be above the one before", ("responses",))
