simout ci policies.csv --json | jq -r '.results[] | select(.reliable) | [.column, .lower, .upper] | @tsv'
