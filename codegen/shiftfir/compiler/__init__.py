"""From a spec to C. `pipeline.py` lists every pass, in order."""
