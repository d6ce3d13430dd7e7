from droneswap.cli import main

main()
