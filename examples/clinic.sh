python clinic_model.py
# Over the whole day: waits, patients an hour, and utilisation
simout batchmeans patients.csv --time arrival --period 1440 --stat mean --stat p90 --stat rate --per 60 -o day.json
simout batchmeans busy.csv --time-weighted --period 1440 -o utilisation.json
# Hour by hour
simout trajectory patients.csv --time arrival --period 1440 --pooled --stat mean --stat rate --per 60 -o hours.json
simout trajectory busy.csv --time-weighted --period 1440 -o busy_hours.json
# A page to hand over
simout report patients.csv --time arrival --period 1440 --stat mean --stat rate --per 60 \
    --require 'p90(wait) < 30' --title 'Waiting at the clinic' -o clinic.html
