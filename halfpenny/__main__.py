from halfpenny._cli import main

main()
