"""Puts a spec's claims to the test: by algebra, and by a seeded search whose finds are confirmed."""
