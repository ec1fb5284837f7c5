from isoproof.cli.main import main

main()
