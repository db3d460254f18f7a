\ Six workshops each make five products. Each workshop uses up its own timber and its own hours,
\ and all share one stock of varnish. That is 13 balances, with one linking row.
\ Here each row is a signed sum of many balances, so the workshops cannot be seen.
Maximize
 profit: + 55 desk_fir + 25 desk_elm + 58 shelf_yew + 17 table_elm + 50 table_ash + 11 desk_yew
   + 24 chair_yew + 53 shelf_fir + 10 chair_ash + 29 chair_fir + 16 bed_fir + 46 shelf_ash
   + 14 shelf_oak + 22 table_box + 41 chair_oak + 29 shelf_elm + 26 bed_box + 19 desk_ash
   + 15 bed_ash + 41 shelf_box + 21 table_yew + 55 table_fir + 49 chair_box + 34 table_oak
   + 13 bed_yew + 57 bed_oak + 21 desk_box + 55 chair_elm + 52 desk_oak + 30 bed_elm
Subject To
 ledger1: + 4 desk_elm + 4 table_elm + 6 table_ash + 1 desk_yew - 2 chair_yew + 5 chair_ash
   - 3 chair_fir + 4 shelf_ash + 3 shelf_oak + 1 table_box + 3 chair_oak + 2 shelf_elm
   + 5 bed_box + 3 desk_ash + 4 bed_ash + 2 shelf_box - 1 table_yew + 5 chair_box + 3 table_oak
   + 2 bed_oak + 4 desk_box + 6 chair_elm + 3 desk_oak + 5 bed_elm = 213
 ledger2: + 6 desk_fir + 1 shelf_yew + 2 table_ash - 1 desk_yew - 1 chair_yew + 6 shelf_fir
   + 2 chair_ash + 5 chair_fir + 4 bed_fir - 2 shelf_ash + 1 shelf_oak - 3 table_box
   + 4 chair_oak - 4 bed_box - 1 desk_ash - 2 bed_ash - 1 shelf_box - 3 table_yew + 6 table_fir
   - 4 chair_box + 3 table_oak + 2 bed_oak - 3 desk_box + 3 desk_oak = 123
 ledger3: - 2 desk_fir - 1 desk_elm - 1 shelf_yew + 2 table_elm - 4 table_ash + 4 desk_yew
   + 6 chair_yew - 4 chair_ash + 3 chair_fir - 2 bed_fir - 2 shelf_ash - 5 shelf_oak
   - 12 chair_oak + 1 shelf_elm - 1 desk_ash - 1 bed_ash + 10 table_yew - 8 table_oak
   + 2 bed_yew - 8 bed_oak - 1 chair_elm - 9 desk_oak + 1 bed_elm = -152
 ledger4: + 8 desk_fir + 4 desk_elm + 3 shelf_yew + 4 table_elm + 4 table_ash + 1 desk_yew
   + 9 shelf_fir + 3 chair_ash + 6 chair_fir + 5 bed_fir + 1 table_box - 1 chair_oak
   + 2 shelf_elm + 3 bed_box + 1 desk_ash + 1 bed_ash + 3 shelf_box - 3 table_yew + 9 table_fir
   + 2 chair_box + 1 table_oak + 2 bed_yew - 2 bed_oak + 3 desk_box + 6 chair_elm + 5 bed_elm
   = 288
 ledger5: - 6 desk_fir - 1 desk_elm + 2 shelf_yew - 3 table_elm - 8 table_ash + 4 desk_yew
   + 8 chair_yew - 6 shelf_fir - 8 chair_ash - 5 chair_fir - 4 bed_fir + 2 shelf_ash
   - 1 shelf_oak + 3 table_box - 4 chair_oak - 2 shelf_elm + 2 bed_box + 1 desk_ash + 3 bed_ash
   + 2 shelf_box + 8 table_yew - 6 table_fir + 1 chair_box - 3 table_oak + 4 bed_yew - 2 bed_oak
   + 2 desk_box - 2 chair_elm - 3 desk_oak - 4 bed_elm = -130
 ledger6: + 4 desk_fir + 1 desk_elm + 4 shelf_yew - 2 table_elm + 6 table_ash - 4 desk_yew
   - 4 chair_yew + 3 shelf_fir + 6 chair_ash + 1 chair_fir + 3 bed_fir - 4 shelf_oak
   + 6 table_box - 8 chair_oak - 1 shelf_elm + 6 bed_box - 1 bed_ash + 3 shelf_box
   - 12 table_yew + 3 table_fir + 5 chair_box - 5 table_oak - 6 bed_oak + 5 desk_box
   + 1 chair_elm - 6 desk_oak - 1 bed_elm = 4
 ledger7: + 12 desk_fir + 4 desk_elm - 1 shelf_yew + 9 table_elm + 2 desk_yew - 1 chair_yew
   + 15 shelf_fir - 1 chair_ash + 14 chair_fir + 7 bed_fir - 2 shelf_ash + 3 shelf_oak
   - 5 table_box + 11 chair_oak + 5 shelf_elm - 3 bed_box + 2 table_yew + 15 table_fir
   - 3 chair_box + 10 table_oak + 4 bed_oak - 2 desk_box + 7 chair_elm + 9 desk_oak + 10 bed_elm
   = 466
 ledger8: + 4 desk_fir + 1 desk_elm + 3 table_elm - 10 table_ash + 3 desk_yew + 5 chair_yew
   + 6 shelf_fir - 10 chair_ash + 8 chair_fir + 2 bed_fir - 2 shelf_ash + 3 shelf_oak
   + 4 chair_oak + 2 shelf_elm - 2 bed_box - 1 desk_ash + 1 shelf_box + 7 table_yew
   + 6 table_fir - 3 chair_box + 2 table_oak + 2 bed_yew + 4 bed_oak - 1 desk_box + 2 chair_elm
   + 3 desk_oak + 4 bed_elm = 161
 ledger9: + 4 desk_fir + 3 desk_elm - 4 shelf_yew + 9 table_elm - 4 table_ash - 2 desk_yew
   - 6 chair_yew + 6 shelf_fir - 4 chair_ash + 8 chair_fir + 2 bed_fir - 2 shelf_ash
   + 1 shelf_oak + 4 chair_oak + 6 shelf_elm - 1 desk_ash - 1 bed_ash - 2 table_yew
   + 6 table_fir + 3 table_oak - 4 bed_yew + 2 bed_oak + 6 chair_elm + 3 desk_oak + 12 bed_elm
   = 140
 ledger10: - 12 desk_fir - 2 desk_elm + 4 shelf_yew - 6 table_elm - 4 table_ash + 2 desk_yew
   + 6 chair_yew - 15 shelf_fir - 4 chair_ash - 17 chair_fir - 7 bed_fir + 4 shelf_ash
   - 1 shelf_oak - 4 chair_oak - 4 shelf_elm - 2 bed_box + 2 desk_ash + 4 bed_ash + 1 shelf_box
   + 2 table_yew - 15 table_fir - 3 chair_box - 3 table_oak + 4 bed_yew - 2 bed_oak - 1 desk_box
   - 4 chair_elm - 3 desk_oak - 8 bed_elm = -330
 ledger11: - 2 desk_fir + 9 desk_elm - 2 shelf_yew + 16 table_elm - 2 table_ash + 7 desk_yew
   + 3 chair_yew - 4 chair_ash - 3 chair_fir - 2 bed_fir + 4 shelf_ash + 5 shelf_oak
   - 1 table_box + 2 chair_oak + 9 shelf_elm + 4 bed_box + 4 desk_ash + 7 bed_ash + 4 shelf_box
   + 11 table_yew + 3 chair_box + 3 table_oak + 2 bed_yew + 2 bed_oak + 4 desk_box
   + 15 chair_elm + 3 desk_oak + 19 bed_elm = 336
 ledger12: + 6 desk_fir + 10 desk_elm - 1 shelf_yew + 19 table_elm + 9 desk_yew + 7 chair_yew
   + 12 shelf_fir - 2 chair_ash + 13 chair_fir + 2 bed_fir + 2 shelf_ash - 5 shelf_oak
   + 8 table_box - 14 chair_oak + 11 shelf_elm + 16 bed_box + 3 desk_ash + 5 bed_ash
   + 7 shelf_box + 15 table_yew + 12 table_fir + 15 chair_box - 6 table_oak + 4 bed_yew
   - 12 bed_oak + 13 desk_box + 17 chair_elm - 9 desk_oak + 23 bed_elm = 480
 ledger13: + 8 desk_fir + 1 desk_elm - 5 shelf_yew + 11 table_elm - 12 table_ash - 2 desk_yew
   - 3 chair_yew + 12 shelf_fir - 11 chair_ash + 19 chair_fir + 4 bed_fir - 10 shelf_ash
   - 3 shelf_oak + 5 table_box - 11 chair_oak + 8 shelf_elm + 1 bed_box - 6 desk_ash - 8 bed_ash
   + 1 shelf_box + 2 table_yew + 12 table_fir - 10 table_oak - 4 bed_yew - 4 bed_oak
   + 1 desk_box + 4 chair_elm - 9 desk_oak + 15 bed_elm = -15
Bounds
 desk_fir <= 8
 desk_elm <= 8
 shelf_yew <= 8
 table_elm <= 8
 table_ash <= 8
 desk_yew <= 8
 chair_yew <= 8
 shelf_fir <= 8
 chair_ash <= 8
 chair_fir <= 8
 bed_fir <= 8
 shelf_ash <= 8
 shelf_oak <= 8
 table_box <= 8
 chair_oak <= 8
 shelf_elm <= 8
 bed_box <= 8
 desk_ash <= 8
 bed_ash <= 8
 shelf_box <= 8
 table_yew <= 8
 table_fir <= 8
 chair_box <= 8
 table_oak <= 8
 bed_yew <= 8
 bed_oak <= 8
 desk_box <= 8
 chair_elm <= 8
 desk_oak <= 8
 bed_elm <= 8
General
 desk_fir desk_elm shelf_yew table_elm table_ash desk_yew chair_yew shelf_fir chair_ash
 chair_fir bed_fir shelf_ash shelf_oak table_box chair_oak shelf_elm bed_box desk_ash bed_ash
 shelf_box table_yew table_fir chair_box table_oak bed_yew bed_oak desk_box chair_elm desk_oak
 bed_elm
End
