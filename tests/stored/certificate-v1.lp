Minimize
 obj: a + b + c + d + e + f
Subject To
 r1: 2 a + 3 b + 4 c + d + 2 e + 3 f = 15
 r2: a + 2 b + c + 3 d + e + 2 f = 10
 r3: 3 a + b + 2 c + d + 5 e + f <= 13.5
General
 a b c d e f
End
