from kermack.cli.app import main

main()
