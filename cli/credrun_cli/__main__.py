from credrun_cli.main import main

main()
