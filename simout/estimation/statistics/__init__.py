"""What is estimated. Each module here adds its statistics to `--stat` by defining them."""
