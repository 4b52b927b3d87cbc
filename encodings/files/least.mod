# Encoding lcp, written by ssgopt 0.1.0.
# Query: <<maxi>> Pmax=? [ F "won" ]
# The initial state's variable is v_0.
# Set the solver's relative MIP gap to 0. The usual 1e-4 applies to the sum of all
# values, and lets a single one be far off.
# PATH needs a square system with no objective, and this is none. With end
# components that takes a leak: export --encoding smooth for PATH.

# the state's probability of reaching the target
var v_0 >= 0, <= 1;
var v_1 >= 0, <= 1;
var v_2 >= 0, <= 1;

# above 0 only for a factor that is 0
var share_0 >= 0, <= 1;
var share_1 >= 0, <= 1;
var share_2 >= 0, <= 1;

# one of a pair in which one must be 0
var factor_0 >= 0, <= 1;
var factor_1 >= 0, <= 1;
var factor_2 >= 0, <= 1;
var factor_3 >= 0, <= 0.5;
var factor_4 >= 0, <= 1;
var factor_5 >= 0, <= 0.75;
var factor_6 >= 0, <= 1;

minimize objective:
      v_0
    + v_1
    + v_2;

# the state's owner does no better with this choice
subject to choice_0: - v_0 + v_1 >= 0;
subject to choice_1: - v_0 + v_2 >= 0;
subject to choice_2: - v_0 + v_1 >= 0;
subject to choice_3: v_1 >= 0.5;
subject to choice_4: - v_0 + v_2 >= 0;
subject to choice_5: v_2 >= 0.25;
subject to choice_6: - 0.75*v_1 + v_2 >= 0;

# the shares sum to 1
subject to share_sum_0: share_0 + share_1 + share_2 = 1;

# what a factor stands for
subject to factor_is_0: - v_0 + v_1 - factor_0 = 0;
subject to factor_is_1: - v_0 + v_2 - factor_1 = 0;
subject to factor_is_2: - v_0 + v_1 - factor_2 = 0;
subject to factor_is_3: v_1 - factor_3 = 0.5;
subject to factor_is_4: - v_0 + v_2 - factor_4 = 0;
subject to factor_is_5: v_2 - factor_5 = 0.25;
subject to factor_is_6: - 0.75*v_1 + v_2 - factor_6 = 0;

# one of the two is 0
subject to pair_0_zero: factor_0 >= 0 complements factor_1 >= 0;
subject to pair_1_zero: factor_2 >= 0 complements factor_3 >= 0;
subject to pair_2_zero: share_0 >= 0 complements factor_4 >= 0;
subject to pair_3_zero: share_1 >= 0 complements factor_5 >= 0;
subject to pair_4_zero: share_2 >= 0 complements factor_6 >= 0;

end;
