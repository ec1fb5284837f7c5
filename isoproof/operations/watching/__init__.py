"""Import the files that a machine exports into a folder, as they appear.

Start at `watcher`. `machine_files` lists the folder, and `finished_files` decides when the machine has
finished writing a file. `naming` finds its serial number and step, and `placing` adds it to a run.
`remembered_files` remembers what has been imported, and `inbox` deals with the files that wait for a person.
"""
