\ Instance: loop. Configuration: milp.
\ Encoding milp, written by ssgopt 0.1.0.
\ The initial state's variable is v_0.
\ Set the solver's relative MIP gap to 0. The usual 1e-4 applies to the sum of all
\ values, and lets a single one be far off.
\ v_*: the state's probability of reaching the target
\ choice_*: the state is worth at least this choice
Minimize
 objective:
 + v_0
 + v_1
 + v_2
Subject To
 choice_0: 0.42857142857142855 v_0 - 0.42857142857142855 v_2 >= 0
 choice_1: v_0 - v_2 >= 0
 choice_2: v_0 - 0.5 v_1 - 0.5 v_2 >= 0
 choice_3: - 0.6666666666666666 v_0 + 0.6666666666666666 v_1 >= 0
 choice_4: - 0.25 v_0 + 0.25 v_1 >= 0
 choice_5: 0 v_0 >= 0
 choice_6: - 0.14285714285714285 v_1 + v_2 >= 0.5714285714285714
Bounds
 0 <= v_0 <= 1
 0 <= v_1 <= 1
 0 <= v_2 <= 1
End
