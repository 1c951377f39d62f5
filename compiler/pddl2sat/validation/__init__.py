"""Task and Plan to verdict, sharing no code with the compiler."""
