python rumour.py
runs='sweep.csv -c informed --by chattiness --run seed'
simout trajectory $runs --ended hold --plot spread.svg --title 'People who know' -o spread.json
simout trajectory $runs --ended hold --baseline 0.1 --paired -o gaps.json
simout report $runs --ended hold --paired --stat last --title 'How far does a rumour get?' -o sweep.html
