import pytest

from optiq_sim.reference import ConfigError, parse_market


@pytest.mark.parametrize(
    ("config", "cause"),
    [
        ("[contracts.PXA.rfc]\npick_up_percent = 101", "PXA.rfc.pick_up_percent"),
        ("[contracts.PXA.rfc]\nresponse_seconds = 3601", "PXA.rfc.response_seconds"),
        ("[contracts.OBM.rfc]\nautojoin = true", "needs the client_priority algorithm"),
        ('[contracts.PXW.rfc]\nalgorithm = "standard"', "mechanisms.rfc"),
    ],
)
def test_a_wrong_set_up_names_its_key_or_cause(config, cause):
    with pytest.raises(ConfigError, match=cause):
        parse_market(config)
