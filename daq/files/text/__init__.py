"""Find the tables in lines of text. No make is recognised by name: they all come down to blocks of rows."""
