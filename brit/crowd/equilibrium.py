"""The stationary equilibrium that long finite games tend to.

Backing up one date at a time finds it, but takes tens of thousands of steps. Newton's method is quick, but may leave
for another equilibrium, or for none. So we follow the finite games in strides that lengthen as their rules settle, and
that end as Newton's steps. This is pseudo-transient continuation (Kelley and Keyes, 1998).
"""

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from brit.crowd.stage import Game, Stage, backup, change_in_values, symmetric
from brit.crowd.sums import EXACT, DiscountedSum, doubled_powers
from brit.errors import NoSolutionError
from brit.support.arguments import Array

MAX_STRIDES = 1000
TOLERANCE = 1e-13  # on what one more date changes, relative to the values
# A stride takes the rules as fixed. Its length times their change in it measures the error of that.
AIMED_DRIFT = 0.25
MAX_DRIFT = 0.5
MAX_GROWTH = 3.0  # of a stride's length, from one to the next
MAX_LENGTH = 1e12
STRIDE_ACCURACY = 1e-2  # the next stride corrects what this leaves
MAX_KRYLOV_STEPS = 60


def equilibrium(game: Game, moved: Array, units: Array) -> tuple[Array, Array]:
    """Solve a game whose other states, such as signals, each fade at a rate of their own whatever the players do.

    Args:
        game: The game.
        moved: The positions of the states that the actions move.
        units: For each of those states, and then each action, an amount whose square is worth about 1.

    Returns:
        The matrix that turns the whole state into the actions, and each player's value as a matrix over ``moved``.
    """
    core = game.restricted(moved, np.arange(len(game.owners)))
    state_units = units[: len(moved)]
    scaled = core._replace(
        objectives=core.objectives * np.outer(units, units),
        transition=core.transition * units / state_units[:, None],
    )
    core_values = _settled_values(scaled) / np.outer(state_units, state_units)

    # The rest of the values is linear in itself. Its block among the other states affects no action, and is left out.
    values = np.zeros((len(game.discounts), game.n_states, game.n_states))
    values[:, moved[:, None], moved] = core_values
    others = np.setdiff1d(np.arange(game.n_states), moved)
    one_date = backup(game, values).values[:, moved[:, None], others]
    cross = _cross_values(core, backup(core, core_values), one_date, game.transition[others, others])
    values[:, moved[:, None], others] = cross
    values[:, others[:, None], moved] = cross.swapaxes(1, 2)
    return backup(game, values).rule, core_values


def _settled_values(game: Game) -> Array:
    values = np.zeros((len(game.discounts), game.n_states, game.n_states))
    stage = backup(game, values)
    length = 1.0
    for _ in range(MAX_STRIDES):
        if np.abs(stage.values - values).max() <= TOLERANCE * (1 + np.abs(values).max()):
            _require_bounded_holdings(game, stage)
            return stage.values
        try:
            with np.errstate(over="ignore", invalid="ignore"):  # the backup reports an overflow
                new_values = values + _stride(game, stage, stage.values - values, length)
                new_stage = backup(game, new_values)
            drift = (length - 1) * np.linalg.norm(new_stage.loop - stage.loop, 2)
        except NoSolutionError:
            if length == 1:  # an exact step, so the failure is the game's own
                raise
            drift = np.inf

        if drift > MAX_DRIFT:
            length = max(1.0, length / MAX_GROWTH)
            continue
        values = new_values
        stage = new_stage
        # The drift grows as the square of the length.
        growth = min(MAX_GROWTH, np.sqrt(AIMED_DRIFT / drift)) if drift else MAX_GROWTH
        length = float(np.clip(length * growth, 1, MAX_LENGTH))
    _require_bounded_holdings(game, stage)
    raise NoSolutionError(
        "the agents' rules keep changing as the game is made longer. A lower discount may settle them"
    )


def _stride(game: Game, stage: Stage, one_date: Array, length: float) -> Array:
    """The change in the values over about ``length`` more dates, given the change over one.

    With ``D`` the derivative of a backup, it solves ``change = one_date + (1 - 1 / length) * D(change)``. That is one
    backup at a length of 1, and Newton's step at an infinite length.
    """
    if length == 1:
        return one_date
    weight = 1 - 1 / length
    # The solution if nobody changed their rule is cheap, and GMRES need only correct it for the rivals' replies.
    under_fixed_rules = DiscountedSum(stage.loop, weight * game.discounts, STRIDE_ACCURACY)

    def left_side(flat: Array) -> Array:
        change = under_fixed_rules(flat.reshape(one_date.shape))
        return (change - weight * change_in_values(game, stage, change)).ravel()

    operator = LinearOperator((one_date.size, one_date.size), left_side, dtype=float)
    flat, failed = gmres(operator, one_date.ravel(), rtol=STRIDE_ACCURACY, restart=MAX_KRYLOV_STEPS, maxiter=1)
    if failed:
        raise NoSolutionError("the stride is too long to be solved")
    return symmetric(under_fixed_rules(flat.reshape(one_date.shape)))


def _require_bounded_holdings(game: Game, stage: Stage) -> None:
    growth = np.abs(np.linalg.eigvals(stage.loop)).max()
    if game.discounts.max() * growth**2 >= 1:
        raise NoSolutionError(
            f"the agents' holdings grow by {growth - 1:.3g} of themselves a period, which outruns the discount. "
            "Look for a prior_slope that buys more of what is held, or an impact that rewards a round trip"
        )


def _cross_values(core: Game, stage: Stage, one_date: Array, persistence: Array) -> Array:
    """The values' block between the moved states and the others, given what one date adds to it.

    Stack one column of that block over all the players. A backup multiplies it by one matrix, the same for every
    column, and by the persistence of the column's state. So the whole is a geometric series.
    """
    n_players, size, n_others = one_date.shape
    effect_of_actions = core.transition[:, size:]
    blocks = np.zeros((n_players, size, n_players, size))
    for player, discount in enumerate(core.discounts):
        own = core.owners == player
        change_in_actions = discount * stage.replies[:, own] @ effect_of_actions[:, own].T
        blocks[:, :, player] = stage.spillovers.swapaxes(1, 2) @ change_in_actions
        blocks[player, :, player] += discount * stage.loop.T

    total = one_date.reshape(n_players * size, n_others)
    weights = persistence
    try:
        for power in doubled_powers(blocks.reshape(len(total), len(total)), EXACT):
            total = total + weights * (power @ total)
            weights = weights**2
    except NoSolutionError:
        raise NoSolutionError(
            "the agents' answers to a lasting premium or flow grow without limit as the game is made longer. "
            "A lower discount may settle them"
        ) from None
    return total.reshape(one_date.shape)
