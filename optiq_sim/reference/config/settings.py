"""Settings of the network, the gateways and the feed."""

from ipaddress import IPv4Address
from pathlib import Path
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from optiq_sim.reference.config.bots import BotSettings
from optiq_sim.reference.config.fields import Table, key, one_of

SbeVersion = Annotated[int, Field(ge=102, le=65534)]
Seconds = Annotated[float, Field(ge=0.001, le=86_400)]
Port = Annotated[int, Field(ge=1, le=65535)]
PartitionId = Annotated[int, Field(ge=1, le=65534)]
Address = Annotated[str, AfterValidator(lambda text: str(IPv4Address(text)))]
MatchOrder = Annotated[
    Literal["rulebook", "kinematics"], one_of({"rulebook": "rulebook", "kinematics": "kinematics"})
]


class NetworkSettings(Table):
    host: str = key("Address or host name that every listener binds.", "127.0.0.1", pattern=r"^[\w.:-]+$")
    control_port: Port = key("Port of the control API.", 8700)
    sbe_port_base: Port = key("An SBE port is this plus the partition id.", 30000)
    fix_port_base: Port = key("A FIX port is this plus the partition id.", 31000)
    multicast_interface: Address = key("IPv4 address of the interface that multicast leaves by.", "127.0.0.1")
    multicast_ttl: int = key("Multicast time to live; 0 keeps it on the machine.", 0, ge=0, le=255)


class GatewaySettings(Table):
    logon_seconds: Seconds = key("Time that a new connection has to log on.", 10)
    min_sbe_version: SbeVersion = key("Oldest SBE version accepted.", 102)
    admit_version_zero: bool = key("Also accept messages whose SBE version is 0.", False)
    template: Path | None = key("Euronext's order entry XML template, relative to this file.", None)
    throttle_bucket_seconds: Seconds = key("A burst may hold this many seconds' worth of messages.", 1)
    throttle_queue_seconds: Seconds = key("The throttling queue holds this many seconds' worth.", 5)
    max_unknown_messages: int = key("Unknown messages on one connection before logout.", 10, ge=0)
    max_throttled_messages: int = key(
        "Messages refused by the throttle in a second before logout.", 10_000, ge=0
    )
    max_bytes_per_second: int | None = key("Bytes from one session in a second before logout.", None, ge=1)
    null_quote_error_code: bool = key("A quote side without an error gets a null code, not 0.", False)
    synchronization_list_at_logon: bool = key(
        "Send InstrumentSynchronizationList after the day's first logon too, not only at a failover.", False
    )
    failover_sequence_jump: int = key(
        "Outbound sequence numbers that each session skips at a failover.", 0, ge=0, le=100_000
    )
    drop_copy_derivatives_partition: PartitionId = key("Partition id of the derivatives drop copy.", 990)
    drop_copy_cash_partition: PartitionId = key("Partition id of the warrants drop copy.", 991)


class FeedSettings(Table):
    match_order: MatchOrder = key(
        "`rulebook`: summary, depth, best limits, trades. `kinematics`: summary, trades, best limits, depth.",
        "rulebook",
    )
    sbe_version: SbeVersion | None = key("Publish in this older SBE version.", None)
    template: Path | None = key("Euronext's market data XML template, relative to this file.", None)
    health_seconds: Seconds = key("Time between Start Of Day, Health Status or End Of Day messages.", 2)
    snapshot_seconds: Seconds = key("Time between the end of one snapshot cycle and the next.", 2)
    index_seconds: float = key(
        "Market time between the levels of an index that does not move.", 15, ge=1, le=86_400
    )
    megabits_per_second: float | None = key(
        "Shape each channel to this bandwidth, as Euronext's 100 Mbps channels are.",
        None,
        ge=0.01,
        le=100_000,
    )
    unicast_line_b_offset: int = key(
        "With unicast, line B goes to the channel's port plus this.", 1000, ge=1, le=60_000
    )


class RuleSettings(Table):
    refuse_traded_client_order_ids: bool = key(
        "A client order id that has traded in an instrument is refused there for the rest of the day.", True
    )
    clearers_control_whole_firms_only: bool = key(
        "Refuse a clearer's RiskGuard command for one access, trader or client.", False
    )


class Settings(Table):
    network: NetworkSettings = key("Addresses and ports.", NetworkSettings())
    gateway: GatewaySettings = key("Order entry and drop copy.", GatewaySettings())
    feed: FeedSettings = key("Market data.", FeedSettings())
    rules: RuleSettings = key("Market rules whose reach Euronext does not publish.", RuleSettings())
    bots: BotSettings = key("The bots and the auto-responder.", BotSettings())
    error_codes: dict[str, Annotated[int, Field(ge=1, le=65534)]] = key(
        "New numbers for error codes, by name.", {}
    )
