status=0
simout run --factor service=1,1.003 --require 'wait < +2%' --budget 10m -o comment.md -o gate.xml \
  -- simout generate queue --arrival-rate 0.5 --service-mean {service} --seed {seed} || status=$?
case $status in
  0) echo "Not slower by 2% or more." ;;
  1) echo "Slower by more than 2%." ;;
  3) echo "Cannot tell: comment.md says why, and how many more runs it takes." ;;
  *) echo "The check itself broke." ;;
esac
exit $status
