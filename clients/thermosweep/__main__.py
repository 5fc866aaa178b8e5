from thermosweep._cli import main

main()
