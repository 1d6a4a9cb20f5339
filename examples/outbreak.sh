python outbreak.py
runs='outbreaks.csv --run seed --by gamma --until infected==0'
simout sweep $runs --x beta --stat median -o median.tex -o median.json \
    --plot median.pdf --size 8.5x6cm --title '' --ylabel 'Median steps to extinction'
simout sweep $runs --x beta --at 40 --crosses 0.5 -o extinct.json --plot extinct.pdf --size 8.5x6cm
simout cdf $runs --where beta=0.2 --tail -o survival.json --plot survival.pdf --size 8.5x6cm
