"""An adapter for each library. A file's name is the library's, which is how it is found."""
