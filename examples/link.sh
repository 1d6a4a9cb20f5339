python link.py
runs='logs --name load{load}_seed{run}.csv -c delay --warmup 500'
simout sweep $runs --x load --stat p95 --pooled --crosses 12 -o p95.tex -o p95.json \
    --plot p95.pdf --size 8.5x6cm --ylabel 'p95 of the delay [ms]'
simout cdf $runs --tail --log -o tails.json --plot tails.pdf --size 8.5x6cm --xlabel 'delay [ms]'
simout cdf $runs --tail --at 5 --at 10 --at 20 -o late.tex
