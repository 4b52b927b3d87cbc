"""An MDP from arrays: solve it, ask why, and play it. Run: python examples/grid_world.py

A robot crosses a windy grid to a charger. Each step costs 1, and falling into the pit costs 50.
A move goes as meant with probability 0.8, and otherwise the wind pushes the robot south.
"""

import numpy as np

import ssgopt

ROWS, COLS = 5, 12
MOVES = {"north": (-1, 0), "east": (0, 1), "south": (1, 0), "west": (0, -1)}

row, col = np.divmod(np.arange(ROWS * COLS), COLS)
is_pit = (row == ROWS - 1) & (col > 0) & (col < COLS - 1)
is_charger = (row == ROWS - 1) & (col == COLS - 1)


def moved(down, right):
    """For each state, the state that a move leads to. Walls stop it."""
    return np.clip(row + down, 0, ROWS - 1) * COLS + np.clip(col + right, 0, COLS - 1)


steps = np.eye(ROWS * COLS)
P = np.array([0.8 * steps[moved(*move)] + 0.2 * steps[moved(1, 0)] for move in MOVES.values()])
R = np.broadcast_to(np.where(is_pit, -50, -1), P.shape)  # by the state that a step enters

game = ssgopt.from_arrays(
    P,
    R,
    discount=0.99,
    initial=(ROWS - 1) * COLS,
    targets=is_pit | is_charger,
    variables={"row": row, "col": col},
    actions=list(MOVES),
)
result = ssgopt.solve(game)
print(f"The start is worth {result.value:.4f} ({result.status}).")

for choice in result.choices(row=2, col=3):
    print(f"  {choice.action:6} {choice.value:9.4f}  {'optimal' if choice.is_optimal else ''}")

played = ssgopt.simulate(result, runs=2000, seed=1)
print(f"2,000 plays earn {played.estimate:.2f} ({played.lower:.2f} to {played.upper:.2f}).")
print("The first goes", ", ".join(played.paths[0].actions))
