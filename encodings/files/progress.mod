# Encoding hop, written by ssgopt 0.1.0.
# Query: <<maxi>> Pmax=? [ F "won" ]
# The initial state's variable is v_0.

# the state's probability of reaching the target
var v_0 >= 0, <= 1;
var v_1 >= 0, <= 1;
var v_2 >= 0, <= 1;

# a bound on the expected steps to an exit
var w_0 >= 0, <= 3;
var w_1 >= 0, <= 3;
var w_2 >= 0, <= 3;

# 0 if this choice makes progress
var t_2 >= 0, <= 1;
var t_4 >= 0, <= 1;

# the choice's weight in its term
var lambda_4 >= 0, <= 1;
var lambda_5 >= 0, <= 1;
var lambda_6 >= 0, <= 1;

minimize objective:
      (lambda_4) * (- v_0 + v_2 + t_4)
    + (lambda_5) * (v_2 - 0.25)
    + (lambda_6) * (- 0.75*v_1 + v_2)
    + (- v_0 + v_1) * (- v_0 + v_2)
    + (- v_0 + v_1 + t_2) * (v_1 - 0.5);

# the state's owner does no better with this choice
subject to choice_0: - v_0 + v_1 >= 0;
subject to choice_1: - v_0 + v_2 >= 0;
subject to choice_2: - v_0 + v_1 >= 0;
subject to choice_3: v_1 >= 0.5;
subject to choice_4: - v_0 + v_2 >= 0;
subject to choice_5: v_2 >= 0.25;
subject to choice_6: - 0.75*v_1 + v_2 >= 0;

# this choice brings an exit a step nearer, or pays with t
subject to progress_0: w_0 - w_1 >= 1;
subject to progress_1: w_0 - w_2 >= 1;
subject to progress_2: - w_0 + w_1 + 4*t_2 >= 1;
subject to progress_4: - w_0 + w_2 + 4*t_4 >= 1;

# a state's weights sum to 1
subject to shares_0: lambda_4 + lambda_5 + lambda_6 = 1;

end;
