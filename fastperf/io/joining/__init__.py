"""Stage 5: the readings of all the files become one Dataset."""
