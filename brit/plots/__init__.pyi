from .control import paths as paths, trading_rule as trading_rule
from .evidence import (
    rate_among_random_walks as rate_among_random_walks,
    rationality as rationality,
    running_skill as running_skill,
    wealth as wealth,
)
from .gmr import kappa as kappa, levels as levels
from .investor import holdings as holdings, trades_explained as trades_explained
from .irl import climb_and_trades as climb_and_trades
from .style import Figure as Figure, use_style as use_style
from .views import allocation as allocation, gains as gains
