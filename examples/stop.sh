python model.py | simout batchmeans - --sequential --rel-error 10% -o wait.json
