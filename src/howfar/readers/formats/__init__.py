"""One module for each format of file. `readers.catalog` lists them."""
