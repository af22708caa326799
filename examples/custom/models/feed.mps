* A synthetic blend: the cheapest ton of feed with enough protein and not too much fibre.
NAME          FEED
ROWS
 N  cost
 E  weight
 G  protein
 L  fibre
COLUMNS
    maize     cost      210            weight    1
    maize     protein   9              fibre     2
    soy       cost      420            weight    1
    soy       protein   45             fibre     6
    bran      cost      150            weight    1
    bran      protein   15             fibre     11
RHS
    limits    weight    1              protein   18
    limits    fibre     5
ENDATA
