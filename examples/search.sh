python propose.py
simout run --plan candidates.csv --let 'cost=40*nurses' --best min --subject-to 'wait < 2' \
  -o found.json -- python clinic.py --nurses {nurses} --seed {seed}
