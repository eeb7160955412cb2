from bayespop.cli import command

command()
