from pddl2sat.cli.main import main

if __name__ == "__main__":
    main()
