from .control import paths, trading_rule
from .evidence import rate_among_random_walks, rationality, running_skill, wealth
from .gmr import kappa, levels
from .investor import holdings, trades_explained
from .irl import climb_and_trades
from .style import Figure, use_style
from .views import allocation, gains

__all__ = [
    "Figure",
    "allocation",
    "climb_and_trades",
    "gains",
    "holdings",
    "kappa",
    "levels",
    "paths",
    "rate_among_random_walks",
    "rationality",
    "running_skill",
    "trades_explained",
    "trading_rule",
    "use_style",
    "wealth",
]
