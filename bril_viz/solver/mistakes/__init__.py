"""The mistakes that labs make in a schedule or a set-up. `checks/mistakes.py` runs these."""
