from patchdesk.cli.main import main

main(prog_name="patchdesk")
