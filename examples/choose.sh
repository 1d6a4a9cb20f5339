simout run --factor nurses=4,5,6 --let 'cost=wait+5*nurses' --best min --indifference 2 \
  -o choice.json -- python clinic.py --nurses {nurses} --seed {seed}
