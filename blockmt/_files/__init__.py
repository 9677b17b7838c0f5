"""Result tables in files: detecting their form, reading, correcting and writing them."""
