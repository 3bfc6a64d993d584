from hpgen.cli import main

main()
