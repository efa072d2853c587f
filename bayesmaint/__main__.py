from bayesmaint.cli.app import main

main()
