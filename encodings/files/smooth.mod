# Encoding smooth, written by ssgopt 0.1.0.
# Query: <<maxi>> Pmax=? [ F "won" ]
# The initial state's variable is v_0.
# The leak 0.001 and the smoothing 0.0001 shift the values down, by at most 0.002.
# `ssgopt check` rounds a solution to strategies, and certifies the game's own
# values.

# the state's probability of reaching the target
var v_0;
var v_1;
var v_2;

# defined variables, which the solver does not see
var h_0 = 0.374625*v_1 + 0.124775
    + 0.5*sqrt((0.74925*v_1 - 0.24975)^2 + 4e-08);

minimize objective: 0;

# the state is worth its smoothed max or min
subject to bellman_0: v_0 - 0.4995*v_1 - 0.4995*v_2
    + 0.5*sqrt((- 0.999*v_1 + 0.999*v_2)^2 + 4e-08) = 0;
subject to bellman_1: - 0.4995*v_0 + v_1
    - 0.5*sqrt((- 0.999*v_0 + 0.4995)^2 + 4e-08) = 0.24965;
subject to bellman_2: - 0.4995*v_0 + v_2 - 0.4995*h_0
    - 0.5*sqrt((- 0.999*v_0 + 0.999*h_0)^2 + 4e-08) = -0.0001;

end;
