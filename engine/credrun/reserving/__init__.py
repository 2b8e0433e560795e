"""Reserves from run-off triangles."""
