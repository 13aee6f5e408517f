"""What a user does with instruments. The screen and the commands share it."""
