E<> Runner(0).on
A[] laps[0] + laps[1] + laps[2] <= 15
Runner(0).on --> Runner(0).off || Runner(1).off || Runner(2).off
sup: laps[0] + laps[1] + laps[2]
