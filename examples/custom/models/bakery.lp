\ A synthetic day in a bakery: how many trays of each product earn the most?
Maximize
 profit: 30 bread + 46 cakes + 21 rolls
Subject To
 oven_hours: 2 bread + 3 cakes + rolls <= 23
 flour_sacks: 3 bread + 2 cakes + 2 rolls <= 31
Bounds
 2 <= bread <= 8
 rolls <= 6
General
 bread cakes rolls
End
