from simout.cli.main import main

main()
