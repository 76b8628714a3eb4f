from forkgrid.cli import main

main()
