\ Encoding lcp, written by ssgopt 0.1.0.
\ Query: <<mini>> Rmin=? [ F "done" ]
\ The initial state's variable is v_0.
\ v_*: the state's expected reward up to the target
\ w_*: a bound on the expected steps to an exit
\ t_*: 0 if this choice makes progress
\ factor_*: one of a pair in which one must be 0
\ choice_*: the state's owner does no better with this choice
\ progress_*: this choice brings an exit a step nearer, or pays with t
\ factor_is_*: what a factor stands for
Minimize
 objective:
 + 0 v_0
Subject To
 choice_0: - v_0 >= -5
 choice_1: - v_0 + v_1 >= 0
 choice_2: - v_0 + v_1 >= 0
 choice_3: - 0.5 v_0 + v_1 >= 1
 progress_1: w_0 - w_1 + 4 t_1 >= 1
 progress_2: - w_0 + w_1 >= 1
 factor_is_0: - v_0 - factor_0 = -5
 factor_is_1: - v_0 + v_1 + t_1 - factor_1 = 0
 factor_is_2: - v_0 + v_1 - factor_2 = 0
 factor_is_3: - 0.5 v_0 + v_1 - factor_3 = 1
Bounds
 0 <= v_0 <= 8
 0 <= v_1 <= 8
 0 <= w_0 <= 3
 0 <= w_1 <= 3
 0 <= t_1 <= 1
 0 <= factor_0 <= 5
 0 <= factor_1 <= 9
 0 <= factor_2 <= 8
 0 <= factor_3 <= 7
SOS
 pair_0_zero: S1:: factor_0:1 factor_1:2
 pair_1_zero: S1:: factor_2:1 factor_3:2
End
