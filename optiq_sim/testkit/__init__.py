"""For tests of a trading stack: a client for SBE and FIX, a feed listener, fixtures and scenarios.

The names are in `exports`, and load on first use: pytest imports this package on every run, for the plugin.
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from optiq_sim.testkit.exports import *  # noqa: F403
else:

    def __getattr__(name):
        # `from optiq_sim.testkit import feed` asks here before it imports the module.
        is_private = name.startswith("_") and name != "__all__"
        if not is_private and not find_spec(f"{__name__}.{name}"):
            exports = import_module(f"{__name__}.exports")
            if name == "__all__" or name in exports.__all__:
                return globals().setdefault(name, getattr(exports, name))
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
