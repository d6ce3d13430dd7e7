"""Policies that users write. docs/policies.md is their guide."""
