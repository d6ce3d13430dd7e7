"""What runs return, and the folder that they write."""
