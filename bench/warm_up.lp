Minimize
 obj: b + 2 c + 3 d + 4 e + 5 f
Subject To
 first: 3 a + 5 b + 7 c + 2 d + 9 e + 4 f = 92
 second: 2 a - 3 b + 4 c + 5 d - 2 e + 7 f = 41
General
 a b c d e f
End
