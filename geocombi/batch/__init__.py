"""Many studies, or the blocks of origins of a large one, on Dask.

The client reads every input and writes every output. Workers get networks and give back bytes and arrays.
"""
