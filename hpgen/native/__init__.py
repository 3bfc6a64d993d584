"""C text to a loaded cffi library: the compiler, its flags and the cache."""
